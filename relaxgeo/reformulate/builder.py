"""What all reformulations share: the columns, the global rows, the choices and the logic.

Σ y = 1 for a disjunction at the top,    Σ w = y for one inside Y.
"""

from collections.abc import Mapping
from functools import cached_property

from ..errors import LimitError, ModelError
from ..exact.polyhedra.polyhedron import (
    Affine,
    Polyhedron,
    Row,
    Vector,
    affine_sum,
    coordinate,
    negated,
)
from ..inference.clauses import logic_rows
from ..inference.maxima import Contexts, DisjunctiveBounds, declared_bounds
from ..model.disjunctions import Path, path_text, walk
from ..model.expressions import Atom, Expr, Smooth, Var
from ..model.gdp import Model, Namer, checked_model
from ..model.spelling import ENDS, bound_statement
from ..rational import ONE, ZERO, Q
from .formulation import Formulation
from .sources import Source

MAX_SIZE = 5_000_000  # rows or columns


class Builder:
    """A formulation under construction. A method adds the rows of the disjuncts."""

    def __init__(self, model: Model, method: str) -> None:
        self.model = checked_model(model, method.replace("-", "_"))
        self.method = method
        _require_linear(model, method)
        self.contexts = Contexts(model)
        self.columns: list[str] = []
        self.lower: list[Q | None] = []
        self.upper: list[Q | None] = []
        self.rows: list[Row] = []
        self.integers: set[int] = set()
        self.impossible: set[int] = set()
        self.copies: dict[tuple[str, str], int] = {}
        self.coordinates: dict[str, Affine] = {}
        self.fresh = Namer(model.atoms)
        self._derived: dict[tuple[str, bool], Q | None] = {}
        for x in (*model.variables, *model.booleans):
            if x.name not in model.lineage.sums:
                integer = not isinstance(x, Var) or x.integer
                self.coordinates[x.name] = coordinate(
                    self.column(x.name, *declared_bounds(x), integer)
                )
        for name, parts in reversed(list(model.lineage.sums.items())):
            self.coordinates[name] = affine_sum((ONE, self.coordinates[z]) for z in parts)
        for c in model.constraints:
            self.add(self.affine(c.body), c.sense, Source("constraint", c))

    def column(self, name: str, lower: Q | None, upper: Q | None, integer: bool = False) -> int:
        if integer:
            self.integers.add(len(self.columns))
        self.columns.append(name)
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.columns) - 1

    def indicator(self, path: Path) -> int:
        (column,) = self.coordinates[path[-1].name].terms
        return column

    def affine(self, h: Expr) -> Affine:
        return affine_sum([(a, self.coordinates[x.name]) for x, a in h.terms.items()], h.constant)

    def add(self, body: Affine, sense: str, source: Source) -> None:
        if sense == ">=":
            self.rows.append(Row(negated(body.terms), body.constant, False, source))
        else:
            self.rows.append(Row(body.terms, -body.constant, sense == "==", source))

    def reserve(self, rows: int) -> None:
        if rows > MAX_SIZE:
            raise LimitError(
                f"{self.method} would make over {rows:,} rows, past the limit of {MAX_SIZE:,}. "
                "Study a smaller instance of the model, or take fewer basic steps."
            )

    def end(self, x: Atom, upper: bool) -> Q | None:
        """A bound of x: the declared one, or else the one that the global rows imply."""
        bounds = declared_bounds(x)
        if bounds[upper] is not None:
            return bounds[upper]
        if (x.name, upper) not in self._derived:
            sign, root = ONE if upper else -ONE, self.contexts[()]
            # With no feasible point, every bound is implied.
            other = sign * (bounds[not upper] or ZERO)
            best = root.maximum(Expr({x: sign})) if root.feasible else other
            self._derived[x.name, upper] = None if isinstance(best, float) else sign * best
        return self._derived[x.name, upper]

    def any_end(self, x: Atom, upper: bool) -> Q | None:
        """The same, or else the bound that all disjuncts of a disjunction imply."""
        end = self.end(x, upper)
        return self._disjunctive.end(x, upper) if end is None else end

    @cached_property
    def _disjunctive(self) -> DisjunctiveBounds:
        # From the model as written, so that all of its forms get the same bounds.
        return DisjunctiveBounds(self.model.original)

    def needed_end(self, x: Atom, upper: bool, where: Path) -> Q:
        end = self.any_end(x, upper)
        if end is None:
            assert isinstance(x, Var)
            raise ModelError(
                f"{x.name} has no {ENDS[upper]} bound, which {self.method} needs in "
                f"{path_text(where)}. Give it one: "
                f"{bound_statement(self.model.lineage.language, x, upper)}."
            )
        return end

    def finish(self, M: Q | None = None) -> Formulation:
        model = self.model
        for path, block in walk(model):
            for disjunction in block.disjunctions:
                terms: Vector = {self.indicator((d,)): ONE for d in disjunction.disjuncts}
                if path:
                    terms[self.indicator(path)] = -ONE
                source = Source("choice", disjunction, path)
                self.rows.append(Row(terms, ZERO if path else ONE, True, source))
        self._add_logic()
        for j in self.impossible:
            self.upper[j] = ZERO
        return Formulation(
            f"{self.method}:{model.lineage.form}",
            self.method,
            model,
            Polyhedron(*map(tuple, (self.columns, self.lower, self.upper, self.rows))),  # type: ignore[arg-type]
            frozenset(self.integers),
            self.coordinates,
            self.copies,
            frozenset(self.impossible),
            M,
        )

    def _add_logic(self) -> None:
        known = dict(self.coordinates)

        def auxiliary() -> str:
            name = self.fresh(f"logic#{len(known) - len(self.coordinates) + 1}")
            known[name] = coordinate(self.column(name, ZERO, ONE, integer=True))
            return name

        for proposition, weights, least, equality in logic_rows(self.model.logic(), auxiliary):
            body = _substituted(weights, -least, known)
            self.add(body, "==" if equality else ">=", Source("logic", proposition))


def _substituted(weights: Mapping[str, int], constant: int, known: Mapping[str, Affine]) -> Affine:
    return affine_sum([(Q(w), known[name]) for name, w in weights.items()], Q(constant))


def _require_linear(model: Model, method: str) -> None:
    if not model.is_linear:
        bodies = [c.body for _, block in walk(model) for c in block.constraints]
        bodies += [] if model.objective is None else [model.objective]
        term = next(x for body in bodies for x in body.terms if isinstance(x, Smooth))
        raise ModelError(
            f"{method} takes a linear model, and this one has {term.name}. "
            "Replace such terms first: rg.linearize(model)."
        )
