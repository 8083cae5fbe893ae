"""Cutting planes. Floats choose a cut's direction, and an exact LP gives its right side."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from ...effort import activity
from ...rational import ONE, ZERO, Q, outward, to_float
from ..lp.program import LinearProgram
from ..lp.simplex import Optimal
from ..polyhedra.polyhedron import Polyhedron, Row, Vector

DEPTH = 1e-6  # the least violation, as a share of the columns' ranges, that is worth a cut
TIGHT = 1e-7


class Separator:
    """Cuts off the points outside a polyhedron's image on some columns of a larger space."""

    def __init__(self, polyhedron: Polyhedron, columns: Sequence[int], widths: Sequence[Q]) -> None:
        """The polyhedron's first columns are those `columns`, whose ranges have these widths."""
        self.polyhedron, self.columns, self._widths = polyhedron, columns, widths
        self._local = {j: k for k, j in enumerate(columns)}

    @cached_property
    def _program(self) -> LinearProgram:
        return LinearProgram(self.polyhedron)

    @cached_property
    def _distance(self) -> Any:
        """The rows ±x − width·t ≤ ±point, whose duals at the least t are a deepest cut."""
        p, t = self.polyhedron, len(self.polyhedron.columns)
        near = [Row({k: s, t: -w}, ZERO) for k, w in enumerate(self._widths) for s in (ONE, -ONE)]
        rows = [*near, *p.rows]
        return LinearProgram(
            Polyhedron([*p.columns, ""], [*p.lower, ZERO], [*p.upper, None], rows)
        ).guide

    def support(self, terms: Vector) -> Optimal | None:
        """The exact maximum of the terms with its multipliers, if there is one."""
        best = self._program.maximize({self._local[j]: a for j, a in terms.items()})
        return best if isinstance(best, Optimal) else None

    def cut(self, x: Any) -> tuple[Row, Vector] | None:
        """A row with short numbers that the point breaks, and the multipliers that prove it."""
        guide, count = self._distance, len(self.columns)
        for k, j in enumerate(self.columns):
            guide.set_bound(2 * k, Q(float(x[j])))
            guide.set_bound(2 * k + 1, -Q(float(x[j])))
        guide.use_dual()
        value = guide.maximize({len(self.polyhedron.columns): -ONE})
        if value is None or -value < DEPTH:
            return None
        y, widths = guide.duals(2 * count), list(map(to_float, self._widths))
        pulls = {k: y[2 * k + 1] - y[2 * k] for k in range(count)}
        pulls = {k: a for k, a in pulls.items() if abs(a) * widths[k] > DEPTH}
        largest = max(map(abs, pulls.values()), default=1)
        terms = {self.columns[k]: _short(a / largest) for k, a in pulls.items()}
        if (best := self.support(terms)) is None:
            return None
        bound = outward(best.value, True, 9)
        depth = sum(to_float(a) * x[j] for j, a in terms.items()) - to_float(bound)
        return (Row(terms, bound), best.multipliers) if depth * largest > DEPTH / 2 else None


def _short(value: float) -> Q:
    """The simple fraction that a double stands for, or else six digits."""
    simple = Fraction(value).limit_denominator(1000)
    return Q(simple) if abs(simple - value) < 1e-9 * abs(value) else Q(f"{value:.6g}")


def cutting_planes(
    p: Polyhedron,
    cost: Vector,
    cuts_at: Callable[[Any], Iterable[Row]],
    rounds: int,
    only_tight: bool = True,
) -> list[Row] | None:
    """Add cuts at the optimum, round by round, and give all, or those tight at the last one.

    None means that the LP has no optimum to begin with.
    """
    guide, cuts = LinearProgram(p).guide, list[Row]()
    if guide.maximize(cost) is None:
        return None
    with activity("Cutting") as update:
        for done in range(rounds):
            update(f"round {done + 1}, {len(cuts):,} cuts")
            if not (new := list(cuts_at(guide.x))):
                break
            cuts += new
            guide.append(new)
            if guide.maximize(cost) is None:
                return cuts  # they may have emptied the relaxation

    def is_tight(row: Row) -> bool:
        terms = [to_float(a) * guide.x[j] for j, a in row.terms.items()]
        return bool(to_float(row.bound) - sum(terms) <= TIGHT * (1 + sum(map(abs, terms))))

    return list(filter(is_tight, cuts)) if only_tight else cuts
