"""`+facets` as a pass: the cuts that the search keeps, each checked, and stored with its proof."""

import hashlib
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...errors import CertificateError, Note, listing
from ...exact.checker.trees import Branch, Tree, check_tree
from ...exact.polyhedra.polyhedron import Polyhedron, Row
from ...model.constraints import Constraint
from ...model.gdp import Model
from ...rational import coefficient_text, exact_text, linear_text, parse
from ..cut_rows import no_optimum
from ..formulation import Formulation
from ..sources import Source

if TYPE_CHECKING:
    from .matrix import Matrix
    from .separation import Cut

NAME = "facets"
LONG = 6  # terms, beyond which a row without a name is shown by its first and last
WORK = 2_000_000  # after which no round begins


class LocalCut:
    """Why a row holds: a branching tree, with multipliers on the formulation's rows."""

    def __init__(self, keys: "RowKeys", tree: Tree) -> None:
        self._keys, self.tree = keys, tree

    def stored(self) -> dict[str, Any]:
        return {"pass": NAME, "proof": self._written(self.tree)}

    def _written(self, node: Tree) -> Any:
        if isinstance(node, Branch):
            name = self._keys.polyhedron.columns[node.column]
            return [name, node.value, self._written(node.below), self._written(node.above)]
        return {self._keys.of(i): exact_text(y) for i, y in node.items()}

    def __str__(self) -> str:
        nodes, rows = [self.tree], set[int]()
        for node in nodes:
            if isinstance(node, Branch):
                nodes += [node.below, node.above]
            else:
                rows.update(node)
        names = dict.fromkeys(row_name(self._keys.polyhedron, i) for i in sorted(rows))
        return f"a cut from {listing(names, 3) or 'the bounds'}"


class RowKeys:
    """A certificate names rows by their content, since it does not depend on their order."""

    def __init__(self, p: Polyhedron) -> None:
        self.polyhedron, self._known = p, dict[int, str]()

    def of(self, i: int) -> str:
        if i not in self._known:
            row, columns = self.polyhedron.rows[i], self.polyhedron.columns
            terms = sorted((columns[j], exact_text(a)) for j, a in row.terms.items())
            content = repr((terms, exact_text(row.bound), row.equality)).encode()
            self._known[i] = hashlib.sha256(content).hexdigest()[:16]
        return self._known[i]


def row_name(p: Polyhedron, i: int) -> str:
    """As the user knows it."""
    source = p.rows[i].source
    if isinstance(source.subject, Constraint) and source.subject.name:
        return source.subject.name
    terms, bound, equality, _ = p.rows[i]
    if len(terms) > LONG and isinstance(source.subject, Constraint):
        first, *_, last = (linear_text([(p.columns[j], a)]) for j, a in terms.items())
        last = f"- {last[1:]}" if last.startswith("-") else f"+ {last}"
        return f"[{first} + … {last} {'==' if equality else '<='} {coefficient_text(bound)}]"
    return f"[{source}]"


def accepts(model: Model, method: str) -> bool:
    """Under other methods its rows would be in disaggregated variables, or no better."""
    has_integers = bool(model.booleans) or any(x.integer for x in model.variables)
    return model.objective is not None and has_integers and method in ("plain", "multi-m")


def find(made: Formulation) -> list[Row]:
    from .matrix import Matrix  # here, so that a command with no LP loads no solver
    from .search import Search

    search = Search(Matrix(made.polyhedron, made.integers), made.gain) if made.gain else None
    if search is None or not search.lp.solved:
        warnings.warn(f"{no_optimum(made)}, so it gets no facets.", Note, stacklevel=3)
        return []
    for _ in search.rounds():
        if search.work > WORK:
            break
    return checked_rows(search.matrix, search.tight)


def checked_rows(matrix: "Matrix", cuts: Iterable["Cut"]) -> list[Row]:
    """No row gets into a formulation but through the checker."""
    from .separation import with_proof

    rows, keys = [], RowKeys(matrix.polyhedron)
    for cut in cuts:
        row, _, proof = with_proof(matrix, cut)
        if proof is not None:
            check_tree(matrix.polyhedron, matrix.integers, row, proof.tree)
            rows.append(row._replace(source=Source("cut", LocalCut(keys, proof.tree))))
    return rows


def prove(made: Formulation, stored: Iterable[Mapping[str, Any]]) -> Iterator[Row]:
    """A proof may rest on the cuts before it, as those of a second search do."""
    rows = list(made.polyhedron.rows)
    p = replace(made.polyhedron, rows=rows)
    keys = RowKeys(p)
    numbers = {keys.of(i): i for i in range(len(rows))}
    columns = {name: j for j, name in enumerate(p.columns)}

    def read(node: Any) -> Tree:
        if isinstance(node, list):
            name, value, below, above = node
            return Branch(columns[name], value, read(below), read(above))
        return {numbers[key]: parse(y) for key, y in dict(node).items()}

    for number, cut in enumerate(stored, 1):
        row = made.stored_row(cut)
        try:
            tree = read(cut["proof"])
            check_tree(p, made.integers, row, tree)
        except (CertificateError, RecursionError) as error:
            raise CertificateError(f"cut {number} is not proved. {error}") from None
        rows.append(row._replace(source=Source("cut", LocalCut(keys, tree))))
        numbers[keys.of(len(rows) - 1)] = len(rows) - 1
        yield rows[-1]
