"""Deciding whether one projection of a polyhedron lies inside another."""

import random
from collections.abc import Iterable, Mapping
from functools import cached_property

from ...effort import activity, deadline
from ...rational import ONE, ZERO, Q
from ..checker.evidence import ByElimination, ByEmptiness, ByMap, ContainmentProof, Counterexample
from ..checker.rules import Projection, duties_of_elimination, duties_of_map
from ..lp.program import Implied, LinearProgram
from ..lp.simplex import Infeasible, Optimal, Unbounded
from ..polyhedra.polyhedron import Affine, Polyhedron, Row, Vector, affine_sum, combine, negated
from .elimination import image_of
from .implication import Neighbourhood, Prover
from .lifting import affine_map

FEW_DIRECTIONS, MANY_DIRECTIONS = 40, 600
MAX_ELIMINATED = 80
PATIENCE = 8  # points that break a guessed map but prove nothing, before the guess is given up


class Inclusion:
    """The question whether `inner` lies in `outer`, and the ways to settle it."""

    def __init__(self, outer: Projection, inner: Projection, nearby: Neighbourhood | None) -> None:
        self.outer, self.inner = outer, inner
        self.prover = Prover(inner.polyhedron, nearby)
        self.program = self.prover.program
        self.random = random.Random(0)
        self.forced = {
            j: affine_sum([(1 / a, ours)], -theirs.constant / a)
            for theirs, ours in zip(outer.functions, inner.functions, strict=True)
            if len(theirs.terms) == 1
            for j, a in theirs.terms.items()
        }

    def decide(self, guess: Mapping[int, Affine], seconds: float | None) -> ContainmentProof | None:
        """Evidence either way, or None. `seconds` bounds the search that follows the guess."""
        point = self.program.some_point({})
        if isinstance(point, Infeasible):
            return ByEmptiness(point.multipliers)
        guess = {**guess, **self.forced}
        if len(guess) == len(self.outer.polyhedron.columns) and (proof := self._by_map(guess)):
            return proof
        with deadline(seconds, f"The search found no proof and no witness in {seconds} s."):
            return (
                self._excluded(point)
                or self._by_directions(FEW_DIRECTIONS)
                or self._by_map(self.forced)
                or self._by_found_map()
                or self._by_directions(MANY_DIRECTIONS)
                or self._by_elimination()
            )

    def _discharge(self, duties: Iterable[Row | None]) -> dict[int, Vector] | Counterexample | None:
        multipliers, complete, misses = {}, True, 0
        with activity("Proving rows") as update:
            for k, duty in enumerate(duties):
                if not k % 512:
                    update(f"{k:,}")
                answer = None if duty is None else self.prover.prove(duty)
                if isinstance(answer, Implied):
                    if answer.multipliers:
                        multipliers[k] = dict(answer.multipliers)
                    continue
                complete = False
                if answer is not None:
                    misses += 1
                    if (found := self._excluded(dict(answer.point))) or misses == PATIENCE:
                        return found
        return multipliers if complete else None

    def _by_map(self, columns: Mapping[int, Affine]) -> ContainmentProof | None:
        outcome = self._discharge(duties_of_map(self.outer, self.inner, columns))
        width = len(self.outer.polyhedron.columns)
        if not isinstance(outcome, dict):
            return outcome
        return ByMap([columns[j] for j in range(width)], outcome) if len(columns) == width else None

    def _by_found_map(self) -> ContainmentProof | None:
        with activity("Looking for an affine map"):
            columns = affine_map(self.outer, self.inner, self.forced)
        return None if columns is None else self._by_map(columns)

    def _by_elimination(self) -> ContainmentProof | None:
        if len(self.outer.polyhedron.columns) - len(self.forced) > MAX_ELIMINATED:
            return None
        _, steps = image_of(*self.outer, [""] * len(self.outer.functions))
        duties = duties_of_elimination(self.outer, self.inner, ByElimination(steps, {}))
        outcome = self._discharge(duties)
        return ByElimination(steps, outcome) if isinstance(outcome, dict) else outcome

    def _by_directions(self, count: int) -> Counterexample | None:
        functions, seen = self.inner.functions, set()
        with activity("Looking for a witness") as update:
            for k in range(count):
                update(f"direction {k + 1}")
                chosen = self.random.sample(
                    functions, len(functions) if k % 2 else min(3, len(functions))
                )
                sizes = (
                    self.random.choice((-1, 1)) * self.random.choice((1, 2, 5, 20)) for _ in chosen
                )
                best = self.program.maximize(
                    affine_sum(zip(map(Q, sizes), chosen, strict=True)).terms
                )
                assert not isinstance(best, Infeasible)
                point = best.point
                if isinstance(best, Unbounded):
                    point = combine([(ONE, point), (Q(10**6), best.ray)])
                if (key := frozenset(point.items())) not in seen:
                    seen.add(key)
                    if found := self._excluded(point):
                        return found
        return None

    @cached_property
    def _distance(self) -> LinearProgram:
        """The outer set with rows ±f − t ≤ ±value: the least t is a point's distance from it."""
        p = self.outer.polyhedron
        t = {len(p.columns): -ONE}
        rows = [Row(s | t, ZERO) for f in self.outer.functions for s in (f.terms, negated(f.terms))]
        return LinearProgram(
            Polyhedron([*p.columns, "t"], [*p.lower, ZERO], [*p.upper, None], [*p.rows, *rows])
        )

    def _excluded(self, point: Vector) -> Counterexample | None:
        p, program = self.outer.polyhedron, self._distance
        height = len(p.rows)
        for k, (theirs, ours) in enumerate(
            zip(self.outer.functions, self.inner.functions, strict=True)
        ):
            value = ours.at(point) - theirs.constant
            program.set_bound(height + 2 * k, value)
            program.set_bound(height + 2 * k + 1, -value)
        best = program.reach({len(p.columns): -ONE}, ZERO)
        assert not isinstance(best, Unbounded)
        if isinstance(best, Optimal) and best.value == 0:
            return None
        y = {i: weight for i, weight in best.multipliers.items() if i < height}
        pulls = ((i - height, weight) for i, weight in best.multipliers.items() if i >= height)
        cut = combine((weight if i % 2 else -weight, {i // 2: ONE}) for i, weight in pulls)
        function = affine_sum((weight, self.outer.functions[k]) for k, weight in cut.items())
        bound = p.proven_bound(function.terms, y)
        assert bound is not None
        return Counterexample(point, cut, bound + function.constant, y)
