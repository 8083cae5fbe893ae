"""The steps of Fourier–Motzkin elimination. None changes the projection on the other columns.

The search for good steps is in `elimination`; the checker replays them with this file alone.
"""

from collections.abc import Iterable
from typing import NamedTuple

from ..errors import CertificateError
from ..rational import ONE, ZERO, Q
from .polyhedron import Polyhedron, Row, Vector, combine


class Step(NamedTuple):
    """`substitute` a column by an equality, `pair` its rows away, or `drop` an implied row."""

    kind: str
    column: int = -1
    row: int = -1
    multipliers: Vector = {}  # noqa: RUF012


class System:
    """Rows under the numbers that they got as they were made."""

    def __init__(self, polyhedron: Polyhedron) -> None:
        self.rows: dict[int, Row] = {}
        self.steps: list[Step] = []
        self._made = 0
        self._add(polyhedron.all_rows())

    def _add(self, rows: Iterable[Row]) -> list[int]:
        first = self._made
        for terms, bound, equality, _ in rows:
            size = max(map(abs, terms.values()), default=ONE)
            scaled = terms if size == 1 else {j: a / size for j, a in terms.items()}
            self.rows[self._made] = Row(scaled, bound / size, equality)
            self._made += 1
        return list(range(first, self._made))

    def apply(self, step: Step) -> list[int]:
        """Take a step, and give the numbers of the new rows."""
        self.steps.append(step)
        if step.kind == "drop":
            self._drop(step.row, step.multipliers)
            return []
        j = step.column
        numbers = [i for i, row in self.rows.items() if j in row.terms]
        rows = {i: self.rows.pop(i) for i in numbers}
        if step.kind == "substitute" and step.row in rows and rows[step.row].equality:
            pivot = rows.pop(step.row)
            return self._add(_cancelled(row, pivot, j) for row in rows.values())
        if step.kind != "pair" or any(row.equality for row in rows.values()):
            raise CertificateError(f"Step {len(self.steps)} is no valid elimination step.")
        above = [row for row in rows.values() if row.terms[j] > 0]
        below = [row for row in rows.values() if row.terms[j] < 0]
        return self._add(_cancelled(a, b, j) for a in above for b in below)

    def _drop(self, i: int, multipliers: Vector) -> None:
        row = self.rows.pop(i, None)
        if row is not None and multipliers.keys() <= self.rows.keys():
            used = [(y, self.rows[k]) for k, y in multipliers.items()]
            bound: Q = sum((y * other.bound for y, other in used), ZERO)
            if (
                combine((y, other.terms) for y, other in used) == row.terms
                and all(other.equality or (y >= 0 and not row.equality) for y, other in used)
                and (bound == row.bound if row.equality else bound <= row.bound)
            ):
                return
        raise CertificateError(f"Step {len(self.steps)} drops a row that the others do not imply.")


def _cancelled(row: Row, other: Row, j: int) -> Row:
    weight = -row.terms[j] / other.terms[j]
    terms = combine([(ONE, row.terms), (weight, other.terms)])
    return Row(terms, row.bound + weight * other.bound, row.equality)
