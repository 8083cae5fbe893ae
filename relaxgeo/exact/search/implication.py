"""Multipliers for many inequalities over one polyhedron, each by the cheapest means."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property

from ...effort import checkpoint
from ...rational import ONE, Q
from ..lp.program import Exceeded, Implied, LinearProgram
from ..lp.simplex import Infeasible, Unbounded
from ..polyhedra.polyhedron import Entries, Polyhedron, Row, Vector, combine, dot, negated

Neighbourhood = Callable[[Row], Sequence[int]]
LARGE = 1000  # rows from which an LP over a few chosen rows beats one over all


class Prover:
    """Tries the bounds, an equal row, the rows that `nearby` names, and then a full LP."""

    def __init__(self, polyhedron: Polyhedron, nearby: Neighbourhood | None = None) -> None:
        self.program, self.polyhedron = LinearProgram(polyhedron), polyhedron
        self._nearby = nearby if len(self.polyhedron.rows) > LARGE else None
        self._shapes: dict[Hashable, Entries | None] = {}

    @cached_property
    def _by_terms(self) -> dict[Hashable, Vector]:
        found: dict[Hashable, Vector] = {}
        for i, row in enumerate(self.polyhedron.rows):
            found.setdefault(frozenset(row.terms.items()), {i: ONE})
            if row.equality:
                found[frozenset(negated(row.terms).items())] = {i: -ONE}
        return found

    def prove(self, duty: Row) -> Implied | Exceeded:
        """Multipliers for the inequality, or a point that breaks it. The set must have one."""
        checkpoint()
        if self.polyhedron.proves(duty.terms, duty.bound, {}):
            return Implied({})
        y = self._by_terms.get(frozenset(duty.terms.items()))
        if y is not None and self.polyhedron.proves(duty.terms, duty.bound, y):
            return Implied(y)
        if self._nearby and (y := self._locally(duty, self._nearby(duty))) is not None:
            return Implied(y)
        answer = self.program.challenge(duty.terms, duty.bound)
        assert not isinstance(answer, Infeasible)
        if isinstance(answer, Unbounded):
            room = abs(duty.bound - dot(duty.terms, answer.point)) + 1
            step = room / dot(duty.terms, answer.ray)
            return Exceeded(combine([(ONE, answer.point), (step, answer.ray)]))
        return answer

    def _locally(self, duty: Row, chosen: Sequence[int]) -> Vector | None:
        """Indexed families repeat one small LP under other names, so each shape is solved once."""
        p, index = self.polyhedron, dict[int, int]()

        def renamed(row: Row) -> tuple[tuple[tuple[int, Q], ...], Q, bool]:
            terms = tuple((index.setdefault(j, len(index)), a) for j, a in row.terms.items())
            return terms, row.bound, row.equality

        goal, rows = renamed(duty), tuple(renamed(p.rows[i]) for i in chosen)
        lower, upper = tuple(p.lower[j] for j in index), tuple(p.upper[j] for j in index)
        shape = (goal, rows, lower, upper)
        if shape not in self._shapes:
            small = [Row(dict(terms), bound, equality) for terms, bound, equality in rows]
            program = LinearProgram(Polyhedron([""] * len(index), lower, upper, small))
            answer = program.challenge(dict(goal[0]), duty.bound)
            self._shapes[shape] = answer.multipliers if isinstance(answer, Implied) else None
        y = self._shapes[shape]
        return None if y is None else {chosen[k]: weight for k, weight in y.items()}
