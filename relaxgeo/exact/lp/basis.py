"""The exact point and multipliers that a simplex basis stands for."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace

from ...rational import ZERO, Q
from ..polyhedra.polyhedron import Entries, Polyhedron, Vector, parts
from .linear_system import solve_system


@dataclass
class Basis:
    """As many tight rows as basic columns. The other columns rest at a bound, or at zero."""

    basic: set[int]
    tight: set[int]
    resting: Vector


class Matrix:
    """A polyhedron with its columns indexed, so that work scales with a point's support."""

    def __init__(self, polyhedron: Polyhedron) -> None:
        self.rows = list(polyhedron.rows)
        self.lower, self.upper = polyhedron.lower, polyhedron.upper
        self.polyhedron = replace(polyhedron, rows=self.rows)
        self.columns: list[Vector] = [{} for _ in polyhedron.columns]
        for i, row in enumerate(self.rows):
            for j, a in row.terms.items():
                self.columns[j][i] = a
        # Only these can be broken where a point is zero.
        self._rows_off_origin = {
            i for i, (_, b, equality, _) in enumerate(self.rows) if b and (equality or b < 0)
        }
        self.columns_off_origin = [
            j for j, low in enumerate(self.lower) if (self.upper[j] if low is None else low)
        ]

    def set_bound(self, i: int, bound: Q) -> None:
        self.rows[i] = self.rows[i]._replace(bound=bound)
        self._rows_off_origin.add(i)

    def rest(self, j: int) -> Q:
        """Where a column rests if nothing is known: at its lower bound, or else its upper."""
        low, high = self.lower[j], self.upper[j]
        return low if low is not None else high if high is not None else ZERO

    def slack_basis(self) -> Basis:
        return Basis(set(), set(), {j: self.rest(j) for j in self.columns_off_origin})

    def activities(self, x: Vector) -> Vector:
        total: Vector = {}
        for j, value in x.items():
            for i, a in self.columns[j].items():
                total[i] = total[i] + a * value if i in total else a * value
        return total

    def violations(self, x: Entries, activities: Entries) -> tuple[Vector, Vector]:
        """By how much columns and rows lie above (+) or below (-) what they may be."""
        return dict(self._outside(x)), dict(self._broken(activities))

    def is_feasible(self, x: Entries, activities: Entries) -> bool:
        return not any(self._broken(activities)) and not any(self._outside(x))

    def _broken(self, activities: Entries) -> Iterator[tuple[int, Q]]:
        scale, values = parts(activities)
        for i in values.keys() | self._rows_off_origin:
            _, bound, equality, _ = self.rows[i]
            value, end = values.get(i, 0), bound * scale if bound else 0
            if value != end and (equality or value > end):
                yield i, Q(value - end, scale)

    def _outside(self, x: Entries) -> Iterator[tuple[int, Q]]:
        scale, values = parts(x)
        for j in values.keys() | self.columns_off_origin:
            value, low, high = values.get(j, 0), self.lower[j], self.upper[j]
            if low is not None and value < (low * scale if low else 0):
                yield j, Q(value, scale) - low
            elif high is not None and value > high * scale:
                yield j, Q(value, scale) - high

    def point(
        self, unknown: Iterable[int], tight: Collection[int], known: Vector
    ) -> tuple[Vector, int]:
        """The point that makes the rows tight, given its known entries; and the rank."""
        equations = _restricted(((j, self.columns[j]) for j in unknown), tight)
        x, rank = solve_system(equations, self._room(equations, known))
        return x | {j: value for j, value in known.items() if value}, rank

    def _room(self, rows: Iterable[int], known: Vector) -> Vector:
        """What some rows leave for the other columns."""
        rhs = {i: self.rows[i].bound for i in rows}
        for j, value in known.items():
            for i, a in self.columns[j].items():
                if i in rhs:
                    rhs[i] -= a * value
        return rhs

    def direction(self, basis: Basis, rhs: Vector) -> Vector:
        """The change of the basic columns that changes the tight rows by `rhs`."""
        equations = _restricted(((j, self.columns[j]) for j in basis.basic), basis.tight)
        return solve_system(equations, rhs)[0]

    def multipliers(self, unknown: Iterable[int], basic: Collection[int], cost: Vector) -> Vector:
        """The weights on the given rows that cancel the cost of the basic columns."""
        equations = _restricted(((i, self.rows[i].terms) for i in unknown), basic)
        return solve_system(equations, dict(cost))[0]

    def gains(self, resting: Vector, reduced: Entries, y: Entries) -> tuple[Vector, Vector]:
        """Resting columns and tight rows whose move would improve the cost, with the rates."""
        columns = {
            j: reduced[j]
            for j, d in parts(reduced)[1].items()
            if resting.get(j, ZERO) != (self.upper[j] if d > 0 else self.lower[j])
        }
        rows = (i for i, v in parts(y)[1].items() if v < 0 and not self.rows[i].equality)
        return columns, {i: y[i] for i in rows}


def _restricted(vectors: Iterable[tuple[int, Vector]], keep: Collection[int]) -> dict[int, Vector]:
    """The transpose of some vectors, on the kept indices only."""
    transposed: dict[int, Vector] = {}
    for j, vector in vectors:
        for i, a in vector.items():
            if i in keep:
                if i in transposed:
                    transposed[i][j] = a
                else:
                    transposed[i] = {j: a}
    return transposed
