"""Iterative refinement: magnify a basis's exact errors until HiGHS can see and mend them.

The LP is shifted to the basis's exact point and multipliers and then scaled up, after
Gleixner, Steffy and Wolter, "Iterative refinement for linear programming" (2016). Each
row gets a slack column, because rows in HiGHS cannot carry a cost.
"""

import math

import highspy
import numpy as np

from ..rational import ONE, Q, to_float
from .guide import DUAL, HUGE, PRIMAL, Floats, Guide, Highs, Proposal, floats, nearer_upper
from .polyhedron import Vector

VISIBLE = Q(1, 100)  # the largest error is scaled to this, well above HiGHS's tolerances

_Status = highspy.HighsBasisStatus
_STATUSES = np.array([_Status.kLower, _Status.kUpper, _Status.kBasic, _Status.kZero], dtype=object)


class Magnifier:
    """The LP `A x + s = 0` in the corrections x and s to a point and its slacks."""

    def __init__(self, guide: Guide) -> None:
        self.guide = guide
        self.width, self.height = len(guide.lower), len(guide.ceiling)
        rows = np.arange(self.height, dtype=np.int32)
        starts = guide.starts + np.arange(self.height + 1, dtype=np.int32)
        indices = np.insert(guide.indices, guide.starts[1:], self.width + rows)
        values = np.insert(guide.values, guide.starts[1:], 1.0)
        zeros, columns = np.zeros(self.height), np.zeros(self.width + self.height)
        self.highs = Highs(columns, columns, zeros, zeros, starts, indices, values)
        self.highs.solver.setOptionValue("presolve", "off")
        self.highs.solver.setOptionValue("simplex_iteration_limit", 200 + self.height // 4)
        self._current: Proposal | None = None
        self._primal_scale = self._dual_scale = ONE

    def improve(
        self, proposal: Proposal, cost: Vector, x: Vector, activities: Vector, y: Vector
    ) -> Proposal | None:
        """A better basis than the one whose exact point and multipliers are x and y."""
        guide, matrix, solver = self.guide, self.guide.matrix, self.highs.solver
        if proposal is not self._current:
            self._primal_scale, self._dual_scale = ONE, guide.cost_scale
        columns, rows = matrix.violations(x, activities)
        errors = [*columns.values(), *(v * guide.scales.get(i, ONE) for i, v in rows.items())]
        if errors:
            self._primal_scale = VISIBLE / max(map(abs, errors))
        solver.setOptionValue("simplex_strategy", DUAL if errors else PRIMAL)
        columns, rows = matrix.gains(proposal.basis(), cost, y)
        errors = [*columns.values(), *(v / guide.scales.get(i, ONE) for i, v in rows.items())]
        if errors:
            self._dual_scale = VISIBLE / max(map(abs, errors))

        lower, upper = self._bounds(x, activities)
        everything = np.arange(len(lower), dtype=np.int32)
        solver.changeColsBounds(len(lower), everything, lower, upper)
        solver.changeColsCost(len(lower), everything, self._costs(cost, y, lower < upper))
        if proposal is not self._current:
            self._start_from(proposal, lower, upper)
        self.highs.run()

        flags = self.highs.basic_flags()
        values = np.array(solver.getSolution().col_value)
        if flags is None or len(values) != len(lower):
            return None
        basic, tight = flags[0][: self.width], ~(flags[0][self.width :] | flags[1])
        high = nearer_upper(values, lower, upper)[: self.width]
        self._current = Proposal(matrix, basic, tight, high, guide.off_zero)
        return self._current

    def _bounds(self, x: Vector, activities: Vector) -> tuple[Floats, Floats]:
        guide, matrix = self.guide, self.guide.matrix
        scale = self._primal_scale
        rough = min(max(to_float(scale), 1e-200), 1e200)
        lower, upper, slack = guide.lower * rough, guide.upper * rough, guide.ceiling * rough
        for target, bounds in ((lower, matrix.lower), (upper, matrix.upper)):
            finite = [(j, (b - v) * scale) for j, v in x.items() if (b := bounds[j]) is not None]
            target[[j for j, _ in finite]] = floats([room for _, room in finite])
        slacks = [
            (matrix.rows[i].bound - value) * scale * guide.scales.get(i, ONE)
            for i, value in activities.items()
        ]
        slack[list(activities)] = floats(slacks)
        lower = np.concatenate([lower, -slack])
        upper = np.concatenate([upper, np.where(guide.equality, -slack, math.inf)])
        return _clipped(lower), _clipped(upper)

    def _costs(self, cost: Vector, y: Vector, movable: "np.typing.NDArray[np.bool_]") -> Floats:
        reduced = self.guide.matrix.polyhedron.residual(cost, y)
        reduced |= {self.width + i: -v / self.guide.scales.get(i, ONE) for i, v in y.items()}
        prices = np.zeros(len(movable))
        prices[list(reduced)] = floats([d * self._dual_scale for d in reduced.values()])
        return np.where(movable, prices, 0.0)

    def _start_from(self, proposal: Proposal, lower: Floats, upper: Floats) -> None:
        codes = np.zeros(len(lower), int)
        codes[: self.width][proposal.high_flags] = 1
        codes[np.isinf(lower) & np.isinf(upper)] = 3
        codes[np.concatenate([proposal.basic_flags, ~proposal.tight_flags])] = 2
        basis = highspy.HighsBasis()
        basis.col_status = _STATUSES[codes].tolist()
        basis.row_status = [_Status.kLower] * self.height
        basis.alien = False
        self.highs.solver.setBasis(basis)


def _clipped(values: Floats) -> Floats:
    return np.where(np.isinf(values), values, values.clip(-HUGE, HUGE))
