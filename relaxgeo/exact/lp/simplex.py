"""The primal simplex method in rational arithmetic: slow, and sure to end."""

from typing import NamedTuple

from ...effort import checkpoint
from ...rational import ONE, ZERO, Q
from ..polyhedra.polyhedron import Vector, combine, dot
from .basis import Basis, Matrix

STALL = 8  # degenerate pivots in a row before Bland's rule, which cannot cycle, takes over


class Optimal(NamedTuple):
    value: Q
    point: Vector
    multipliers: Vector


class Unbounded(NamedTuple):
    point: Vector
    ray: Vector


class Infeasible(NamedTuple):
    multipliers: Vector


Outcome = Optimal | Unbounded | Infeasible


def pivot_to_end(matrix: Matrix, cost: Vector, basis: Basis | None = None) -> Outcome:
    """Maximise from any basis. While it is infeasible, the sum of the violations is lowered."""
    if basis is not None:
        x, rank = matrix.point(basis.basic, basis.tight, basis.resting)
    if basis is None or not rank == len(basis.basic) == len(basis.tight):
        basis = matrix.slack_basis()
        x = dict(basis.resting)
    width, stalled = len(matrix.columns), 0  # row i is variable width + i
    while True:
        checkpoint()
        activities = matrix.activities(x)
        bad_columns, bad_rows = (
            {k: ONE if excess > 0 else -ONE for k, excess in violated.items()}
            for violated in matrix.violations(x, activities)
        )
        infeasible = bool(bad_columns or bad_rows)
        pulls = [(-sign, matrix.rows[i].terms) for i, sign in bad_rows.items()]
        goal = combine([(-ONE, bad_columns), *pulls]) if infeasible else cost
        y = matrix.multipliers(basis.tight, basis.basic, goal)
        gains, row_gains = matrix.gains(basis.resting, matrix.polyhedron.residual(goal, y), y)
        gains |= {width + i: rate for i, rate in row_gains.items()}
        if not gains:
            return Infeasible(y | bad_rows) if infeasible else Optimal(dot(cost, x), x, y)

        entering = min(gains) if stalled >= STALL else max(gains, key=lambda k: abs(gains[k]))
        if entering < width:
            sign = ONE if gains[entering] > 0 else -ONE
            push = {i: -sign * a for i, a in matrix.columns[entering].items()}
            ray = matrix.direction(basis, push) | {entering: sign}
        else:
            ray = matrix.direction(basis, {entering - width: -ONE})
        blocking = _ratio_test(matrix, x, activities, ray)
        if blocking is None:
            return Unbounded(x, ray)

        step, leaving = blocking
        stalled = 0 if step else stalled + 1
        x = combine([(ONE, x), (step, ray)])
        if entering < width:
            basis.basic.add(entering)
            basis.resting.pop(entering, None)
        else:
            basis.tight.remove(entering - width)
        if leaving < width:
            basis.basic.remove(leaving)
            basis.resting[leaving] = x.get(leaving, ZERO)
        else:
            basis.tight.add(leaving - width)


def _ratio_test(matrix: Matrix, x: Vector, activities: Vector, ray: Vector) -> tuple[Q, int] | None:
    """The longest step along the ray, and the first variable that ends it."""
    moves = [(j, x.get(j, ZERO), rate, matrix.lower[j], matrix.upper[j]) for j, rate in ray.items()]
    for i, rate in matrix.activities(ray).items():
        row = matrix.rows[i]
        floor = row.bound if row.equality else None
        moves.append((len(matrix.columns) + i, activities.get(i, ZERO), rate, floor, row.bound))
    stops = []
    for index, value, rate, low, high in moves:
        if rate:
            near, far = (low, high) if rate > 0 else (high, low)
            # A violated bound stops the step where it becomes satisfied.
            if near is not None and (near - value) / rate > 0:
                stops.append(((near - value) / rate, index))
            elif far is not None and (far - value) / rate >= 0:
                stops.append(((far - value) / rate, index))
    return min(stops, default=None)
