"""Exact linear programming: HiGHS proposes, and rational arithmetic decides.

Each answer is tried in three ways, each dearer than the last: solve HiGHS's basis on
the entries that look non-zero; solve it whole and refine it; pivot exactly.
"""

from __future__ import annotations

from collections import Counter
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from ..rational import ONE, ZERO, Q, to_float
from .basis import Matrix
from .polyhedron import Polyhedron, Row, Vector, combine, dot, negated
from .simplex import Infeasible, Optimal, Outcome, Unbounded, pivot_to_end

if TYPE_CHECKING:
    from .guide import Proposal
    from .refinement import Magnifier

REFINEMENTS = 12
SMALL = 60  # rows up to which exact pivots cost less than setting up another LP


class Implied(NamedTuple):
    """The multipliers prove the inequality that was asked about."""

    multipliers: Vector


class Exceeded(NamedTuple):
    """A feasible point breaks the inequality that was asked about."""

    point: Vector


class LinearProgram:
    """Many objectives over one polyhedron, each solved from the basis of the last."""

    def __init__(self, polyhedron: Polyhedron, *, solvable: bool = False) -> None:
        from .guide import Guide  # here, so that checking a certificate loads no solver

        self.matrix = Matrix(polyhedron)
        self.polyhedron = self.matrix.polyhedron
        self.guide = Guide(self.matrix)
        self.counts: Counter[str] = Counter()
        self._solvable = solvable  # every objective is known to have an optimum
        self._feasible_point: Vector | None = None

    def set_bound(self, i: int, bound: Q) -> None:
        """Change the right-hand side of row i."""
        self.matrix.set_bound(i, bound)
        self.guide.set_bound(i, bound)
        self._feasible_point = None

    def maximize(self, cost: Vector) -> Outcome:
        """The exact optimum with its multipliers, or an exact proof that there is none."""
        return self.reach(cost, None)

    def reach(self, cost: Vector, ceiling: Q | None) -> Outcome:
        """Like `maximize` for a caller who has a proven ceiling; no multipliers if it is met."""
        _, proposal = self._propose(cost)
        if proposal is not None and (x := self._quick_point(proposal)) is not None:
            value = dot(cost, x)
            y = {} if value == ceiling else self._quick_multipliers(proposal, cost)
            if value == ceiling or self.polyhedron.proven_bound(cost, y) == value:
                return Optimal(value, x, y)
        outcome = self._repair(cost, proposal, None)
        assert not isinstance(outcome, Implied | Exceeded)
        return outcome

    def some_point(self, cost: Vector) -> Vector | Infeasible:
        """A feasible point, and if it comes cheaply, one that is far along `cost`."""
        _, proposal = self._propose(cost)
        if proposal is not None and (x := self._quick_point(proposal)) is not None:
            return x
        outcome = self._repair(cost, proposal, None)
        assert not isinstance(outcome, Implied)
        return outcome if isinstance(outcome, Infeasible) else outcome.point

    def likely_point(self) -> Vector | Infeasible | None:
        """Like `some_point`, but None if HiGHS finds no point, which then goes unproved."""
        return None if self.guide.maximize({}) is None else self.some_point({})

    def looks_exceeded(self, cost: Vector, bound: Q) -> bool:
        """HiGHS's opinion, for a caller to whom a wrong yes costs only time."""
        value = self.guide.maximize(cost)
        return value is not None and self._excess(value, bound) > 0

    def challenge(self, cost: Vector, bound: Q) -> Implied | Exceeded | Unbounded | Infeasible:
        """Decide whether `cost · x <= bound` holds. That takes only half of an optimum."""
        value, proposal = self._propose(cost)
        if proposal is not None:
            if self._excess(value, bound) > 0:
                x = self._quick_point(proposal)
                if x is not None and dot(cost, x) > bound:
                    return Exceeded(x)
            else:
                y = self._quick_multipliers(proposal, cost)
                if self._proves(cost, y, bound):
                    return Implied(y)
        outcome = self._repair(cost, proposal, bound)
        if isinstance(outcome, Optimal):
            return (
                Exceeded(outcome.point) if outcome.value > bound else Implied(outcome.multipliers)
            )
        return outcome

    def _excess(self, value: float, bound: Q) -> int:
        """Whether HiGHS's value looks above or below a bound. This only orders the work."""
        scaled = to_float(bound * self.guide.cost_scale)
        margin = 1e-9 * (1 + abs(value))
        return (value > scaled + margin) - (value < scaled - margin)

    def _proves(self, cost: Vector, y: Vector, bound: Q) -> bool:
        proven = self.polyhedron.proven_bound(cost, y)
        return proven is not None and proven <= bound

    def _propose(self, cost: Vector) -> tuple[float, Proposal | None]:
        self.counts["lp"] += 1
        value = self.guide.maximize(cost)
        return (0.0, None) if value is None else (value, self.guide.proposal())

    def _quick_point(self, proposal: Proposal) -> Vector | None:
        support = self.guide.point_support(proposal)
        x, _ = self.matrix.point(support, proposal.tight, proposal.resting)
        if not self.matrix.is_feasible(x):
            return None
        self._feasible_point = x
        return x

    def _quick_multipliers(self, proposal: Proposal, cost: Vector) -> Vector:
        support = self.guide.multiplier_support(proposal)
        return self.matrix.multipliers(support, proposal.basic, cost)

    def _repair(
        self, cost: Vector, proposal: Proposal | None, bound: Q | None
    ) -> Outcome | Implied | Exceeded:
        self.counts["repair"] += 1
        matrix, large = self.matrix, len(self.matrix.rows) > SMALL
        if proposal is None:
            if large and not self._solvable and (outcome := self._without_optimum(cost)):
                return outcome
            proposal = self.guide.proposal()
        for _ in range(REFINEMENTS if large else 0):
            if proposal is None:
                break
            y = matrix.multipliers(proposal.tight, proposal.basic, cost)
            proven = self.polyhedron.proven_bound(cost, y)
            if bound is not None and proven is not None and proven <= bound:
                return Implied(y)
            x, _ = matrix.point(proposal.basic, proposal.tight, proposal.resting)
            activities = matrix.activities(x)
            if not any(matrix.violations(x, activities)):
                if proven == dot(cost, x):
                    return Optimal(dot(cost, x), x, y)
                if bound is not None and dot(cost, x) > bound:
                    return Exceeded(x)
            self.counts["refinement"] += 1
            better = self._magnifier.improve(proposal, cost, x, activities, y)
            if better is None:
                break
            proposal = better
        self.counts["simplex"] += 1
        return pivot_to_end(matrix, cost, None if proposal is None else proposal.basis())

    @cached_property
    def _magnifier(self) -> Magnifier:
        from .refinement import Magnifier

        return Magnifier(self.guide)

    def _without_optimum(self, cost: Vector) -> Infeasible | Unbounded | None:
        """Test HiGHS's word that there is no optimum, by two LPs that always have one."""
        if self._feasible_point is None:
            width = len(self.polyhedron.columns)
            elastic, owners = _elastic(self.polyhedron)
            best = _optimum(LinearProgram(elastic, solvable=True), {width: -ONE})
            if best.value < 0:
                return Infeasible(combine((y, owners[k]) for k, y in best.multipliers.items()))
            self._feasible_point = best.point
        best = _optimum(self._recession_cone, cost)
        return Unbounded(self._feasible_point, best.point) if best.value > 0 else None

    @cached_property
    def _recession_cone(self) -> LinearProgram:
        """The polyhedron's rays, cut off by the unit box."""
        p = self.polyhedron
        lower = [-ONE if end is None else ZERO for end in p.lower]
        upper = [ONE if end is None else ZERO for end in p.upper]
        rows = [row._replace(bound=ZERO) for row in p.rows]
        return LinearProgram(Polyhedron(p.columns, lower, upper, rows), solvable=True)


def _elastic(p: Polyhedron) -> tuple[Polyhedron, list[Vector]]:
    """Every row loosened by one new column t >= 0; and each new row in terms of the old."""
    give = {len(p.columns): -ONE}
    rows, owners = [], []
    for i, row in enumerate(p.rows):
        rows.append(Row(row.terms | give, row.bound))
        owners.append({i: ONE})
        if row.equality:
            rows.append(Row(negated(row.terms) | give, -row.bound))
            owners.append({i: -ONE})
    return Polyhedron([*p.columns, "t"], [*p.lower, ZERO], [*p.upper, None], rows), owners


def _optimum(program: LinearProgram, cost: Vector) -> Optimal:
    outcome = program.maximize(cost)
    assert isinstance(outcome, Optimal)
    return outcome
