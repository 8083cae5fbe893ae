"""Which pairs of variables a scan looks at, in which order. The screen is deterministic.

First come pairs that share a row of a disjunct, then a global row, then a disjunct, then the
rest. Within each tier the pairs of families take turns, and each spreads over its members.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, product, zip_longest

from ...errors import InputError, listing
from ...model.disjunctions import walk
from ...model.gdp import Model
from ...model.patterns import family, matcher

Pair = tuple[str, str]
Block = tuple[list[str], list[str]]


def matching(names: Sequence[str], patterns: Iterable[str]) -> list[str]:
    found: set[str] = set()
    for pattern in patterns:
        if not (hits := set(filter(matcher(pattern), names))):
            raise InputError(
                f"No variable matches {pattern!r}. Use * for any text, on names such as "
                f"{listing({family(name): name for name in reversed(names)}.values())}."
            )
        found |= hits
    return [name for name in names if name in found]


class Screen:
    """The pairs with one variable from `left` and another from `right`."""

    def __init__(self, model: Model, left: Sequence[str], right: Sequence[str]) -> None:
        self.model, self.left, self.right = model, set(left), set(right)
        self.order = {name: k for k, name in enumerate(dict.fromkeys([*left, *right]))}
        numbers: dict[str, int] = {}
        self.families = {x: numbers.setdefault(family(x), len(numbers)) for x in self.order}
        both = len(self.left & self.right)
        self.total = len(left) * len(right) - both - math.comb(both, 2)

    def __iter__(self) -> Iterator[Pair]:
        rows = [
            (bool(path), [[x.name for x in c.body.atoms()] for c in block.constraints])
            for path, block in walk(self.model)
        ]
        tiers = (
            (row for inside, block in rows if inside for row in block),
            (row for inside, block in rows if not inside for row in block),
            ([name for row in block for name in row] for inside, block in rows if inside),
            [self.order],
        )
        seen: set[frozenset[str]] = set()

        def unseen(pairs: Iterator[Pair]) -> Iterator[Pair]:
            for pair in pairs:
                if len(key := frozenset(pair)) == 2 and key not in seen:
                    seen.add(key)
                    yield pair

        for groups in tiers:
            streams = [unseen(_spread(blocks)) for blocks in self._blocks(groups)]
            yield from (pair for turn in zip_longest(*streams) for pair in turn if pair)

    def _blocks(self, groups: Iterable[Iterable[str]]) -> list[list[Block]]:
        """For each pair of families, its members in each group."""
        found: dict[tuple[int, int], list[Block]] = defaultdict(list)
        ordered = self.left != self.right
        for group in dict.fromkeys(map(frozenset, groups)):
            names = sorted((n for n in group if n in self.order), key=self.order.__getitem__)
            left, right = (
                self._by_family(n for n in names if n in side) for side in (self.left, self.right)
            )
            for a, b in product(left, right) if len(names) > 1 else ():
                if a <= b or ordered:
                    found[a, b].append((left[a], right[b]))
        return [found[key] for key in sorted(found, key=lambda key: (key[0] == key[1], key))]

    def _by_family(self, names: Iterable[str]) -> dict[int, list[str]]:
        members = defaultdict(list)
        for name in names:
            members[self.families[name]].append(name)
        return members


def _spread(blocks: Sequence[Block]) -> Iterator[Pair]:
    """Every pair of every block, in golden-ratio strides, without listing them."""
    starts = [0, *accumulate(len(a) * len(b) for a, b in blocks)]
    total = starts[-1]
    stride = next(s for s in range(round(0.618 * total), 2 * total + 1) if math.gcd(s, total) == 1)
    for k in range(1, total + 1):
        index = k * stride % total
        block = bisect_right(starts, index) - 1
        a, b = blocks[block]
        i, j = divmod(index - starts[block], len(b))
        yield (a[i], b[j]) if a != b or i < j else (b[j], a[i])
