"""Subtour elimination rows (Dantzig, Fulkerson and Johnson), for routes that are written with an
order variable at each stop (Miller, Tucker and Zemlin):

    u_i + d_ij ≤ u_j + M (1 − x_ij)  with d_ij > 0,        Σ_i x_ij ≥ 1.

In any set S of stops, the one with the least u is entered from outside. That gives the first of
these rows, and where each stop is entered only once, the second:

    Σ_{i ∉ S, j ∈ S} x_ij ≥ 1,        Σ_{i, j ∈ S} x_ij ≤ |S| − 1.

The same holds for leaving. Minimum cuts at the LP optimum propose the sets, and any set is valid.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

from ..effort import checkpoint
from ..errors import CertificateError, listing
from ..exact.polyhedra.polyhedron import Row
from ..inference.clauses import Literal
from ..inference.precedences import Clause, negation, precedences_of
from ..model.gdp import Model, once_per_model
from ..rational import ONE
from .cut_rows import cuts_of, is_violated, literal_of, row_over
from .formulation import Formulation

NAME = "subtours"
FEWEST = 3  # stops
MOST_ORDERS = 10  # variables at a stop, such as its time and its loads


class Subtour(NamedTuple):
    """Why a row holds: the order variables of a set of stops, which cannot form a cycle."""

    stops: Sequence[str]
    entering: bool

    def stored(self) -> dict[str, Any]:
        return {"pass": NAME, "stops": list(self.stops), "entering": self.entering}

    def __str__(self) -> str:
        return f"the stops of {listing(self.stops, 4)} form no cycle of their own"


def accepts(model: Model, method: str) -> bool:
    return model.objective is not None and bool(_routes_of(model))


def find(made: Formulation) -> list[Row]:
    every = [routes.separator(made) for routes in _routes_of(made.model)]

    def cuts_at(x: Any) -> list[Row]:
        # Where each stop is entered once and left once, both directions give the same cuts.
        for rows_at in every:
            # A time and a load at each stop give the same row twice.
            distinct = {(frozenset(row.terms.items()), row.bound): row for row in rows_at(x)}
            if violated := [row for row in distinct.values() if is_violated(row, x)]:
                return violated
        return []

    return cuts_of(made, cuts_at, None if every else "route with an order variable at each stop")


def prove(made: Formulation, stored: Iterable[Mapping[str, Any]]) -> Iterator[Row]:
    both = {entering: _Routes(made.model, entering) for entering in (True, False)}
    for number, cut in enumerate(stored, 1):
        routes, stops = both[cut["entering"]], list(dict.fromkeys(cut["stops"]))
        if not stops or not all(stop in routes.degrees for stop in stops):
            raise CertificateError(f"cut {number} names stops that are on no route of the model")
        row = routes.row(made, stops)
        if row[:2] != made.stored_row(cut)[:2]:
            raise CertificateError(f"cut {number} does not follow from its stops")
        yield row


@once_per_model
def _routes_of(model: Model) -> list["_Routes"]:
    both = (_Routes(model, entering) for entering in (True, False))
    return [routes for routes in both if routes.has_choices and len(routes.degrees) >= FEWEST]


class _Routes:
    """The stops, each with the clause that it is entered; or else that it is left."""

    def __init__(self, model: Model, entering: bool) -> None:
        precedences, self._entering = precedences_of(model), entering
        # For each literal and each stop that it enters, the stop that it comes from.
        arcs: dict[Literal, dict[str, str]] = defaultdict(dict)
        for one in precedences.conditional:
            if one.lag > 0:
                stop, other = (one.later, one.earlier) if entering else (one.earlier, one.later)
                arcs[one.literal].setdefault(stop, other)
        self._arcs = {one: ends for one, ends in arcs.items() if len(ends) <= MOST_ORDERS}
        self.degrees: dict[str, Clause] = {}
        best: dict[str, tuple[int, int, int, bool]] = {}
        for clause in chain(precedences.clauses, self._over_all_vehicles(precedences.clauses)):
            checkpoint()
            counts = Counter(stop for one in clause.literals for stop in self._arcs.get(one, ()))
            total = counts.total()
            for stop, count in counts.items():
                # A stop's own clause has the most of its arcs, and the least of anything else.
                rank = count, -total, -len(clause.literals), clause.is_exact
                if stop not in best or rank > best[stop]:
                    self.degrees[stop], best[stop] = clause, rank
        self.has_choices = any(count > 1 for count, *_ in best.values())

    def _over_all_vehicles(self, clauses: Sequence[Clause]) -> Iterator[Clause]:
        """Some vehicle visits a stop, and each that does so enters it. So one of them enters it."""
        # For each visit, a clause of the arcs into its stop and of its own negation.
        given: dict[Literal, Clause] = {}
        for clause in clauses:
            ends = [set(self._arcs[one]) for one in clause.literals if one in self._arcs]
            if len(ends) > 1 and set.intersection(*ends):
                given |= {negation(one): clause for one in clause.literals if one not in self._arcs}
        for clause in clauses:
            if all(visit in given for visit in clause.literals):
                checkpoint()
                literals = dict.fromkeys(
                    one
                    for visit in clause.literals
                    for one in given[visit].literals
                    if one != negation(visit)
                )
                is_exact = all(given[visit].is_exact for visit in clause.literals)
                yield Clause(tuple(literals), is_exact and clause.is_exact)

    def _arcs_of(self, stop: str) -> Iterator[tuple[Literal, str | None]]:
        """With the stop at the other end, which is None for a depot and for what is no arc."""
        for literal in self.degrees[stop].literals:
            other = self._arcs.get(literal, {}).get(stop)
            yield literal, other if other in self.degrees else None

    def row(self, made: Formulation, stops: Sequence[str]) -> Row:
        inside, why = set(stops), Subtour(stops, self._entering)
        arcs = [arc for stop in stops for arc in self._arcs_of(stop)]
        inner = [literal for literal, other in arcs if other in inside]
        outer = dict.fromkeys(literal for literal, other in arcs if other not in inside)
        if len(inner) <= len(outer) and all(self.degrees[stop].is_exact for stop in stops):
            return row_over(made, [(ONE, one) for one in inner], len(stops) - ONE, why)
        return row_over(made, [(-ONE, one) for one in outer], -ONE, why)

    def separator(self, made: Formulation) -> Callable[[Any], Iterator[Row]]:
        """From a point to the rows of sets of stops that less than one unit reaches there."""
        from .minimum_cuts import Network  # here, so that only a search loads SciPy

        stops = list(self.degrees)
        numbers: dict[str | None, int] = {stop: k for k, stop in enumerate([*stops, None])}
        arcs = [
            (numbers[other], numbers[stop], literal_of(made, literal))
            for stop in stops
            for literal, other in self._arcs_of(stop)
        ]
        network = Network(arcs, len(stops), len(made.polyhedron.columns))

        def rows_at(x: Any) -> Iterator[Row]:
            for members in network.poorly_connected(x):
                yield self.row(made, [stops[k] for k in members])

        return rows_at
