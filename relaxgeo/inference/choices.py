"""The choices that rows and logic make among binaries, and which lies inside which.

    Σ y = 1,  Σ y ≤ 1,  or one binary and its complement       a choice
    Σ w = y,  or w ≤ y for all of its alternatives but one     it lies inside y

That last alternative then holds if y does not, or if y does and no w.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ..model.disjunctions import Disjunction, walk
from ..model.gdp import Model
from ..model.logic import Proposition
from ..rational import ZERO, Q
from .propagation import boolean_rows

DEEPEST = 8
FEW = 20  # members of a set, up to which each pair of them is read as an exclusion


@dataclass(eq=False)
class Alternative:
    """A binary being 1; or with no name, none of its siblings being 1."""

    name: str | None
    choice: Choice
    inner: list[Choice] = field(default_factory=list)

    @property
    def path(self) -> tuple[Alternative, ...]:
        return (*self.choice.parent.path, self) if self.choice.parent else (self,)


class Choice:
    def __init__(self, names: Iterable[str | None], given: Disjunction | None = None) -> None:
        self.members, self.given = [Alternative(name, self) for name in names], given
        self.parent: Alternative | None = None
        self.rest: str | None = None  # the binary that is 1 just if no named member is

    @property
    def height(self) -> int:
        return 1 + max((c.height for e in self.members for c in e.inner), default=0)

    @property
    def cases(self) -> list[Alternative]:
        """The members and their rivals, of which exactly one holds."""
        above = self.parent.choice.cases if self.parent else []
        return self.members + [e for e in above if e is not self.parent]


class _Count(NamedTuple):
    """Σ plus − Σ minus ≤ most"""

    plus: frozenset[str]
    minus: frozenset[str]
    most: int


class Forest:
    """Each binary is in one choice. `switches` are those that other rows turn on or off."""

    def __init__(self, model: Model, binaries: Collection[str], switches: Collection[str]) -> None:
        self.choices: list[Choice] = []
        self.homes: dict[str, Choice] = {}
        self.named: dict[str, Alternative] = {}
        self._order = {name: k for k, name in enumerate(binaries)}
        for path, block in walk(model):
            for disjunction in block.disjunctions:
                choice = self._add([d.name for d in disjunction.disjuncts], disjunction)
                if path:
                    self._attach(choice, self.named[path[-1].name])
        counts = dict.fromkeys(_counts(model, self._order))
        equal = [c for c in counts if _Count(c.minus, c.plus, -c.most) in counts]
        links = [(c.plus, min(c.minus)) for c in equal if not c.most and len(c.minus) == 1]
        ones = [c.plus for c in equal if c.most == 1 and not c.minus]
        cliques = [c.plus for c in counts if c.most + len(c.minus) == 1 and len(c.plus) > 1]

        def ranked(sets: Iterable[frozenset[str]]) -> list[frozenset[str]]:
            return sorted(sets, key=lambda s: -sum(name in switches for name in s) / len(s))

        for names in ranked(ones):
            if not any(name in self.homes for name in names):
                self._add(self._sorted(names))
        for names in (*ranked(plus for plus, _ in links if plus), *ranked(cliques)):
            if len(free := [name for name in self._sorted(names) if name not in self.homes]) > 1:
                self._add([*free, None])
        for name in binaries:
            if name not in self.homes:
                self._add([name, None])
        for names, y in links:
            if names and y in self.named:
                self._nest(self.homes[next(iter(self._sorted(names)))], names, self.named[y], True)
        self._nest_implied(_implications(counts))
        self._nest_implied(self._exclusions(cliques))

    def _sorted(self, names: Iterable[str]) -> list[str]:
        return sorted(names, key=self._order.__getitem__)

    def _add(self, names: Iterable[str | None], given: Disjunction | None = None) -> Choice:
        self.choices.append(choice := Choice(names, given))
        for e in choice.members:
            if e.name is not None:
                self.homes[e.name], self.named[e.name] = choice, e
        return choice

    def _attach(self, choice: Choice, parent: Alternative) -> None:
        choice.parent = parent
        parent.inner.append(choice)

    def _nest(self, choice: Choice, names: Collection[str], y: Alternative, equal: bool) -> bool:
        """Move a choice into y, if the names, which imply y, are all of its members but one."""
        others = [e for e in choice.members if e.name not in names]
        if len(others) != 1 or len(choice.members) != len(names) + 1 or others[0].inner:
            return False
        if choice.parent or y.path[0].choice is choice or len(y.path) + choice.height > DEEPEST:
            return False
        (last,) = others
        choice.rest, last.name = last.name, None
        self.named.pop(choice.rest or "", None)
        if equal:
            choice.members.remove(last)
        self._attach(choice, y)
        return True

    def _exclusions(self, cliques: Iterable[frozenset[str]]) -> dict[str, list[str | Alternative]]:
        """What excludes one alternative of two implies the other."""
        implied: dict[str, list[str | Alternative]] = defaultdict(list)
        for names in (self._sorted(clique) for clique in cliques if len(clique) <= FEW):
            for e in (self.named[name] for name in names if name in self.named):
                if len(cases := e.choice.cases) == 2:
                    other = cases[cases[0] is e]
                    for name in names:
                        implied[name] += [other] * (name != e.name)
        return implied

    def _nest_implied(self, implied: Mapping[str, Iterable[str | Alternative]]) -> None:
        for choice in self.choices:
            within: dict[Alternative, set[str]] = defaultdict(set)
            for name in (e.name for e in choice.members if e.name and not choice.parent):
                for y in implied.get(name, ()):
                    target = self.named.get(y) if isinstance(y, str) else y
                    if target is None or (target is y and len(target.choice.cases) > 2):
                        continue  # it has since been nested, which may have changed its meaning
                    for e in target.path:
                        within[e].add(name)
            ranked = sorted(
                within, key=lambda e: (-len(e.path), -len(list(implied.get(e.name or "", ()))))
            )
            any(self._nest(choice, within[y], y, False) for y in ranked)

    def remove(self, choice: Choice) -> None:
        """Leave the binaries of a choice that holds no other as they were."""
        if choice.parent:
            choice.parent.inner.remove(choice)
        for name in (choice.rest, *(e.name for e in choice.members)):
            self.homes.pop(name or "", None)
            self.named.pop(name or "", None)

    def value(self, name: str, case: tuple[Alternative, ...]) -> int | None:
        """Of a binary on a path, if the path settles it."""
        if name not in self.homes:
            return None
        if name not in self.named:
            values = [self.value(e.name, case) for e in self.homes[name].members if e.name]
            return 0 if 1 in values else None if None in values else 1
        path = self.named[name].path
        for mine, theirs in zip(path, case, strict=False):
            if mine is not theirs:
                return 0 if mine.choice is theirs.choice else None
        return 1 if len(path) <= len(case) else None


def _implications(counts: Iterable[_Count]) -> dict[str, list[str]]:
    implied: dict[str, list[str]] = defaultdict(list)
    for plus, minus, most in counts:
        for name in plus if most == 0 and len(minus) == 1 else ():
            implied[name] += minus
    return implied


def _counts(model: Model, binaries: Collection[str]) -> Iterator[_Count]:
    """What the rows on binaries alone say in whole numbers."""
    rows: list[tuple[dict[str, Q], Q]] = [
        ({x.name: a for x, a in h.terms.items()}, -h.constant)
        for row in model.constraints
        if row.body.is_linear
        for h in row.halves()
    ]
    for source, weights, least, equality in boolean_rows(model):
        for sign in (-1, 1)[: 1 + equality] if isinstance(source, Proposition) else ():
            rows.append(({name: Q(sign * w) for name, w in weights.items() if w}, Q(sign * least)))
    for terms, bound in rows:
        if terms and all(name in binaries for name in terms):
            plus, minus = (frozenset(n for n in terms if (terms[n] > 0) == up) for up in (1, 0))
            if len(sizes := set(map(abs, terms.values()))) == 1:
                yield _Count(plus, minus, int(math.floor(bound / sizes.pop())))
            elif len(minus) == 1:  # as in Σ w ≤ n·y, which says that each w implies y
                yield from (
                    _Count(frozenset([w]), minus, 0) for w in terms if terms[w] > max(bound, ZERO)
                )
