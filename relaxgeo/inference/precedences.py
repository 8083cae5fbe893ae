"""Precedences: rows that put one variable some way after another, always or under one literal.

    x + lag ≤ z        x + lag ≤ z + M (1 − y)        a disjunct with the row x + lag ≤ z

Jobs that share a machine are written so, and so are the stops of a route. The clauses of the
model tell which of the literals must hold.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from ..effort import checkpoint
from ..model.disjunctions import walk
from ..model.expressions import Expr
from ..model.gdp import Model, once_per_model
from ..rational import ONE, ZERO, Q
from .clauses import Literal, logic_rows
from .switches import Box, is_integer

ORIGIN = ""  # the name of a variable that is 0, so that a bound is a precedence too
MOST_STEPS = 500  # of one search for paths; any path gives a valid lag
MOST_IMPLIED = 30  # literals that are followed from one

Terms = Mapping[str, Q]


class Precedence(NamedTuple):
    """`earlier + lag <= later` wherever the literal is true."""

    earlier: str
    later: str
    lag: Q
    literal: Literal


class Clause(NamedTuple):
    """At least one of the literals is true."""

    literals: tuple[Literal, ...]
    is_exact: bool  # and at most one


def negation(literal: Literal) -> Literal:
    return literal[0], not literal[1]


class Precedences:
    """Those of one model. Make them with `precedences_of`."""

    def __init__(self, model: Model) -> None:
        self.conditional: list[Precedence] = []
        self._after: dict[str, list[tuple[str, Q]]] = defaultdict(list)
        self._before: dict[str, list[tuple[str, Q]]] = defaultdict(list)
        self._fixed: dict[str, Q] = {}
        self._binaries: set[str] = set()
        self._read_bounds(model)
        for path, block in walk(model):
            for row in block.constraints:
                if path and row.is_redundant:  # such as a copy of a global row
                    continue
                if len(row.body.terms) > 1 and row.body.is_linear:
                    checkpoint()
                    for h in row.halves():
                        self._read_row(h, (path[-1].name, True) if path else None)
        self._go_back_to_starts()
        self.clauses = list(self._clauses(model)) if self.conditional else []

    def _read_bounds(self, model: Model) -> None:
        box = Box(model)
        for x in (*model.variables, *model.booleans):
            low, negated_high = box.least(x, 1), box.least(x, -1)
            if is_integer(x):
                low, negated_high = _rounded_up(low), _rounded_up(negated_high)
            if low is not None and negated_high is not None and low == -negated_high:
                self._fixed[x.name] = low
            elif is_integer(x) and (low, negated_high) == (ZERO, -ONE):
                self._binaries.add(x.name)
            if low is not None:
                self._add_arc(ORIGIN, x.name, low)
            if negated_high is not None:
                self._add_arc(x.name, ORIGIN, negated_high)

    def _add_arc(self, earlier: str, later: str, lag: Q) -> None:
        self._after[earlier].append((later, lag))
        self._before[later].append((earlier, lag))

    def _read_row(self, h: Expr, disjunct: Literal | None) -> None:
        terms = {x.name: a for x, a in h.terms.items()}
        others = [name for name in terms if name not in self._binaries]
        if len(others) > 2:
            others = [name for name in others if name not in self._fixed]
        if len(others) != 2 or terms[others[0]] != -terms[others[1]]:
            return
        later, earlier = sorted(others, key=terms.__getitem__)
        unit = terms[earlier]
        rest = {name: a for name, a in terms.items() if name not in others}
        switches, constant = self._without_fixed(rest, h.constant)
        lag = (constant + sum(a for a in switches.values() if a < 0)) / unit  # at the loosest
        if disjunct is not None:
            self.conditional.append(Precedence(earlier, later, lag, disjunct))
            return
        for name, a in switches.items():
            given = Precedence(earlier, later, lag + abs(a) / unit, (name, a > 0))
            self.conditional.append(given)
        if not switches or lag >= 0:
            self._add_arc(earlier, later, lag)

    def _go_back_to_starts(self) -> None:
        """A job may have a start and an end, and a stop an arrival and a departure. The rows then
        lead from ends to starts, and `start + length <= end` makes each one between two starts.
        """
        earlier = {one.earlier for one in self.conditional}
        later = {one.later for one in self.conditional}
        starts, start_of = later - earlier, {}
        for end in earlier - later:
            if arcs := [arc for arc in self._before.get(end, ()) if arc[0] in starts]:
                start_of[end] = max(arcs, key=lambda arc: arc[1])
        for k, one in enumerate(self.conditional):
            if one.earlier in start_of:
                start, length = start_of[one.earlier]
                if start != one.later:
                    self.conditional[k] = one._replace(earlier=start, lag=length + one.lag)

    def _without_fixed(self, terms: Terms, constant: Q) -> tuple[Terms, Q]:
        free = {name: a for name, a in terms.items() if a and name not in self._fixed}
        fixed = (a * self._fixed[name] for name, a in terms.items() if name in self._fixed)
        return free, sum(fixed, constant)

    def _clauses(self, model: Model) -> Iterator[Clause]:
        for terms, constant, is_equation in _rows_of_integers(model):
            checkpoint()
            terms, constant = self._without_fixed(terms, constant)
            if not terms or not self._binaries.issuperset(terms):
                continue
            for sign in (1, -1) if is_equation else (1,):
                # A literal is the value that lowers the left side, so this is with none true.
                excess = sign * constant + sum(sign * a for a in terms.values() if sign * a > 0)
                # Where no one literal is enough, as in a balance of flows, it would say too little.
                if 0 < excess <= max(map(abs, terms.values())):
                    literals = tuple((name, sign * a < 0) for name, a in terms.items())
                    each_is_enough = all(abs(a) == excess for a in terms.values())
                    yield Clause(literals, is_equation and each_is_enough)

    @cached_property
    def _implications(self) -> dict[Literal, list[Literal]]:
        implied = defaultdict(list)
        for clause in self.clauses:
            if len(clause.literals) == 2:
                a, b = clause.literals
                implied[negation(a)].append(b)
                implied[negation(b)].append(a)
        return implied

    def alternatives(self, literal: Literal) -> list[Literal]:
        """Literals that are true wherever this one is false, by clauses of two."""
        found = [negation(literal)]
        for known in found:
            for implied in self._implications.get(known, ()):
                if len(found) == MOST_IMPLIED:
                    return found
                if implied not in found:
                    found.append(implied)
        return found

    def lags(self, start: str, forward: bool) -> dict[str, Q]:
        """How far each of some variables always lies after this one, or else before it."""
        arcs = self._after if forward else self._before
        longest, queue, steps = {start: ZERO}, deque([start]), 0
        while queue and steps < MOST_STEPS:
            node = queue.popleft()
            for other, lag in arcs.get(node, ())[:MOST_STEPS]:
                steps += 1
                if other != start and (
                    other not in longest or longest[node] + lag > longest[other]
                ):
                    longest[other] = longest[node] + lag
                    if other != ORIGIN:  # past it lies every variable that has a bound
                        queue.append(other)
        return longest


@once_per_model
def precedences_of(model: Model) -> Precedences:
    return Precedences(model)


def _rounded_up(value: Q | None) -> Q | None:
    return None if value is None else Q(math.ceil(value))


def _rows_of_integers(model: Model) -> Iterable[tuple[Terms, Q, bool]]:
    """Global rows, disjunctions and logic, as terms + constant <= 0, or == 0 if so marked."""
    for row in model.constraints:
        if row.body.is_linear and all(map(is_integer, row.body.terms)):
            h = row.halves()[0]
            yield {x.name: a for x, a in h.terms.items()}, h.constant, row.sense == "=="
    for path, block in walk(model):
        for disjunction in block.disjunctions:
            terms = {d.name: ONE for d in disjunction.disjuncts}
            if path:
                yield terms | {path[-1].name: -ONE}, ZERO, True
            else:
                yield terms, -ONE, True
    # A row with an auxiliary binary is passed over, since the model has none of that name.
    for _, weights, least, is_equation in logic_rows(model.logic(), lambda: ORIGIN):
        if ORIGIN not in weights:
            yield {name: Q(-w) for name, w in weights.items()}, Q(least), is_equation
