"""The perspective of a convex quadratic, as rotated cones on the disaggregated variables.

`linearize` writes such a row of a disjunct Y in parts t(x)² ≤ r(x), with t and r affine. On Y's
disaggregated variables u and its binary y, each part becomes

    t(u, y)² ≤ r(u, y) · y,    where t(u, y) is t(u) with its constant times y.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ..exact.polyhedra.polyhedron import Affine, affine_sum, coordinate
from ..inference.occurrences import disjunct_name
from ..model.constraints import Constraint
from ..model.disjunctions import Path, walk
from ..model.expressions import Expr
from ..model.terms import Term
from ..rational import ONE, ZERO, Q
from ..reformulate.formulation import Formulation
from ..rewrite.term_rows import split
from .epigraphs import is_square
from .nonlinear import Cone, sum_of

HEAVIEST = Q(10**6)


class Tangents(NamedTuple):
    """The rows that a formulation has for one curve, at the top or in one disjunct."""

    curve: Constraint
    path: Path
    rows: list[int]


def ancestors(row: object) -> Iterator[Constraint]:
    """A constraint, and those that it was made from. The last is the model's own."""
    while isinstance(row, Constraint):
        yield row
        row = row.origin.source if row.origin else None


def tangents_in(formulation: Formulation) -> list[Tangents]:
    found: dict[tuple[Constraint, str], Tangents] = {}
    for i, row in enumerate(formulation.polyhedron.rows):
        origins = (c.origin for c in ancestors(row.source.subject) if c.origin)
        curve = next((o.tangent_to for o in origins if o.tangent_to is not None), None)
        if curve is not None:
            path = row.source.path
            key = curve, disjunct_name(path)
            found.setdefault(key, Tangents(curve, path, [])).rows.append(i)
    return list(found.values())


def copies_by_disjunct(formulation: Formulation) -> dict[str, dict[str, int]]:
    """The columns of each disjunct's disaggregated variables, by their variables' names."""
    copies: dict[str, dict[str, int]] = defaultdict(dict)
    for (name, disjunct), j in formulation.copies.items():
        copies[disjunct][name] = j
    return copies


def cones_of(formulation: Formulation, families: Sequence[Tangents]) -> dict[int, Cone]:
    """By the index of each family whose curve is a square of disaggregated variables."""
    copies = copies_by_disjunct(formulation)
    cones = {}
    for k, (curve, path, _) in enumerate(families):
        rest, terms = split(curve.halves()[0])
        if (name := disjunct_name(path)) not in copies or len(terms) != 1:
            continue
        ((term, a),) = terms
        if not _is_convex_square(term, a):
            continue
        # A solver's tolerance is absolute, so a large coefficient stays in the cone.
        root = Q(math.isqrt(int(min(max(a, ONE), HEAVIEST))))
        t = perspective(formulation, root * term.arguments[0], path, copies[name])
        r = perspective(formulation, -rest * (root**2 / a), path, copies[name])
        if t is not None and r is not None:
            y = sum_of(formulation.coordinates[name])
            cones[k] = Cone((sum_of(t),), sum_of(r), y, _row_of(curve), name)
    return cones


def stated_by(formulation: Formulation, conic: Iterable[Tangents]) -> set[tuple[Constraint, str]]:
    """The rows, each with its disjunct, that these families' cones make up in full."""
    lines = formulation.model.lineage.approximation
    stated, squares = set(), set()
    for curve, path, _ in conic:
        rest, ((term, _),) = split(curve.body)
        if term.depth == 1 and any(x.name in lines.variables for x in rest.terms):
            squares.add((term.key, disjunct_name(path)))  # it is below its own variable
        else:
            stated.add((_row_of(curve), disjunct_name(path)))
    found = set()
    for path, block in walk(lines.occurrences.model):
        name = disjunct_name(path)
        for row in block.constraints:
            terms = split(row.halves()[0])[1] if row.sense != "==" else []
            if not terms or not all(_is_convex_square(x, a) and x.depth == 1 for x, a in terms):
                continue
            if (row, name) in stated or all((x.key, name) in squares for x, _ in terms):
                found.add((row, name))
    return found


def _is_convex_square(term: Term, a: Q) -> bool:
    return is_square(term) and a > 0


def _row_of(curve: Constraint) -> Constraint | None:
    source = curve.origin.source if curve.origin else None
    return source if isinstance(source, Constraint) else None


def perspective(
    formulation: Formulation, h: Expr, path: Path, copies: dict[str, int]
) -> Affine | None:
    """h where the path's last disjunct holds, and 0 elsewhere. None if a variable has no copy."""
    left, constant = {x.name: a for x, a in h.terms.items()}, h.constant
    parts: list[tuple[Q, Affine]] = []
    for name in copies if formulation.definitions else ():
        if name in formulation.definitions:  # a partial sum of p-split, which h may hold
            terms = formulation.definitions[name].terms
            factors = {left.get(x.name, ZERO) / a for x, a in terms.items()}
            if len(factors) == 1 and (factor := factors.pop()):
                parts.append((factor, coordinate(copies[name])))
                for x in terms:
                    del left[x.name]
    for name, a in left.items():
        if name in copies:
            parts.append((a, coordinate(copies[name])))
        elif (value := _value_in(formulation, name, path)) is not None:
            constant += a * value
        else:
            return None
    return affine_sum([*parts, (constant, formulation.coordinates[path[-1].name])])


def _value_in(formulation: Formulation, name: str, path: Path) -> Q | None:
    """Of a binary that `recover` has made a disjunct, or a sum of them, if the path settles it."""
    model = formulation.model
    if name in model.lineage.sums:
        values = [_value_in(formulation, part, path) for part in model.lineage.sums[name]]
        return ONE if ONE in values else None if None in values else ZERO
    if name not in model.paths:
        return None
    block = model.disjunctions
    for own, other in zip(model.paths[name], path, strict=False):
        if own.name != other.name:
            names = {own.name, other.name}
            return ZERO if any(names <= {m.name for m in d.disjuncts} for d in block) else None
        block = own.disjunctions
    return ONE if len(model.paths[name]) <= len(path) else None
