"""Logic as rows over 0/1 values.

A proposition becomes a conjunction of thresholds Σ w·literal ≥ k, where a clause has k = 1.
Disjunction distributes over conjunction, and a clause joins a threshold as

    (Σ w·l ≥ k) ∨ m1 ∨ m2   ⇔   Σ w·l + k·m1 + k·m2 ≥ k.

Only where that would blow up does an auxiliary binary stand for a part, which it implies.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from ..model.logic import Bool, Cardinality, Connective, Proposition

MAX_CLAUSES = 64

Literal = tuple[str, bool]
Signed = tuple[Proposition, bool]


class Threshold(NamedTuple):
    weights: dict[Literal, int]
    least: int


Conjunction = list[Threshold]


def logic_rows(
    propositions: Iterable[Proposition], auxiliary: Callable[[], str]
) -> Iterator[tuple[Proposition, dict[str, int], int, bool]]:
    """Each row as (its proposition, weights, k, is an equality), for Σ weight·y ≥ k."""
    encoder = _Encoder(auxiliary)
    for whole in propositions:
        is_list = isinstance(whole, Connective) and whole.operator == "&"
        for part in whole.operands if isinstance(whole, Connective) and is_list else (whole,):
            if (equation := _equation(part)) is not None:
                yield (part, *_in_values(equation), True)
                continue
            rows = encoder.encode(part, True) + encoder.definitions
            encoder.definitions = []
            yield from ((part, *_in_values(row), False) for row in rows)


def _in_values(row: Threshold) -> tuple[dict[str, int], int]:
    weights: Counter[str] = Counter()
    for (name, positive), weight in row.weights.items():
        weights[name] += weight if positive else -weight
    return weights, row.least - sum(w for (_, positive), w in row.weights.items() if not positive)


def _literal(p: Proposition, positive: bool) -> Literal | None:
    while isinstance(p, Connective) and p.operator == "~":
        p, positive = p.operands[0], not positive
    return (p.name, positive) if isinstance(p, Bool) else None


def _counted(p: Cardinality) -> tuple[list[Signed], int]:
    """The members and the count as a number: Σ y against Y is Σ y + ¬Y against 1."""
    members = [(member, True) for member in p.members]
    return (members, p.count) if isinstance(p.count, int) else ([*members, (p.count, False)], 1)


def _equation(p: Proposition) -> Threshold | None:
    if not isinstance(p, Cardinality) or p.operator != "exactly":
        return None
    members, count = _counted(p)
    literals = [literal for member in members if (literal := _literal(*member))]
    return Threshold(Counter(literals), count) if len(literals) == len(members) else None


def _threshold(weights: dict[Literal, int], least: int) -> Conjunction:
    """One row with opposite literals cancelled, or none if it always holds."""
    shared = {k: min(w, weights.get((k[0], not k[1]), 0)) for k, w in weights.items()}
    least -= sum(shared.values()) // 2
    rest = {k: min(w - shared[k], least) for k, w in weights.items() if w > shared[k]}
    return [Threshold(rest, least)] if least > 0 else []


def _either(row: Threshold, clause: Threshold) -> Conjunction:
    if any(row.least == 1 and (name, not sign) in row.weights for name, sign in clause.weights):
        return []
    weights = Counter(row.weights)
    weights.update(dict.fromkeys(clause.weights, row.least))
    return _threshold(weights, row.least)


class _Encoder:
    def __init__(self, auxiliary: Callable[[], str]) -> None:
        self._auxiliary = auxiliary
        self._known: dict[Signed, Conjunction] = {}
        self.definitions: Conjunction = []

    def encode(self, p: Proposition, positive: bool) -> Conjunction:
        if literal := _literal(p, positive):
            return [Threshold({literal: 1}, 1)]
        if (p, positive) not in self._known:
            self._known[p, positive] = self._compound(p, positive)
        return self._known[p, positive]

    def _compound(self, p: Proposition, positive: bool) -> Conjunction:
        if isinstance(p, Cardinality):
            return self._cardinality(p, positive)
        assert isinstance(p, Connective)
        if p.operator == "~":
            return self.encode(p.operands[0], not positive)
        if p.operator in ("^", "<=>"):
            a, b = p.operands
            same = (p.operator == "<=>") == positive
            cases = ([self.encode(a, v), self.encode(b, v != same)] for v in (False, True))
            return [row for case in cases for row in self._any(case)]
        signs = [not positive, positive] if p.operator == "=>" else [positive] * len(p.operands)
        parts = [self.encode(q, sign) for q, sign in zip(p.operands, signs, strict=True)]
        if (p.operator == "&") == positive:
            return [row for part in parts for row in part]
        return self._any(parts)

    def _cardinality(self, p: Cardinality, positive: bool) -> Conjunction:
        members, count = _counted(p)
        others = [(q, not sign) for q, sign in members]
        sides = []
        if p.operator != "at_most":
            sides.append((members, count) if positive else (others, len(members) - count + 1))
        if p.operator != "at_least":
            sides.append((others, len(members) - count) if positive else (members, count + 1))
        parts = [self._at_least(*side) for side in sides]
        return [row for part in parts for row in part] if positive else self._any(parts)

    def _at_least(self, members: Sequence[Signed], count: int) -> Conjunction:
        if not 0 < count <= len(members):
            return _threshold({}, min(count, 1))
        plain = all(_literal(*member) for member in members)
        if not plain and math.comb(len(members), count - 1) <= MAX_CLAUSES:
            subsets = itertools.combinations(members, len(members) - count + 1)
            return [row for s in subsets for row in self._any([self.encode(*m) for m in s])]
        literals = [_literal(*member) or self._named(self.encode(*member)) for member in members]
        return _threshold(Counter(literals), count)

    def _any(self, parts: list[Conjunction]) -> Conjunction:
        if not all(parts):
            return []
        literals: dict[Literal, int] = {}
        compound = []
        for part in parts:
            if len(part) == 1 and part[0].least == 1:
                literals |= part[0].weights
            else:
                compound.append(part)
        compound.sort(key=lambda part: all(row.least == 1 for row in part))
        rows = compound[0] if compound else [Threshold({}, 1)]
        for part in compound[1:]:
            clauses = _as_clauses(part)
            if clauses is None or len(rows) * len(clauses) > MAX_CLAUSES:
                literals[self._named(part)] = 1
            else:
                rows = [new for row in rows for clause in clauses for new in _either(row, clause)]
        return [new for row in rows for new in _either(row, Threshold(literals, 1))]

    def _named(self, rows: Conjunction) -> Literal:
        name = self._auxiliary()
        unless = Threshold({(name, False): 1}, 1)
        self.definitions += [new for row in rows for new in _either(row, unless)]
        return name, True


def _as_clauses(rows: Conjunction) -> Conjunction | None:
    """The same conjunction in clauses alone, unless they would be many."""
    clauses = []
    for weights, least in rows:
        if least == 1:
            clauses.append(Threshold(weights, 1))
            continue
        if len(weights) > 8:
            return None
        spare = sum(weights.values()) - least  # the weight that may be false
        for size in range(len(weights) + 1):
            for subset in itertools.combinations(weights, size):
                lost = [weights[literal] for literal in subset]
                if sum(lost) > spare and (not lost or sum(lost) - min(lost) <= spare):
                    clauses.append(Threshold(dict.fromkeys(subset, 1), 1))
    return clauses
