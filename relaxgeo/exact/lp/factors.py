"""The exact point and multipliers of HiGHS's basis, by whichever way suits that basis."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ...rational import to_float
from ..polyhedra.polyhedron import Vector
from .digits import Equations, Integers
from .guide import Floats, Guide, Proposal

DENSE = 400  # entries that elimination would touch, from which digits are cheaper
SHARE = 8  # digits touch the whole basis, so those entries must be one in so many of all
WIDE = 4  # entries in the average row; below that, as in a hull, elimination makes little fill


class Factors:
    """Each method takes the proposal that HiGHS holds now, and `whole` trusts no zero in it."""

    def __init__(self, guide: Guide) -> None:
        self.guide, self.matrix = guide, guide.matrix
        self._enough = max(DENSE, (len(guide.values) + len(guide.ceiling)) // SHARE)
        self._wide = len(guide.values) >= WIDE * len(guide.ceiling)

    def point(self, proposal: Proposal, whole: bool = False) -> Vector:
        unknown = proposal.basic if whole else self.guide.point_support(proposal)
        columns, resting = self.matrix.columns, proposal.resting
        if self._dense(columns[j] for j in unknown) and self._rows.fits:
            tight, basic, places = self._layout(proposal)
            solve, scales = self.guide.highs.solver.getBasisSolve, self._scales[tight]
            wide = np.zeros(len(self._scales))

            def guess(r: Floats) -> Floats:
                wide[tight] = r * scales
                return np.asarray(solve(wide)[1][places])

            rhs = {i: b for i, b in self.matrix.room(tight.tolist(), resting).items() if b}
            if (x := self._rows.solve(tight, basic, rhs, guess)) is not None:
                return x | {j: value for j, value in resting.items() if value}
        return self.matrix.point(unknown, proposal.tight, resting)[0]

    def multipliers(self, proposal: Proposal, cost: Vector, whole: bool = False) -> Vector:
        unknown = proposal.tight if whole else self.guide.multiplier_support(proposal)
        rows = self.matrix.rows
        if self._dense(rows[i].terms for i in unknown) and self._columns.fits:
            tight, basic, places = self._layout(proposal)
            solve, scales = self.guide.highs.solver.getBasisTransposeSolve, self._scales[tight]
            wide = np.zeros(len(self._scales))

            def guess(r: Floats) -> Floats:
                wide[places] = r
                return np.asarray(solve(wide)[1][tight] * scales)

            if (y := self._columns.solve(basic, tight, cost, guess)) is not None:
                return y
        return self.matrix.multipliers(unknown, proposal.basic, cost)

    def _dense(self, vectors: Iterable[Vector]) -> bool:
        return self._wide and sum(map(len, vectors)) >= self._enough

    def _layout(self, proposal: Proposal) -> tuple[Integers, Integers, Integers]:
        """The tight rows, the basic columns, and where HiGHS keeps each of those."""
        order = self.guide.highs.solver.getBasicVariables()[1]
        places = np.argsort(order)[np.count_nonzero(order < 0) :]
        return np.flatnonzero(proposal.tight_flags), order[places], places

    @cached_property
    def _rows(self) -> Equations:
        return Equations([row.terms for row in self.matrix.rows])

    @cached_property
    def _columns(self) -> Equations:
        return Equations(self.matrix.columns)

    @cached_property
    def _scales(self) -> Floats:
        scales = np.ones(len(self.matrix.rows))
        scales[list(self.guide.scales)] = list(map(to_float, self.guide.scales.values()))
        return scales
