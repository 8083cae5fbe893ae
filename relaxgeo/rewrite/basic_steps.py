"""Basic steps (section 3.4 of the paper): conjunction distributed over disjunction.

    [Y, g, [W1, h1] ∨ [W2, h2]]   becomes   [Y&W1, g, h1] ∨ [Y&W2, g, h2]
    (A1 ∨ A2) ∧ (B1 ∨ B2)         becomes   A1&B1 ∨ A1&B2 ∨ A2&B1 ∨ A2&B2

Each old Boolean becomes the sum of the products that hold it. Logic stays one set of rows
over those sums: a copy in each product would be weaker.
"""

import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from ..errors import InputError, LimitError, unknown_name
from ..model.disjunctions import Disjunct, Disjunction, walk
from ..model.gdp import Model, Namer, checked_model
from ..rational import Q, decimal_text

MAX_DISJUNCTS = 10_000

Group = Sequence[Disjunction]


class _Product(NamedTuple):
    factors: tuple[Disjunct, ...]
    kept: tuple[Disjunction, ...]  # nested disjunctions that stay nested


def basic_steps(
    model: Model,
    only: Iterable[Disjunction | str] | Disjunction | str | None = None,
    *,
    limit: int = MAX_DISJUNCTS,
) -> Model:
    """The same model with its nested disjunctions multiplied out.

    `only` picks disjunctions. One that holds others absorbs them all; one that holds none is
    absorbed by the disjunction around it. Past `limit` disjuncts, nothing is made.
    """
    checked_model(model, "basic_steps")
    nested = {d for path, block in walk(model) if path for d in block.disjunctions}
    if only is None:
        return _Steps(model, nested, ()).apply(limit, "basic-step", ("basic_steps",))
    absorbed: set[Disjunction] = set()
    items = [only] if isinstance(only, Disjunction | Disjunct | str) else only
    picked = [_find(model, item) for item in items]
    for chosen in picked:
        inner = {i for d in chosen.disjuncts for _, block in walk(d) for i in block.disjunctions}
        if not inner and chosen not in nested:
            raise InputError(
                f"{chosen.name} is not nested and holds no disjunction, so there is nothing to "
                "flatten. For a basic step between siblings, use multiply."
            )
        absorbed |= inner or {chosen}
    return _Steps(model, absorbed, ()).apply(limit, None, _step("flatten", picked))


def multiply(model: Model, *disjunctions: Disjunction | str, limit: int = MAX_DISJUNCTS) -> Model:
    """The same model with some sibling disjunctions replaced by their product."""
    checked_model(model, "multiply")
    group = list(dict.fromkeys(_find(model, d) for d in disjunctions))
    if len(group) < 2:
        raise InputError("multiply needs two or more different disjunctions. Name another.")
    if not any(set(group) <= set(block.disjunctions) for _, block in walk(model)):
        raise InputError(
            f"{' and '.join(d.name for d in group)} do not stand side by side, so they cannot be "
            "multiplied. For one inside another, use basic_steps(model, only=...) or --flatten."
        )
    return _Steps(model, (), group).apply(limit, None, _step("multiply", group))


def _step(rewrite: str, group: Group) -> tuple[str, ...]:
    return (rewrite, *(disjunction.disjuncts[0].name for disjunction in group))


def _find(model: Model, item: object) -> Disjunction:
    """A disjunction of the model, given itself, its name or one of its disjuncts."""
    everything = [d for _, block in walk(model) for d in block.disjunctions]
    if item in everything:
        assert isinstance(item, Disjunction)
        return item
    by_name = {m.name: d for d in everything for m in d.disjuncts} | {d.name: d for d in everything}
    name = item.name if isinstance(item, Disjunction | Disjunct) else str(item)
    if name not in by_name:
        raise unknown_name("disjunction or disjunct", name, by_name)
    return by_name[name]


class _Steps:
    def __init__(self, model: Model, absorbed: Collection[Disjunction], merged: Group) -> None:
        self.model, self.absorbed, self.merged = model, absorbed, merged
        self.fresh = Namer(model)
        self.sums: dict[str, list[str]] = {}

    def apply(self, limit: int, form: str | None, step: tuple[str, ...]) -> Model:
        model = self.model
        count = self._size(model.disjunctions)
        if count > max(limit, len(model.paths)):
            shown = f"{count:,}" if count < 10**21 else f"about {decimal_text(Q(count), 3)}"
            raise LimitError(
                f"Basic steps would make {shown} disjuncts, over the limit of {limit:,}. Flatten "
                "chosen disjunctions (only=, --flatten), or raise it (limit=, --max-disjuncts)."
            )
        disjunctions = self._rebuilt(model.disjunctions, "")
        sums = {**model.lineage.sums, **{name: tuple(z) for name, z in self.sums.items()}}
        return model.rewritten(
            step, model.constraints, disjunctions, model.logic(), form=form, sums=sums
        )

    def _groups(self, disjunctions: Group) -> Iterator[Group]:
        for disjunction in disjunctions:
            if disjunction not in self.merged:
                yield (disjunction,)
            elif disjunction is self.merged[0]:
                yield self.merged

    def _size(self, disjunctions: Group) -> int:
        """How many disjuncts `_rebuilt` would make, at all depths."""
        return sum(sum(self._count(group)) for group in self._groups(disjunctions))

    def _count(self, group: Group) -> tuple[int, int]:
        """The number of products, and of the disjuncts that stay nested in them."""
        counts = []
        for disjunction in group:
            products = below = 0
            for d in disjunction.disjuncts:
                absorbed, kept = self._split(d)
                own, inside = self._count(absorbed)
                products, below = products + own, below + inside + own * self._size(kept)
            counts.append((products, below))
        total = math.prod(products for products, _ in counts)
        return total, sum(below * (total // products) for products, below in counts)

    def _split(self, disjunct: Disjunct) -> tuple[Group, tuple[Disjunction, ...]]:
        inner = disjunct.disjunctions
        kept = tuple(d for d in inner if d not in self.absorbed)
        return [d for d in inner if d in self.absorbed], kept

    def _products(self, group: Group) -> Iterator[_Product]:
        choices = [[p for d in one.disjuncts for p in self._expanded(d)] for one in group]
        for choice in itertools.product(*choices):
            factors = tuple(d for p in choice for d in p.factors)
            yield _Product(factors, tuple(d for p in choice for d in p.kept))

    def _expanded(self, disjunct: Disjunct) -> list[_Product]:
        absorbed, kept = self._split(disjunct)
        return [_Product((disjunct, *p.factors), kept + p.kept) for p in self._products(absorbed)]

    def _rebuilt(self, disjunctions: Group, suffix: str) -> list[Disjunction]:
        rebuilt = []
        for group in self._groups(disjunctions):
            names = [d.given_name for d in group if d.given_name]
            members = [self._disjunct(p, suffix) for p in self._products(group)]
            rebuilt.append(Disjunction(members, "&".join(names) + suffix if names else None))
        return rebuilt

    def _disjunct(self, product: _Product, suffix: str) -> Disjunct:
        rows = [d.constraints for d in product.factors]
        if len(rows) == 1 and not suffix:
            return Disjunct(product.factors[0], rows, self._rebuilt(product.kept, ""))
        name = self.fresh("&".join(d.name for d in product.factors) + suffix)
        for factor in product.factors:
            self.sums.setdefault(factor.name, []).append(name)
        return Disjunct(name, rows, self._rebuilt(product.kept, f"@{name}"))
