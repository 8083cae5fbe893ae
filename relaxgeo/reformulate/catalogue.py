"""The table of methods, and formulations by name: METHOD:FORM."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..errors import InputError, unknown_name
from ..model.gdp import Model, checked_model
from ..rational import parse
from ..rewrite.basic_steps import MAX_DISJUNCTS, basic_steps, multiply
from ..rewrite.catalogue import FORMS, STEPS, replayed
from ..rewrite.linearize import linearize
from .builder import Builder
from .formulation import Formulation, Options
from .methods import big_m, hull, interval_m, tight_m


class Method(NamedTuple):
    add_rows: Callable[[Builder], None]
    summary: str


# Names, help texts, the explorer, recipes and the shared tests all come from this.
METHODS = {
    "big-m": Method(big_m.add_rows, "one M for every row"),
    "interval-m": Method(interval_m.add_rows, "an M for each row, from the bounds"),
    "tight-m": Method(tight_m.add_rows, "an M for each row, from exact LPs"),
    "hull": Method(hull.add_rows, "a copy of each variable in each disjunct"),
}
NAMES = tuple(f"{method}:{form}" for method in METHODS for form in FORMS)
PLAIN = "plain"  # the one formulation of a model without disjunctions

FLAT_ROWS = ("big-m:nested", "interval-m:nested", "tight-m:nested", "hull:nested")
TABLE_4_1 = (
    "big-m:equivalent",
    "tight-m:basic-step",
    "tight-m:equivalent",
    "tight-m:nested",
    "hull:equivalent",
    "hull:nested",
    "hull:basic-step",
)


def canonical_name(name: object) -> str:
    """`hull` means `hull:nested`; case and `_` for `-` do not matter."""
    if not isinstance(name, str):
        raise InputError(f"{name!r} is no name of a formulation. Give one such as 'hull:nested'.")
    spelt = name.strip().lower().replace("_", "-")
    spelt += ":nested" if spelt in METHODS else ""
    if spelt not in (*NAMES, PLAIN):
        raise unknown_name("formulation", name, NAMES)
    return spelt


def default_names(model: Model, nested: tuple[str, ...] = TABLE_4_1) -> tuple[str, ...]:
    if model.nesting > 1:
        return nested
    return FLAT_ROWS if model.nesting else (PLAIN,)


@dataclass(frozen=True)
class Recipe:
    """The options that, with a model and a name, determine a formulation."""

    M: object = None
    limit: int = MAX_DISJUNCTS
    flatten: tuple[str, ...] = ()
    multiply: tuple[tuple[str, ...], ...] = ()
    tolerance: object = None

    def prepare(self, model: Model) -> Model:
        """The model after the rewrites that all its formulations share."""
        model = linearize(model, self.tolerance)
        for group in self.multiply:
            model = multiply(model, *group, limit=self.limit)
        return basic_steps(model, self.flatten, limit=self.limit) if self.flatten else model

    def formulate(self, prepared: Model, name: str) -> Formulation:
        method, _, form = name.partition(":")
        if name == PLAIN and prepared.nesting:
            raise InputError("'plain' is for a model without disjunctions. Try 'hull:nested'.")
        prepared = replayed(prepared, [(STEPS[form],)] if form in STEPS else [], self.limit)
        return replace(by_method(prepared, method, Options(self.M)), name=name)


def by_method(model: Model, method: str, options: Options) -> Formulation:
    method = "hull" if method == PLAIN else method
    add_rows = METHODS[method].add_rows
    return Builder(model, method, options).made_by(add_rows)


def remade(model: Model, recipe: Mapping[str, Any], limit: int) -> Formulation:
    """The formulation that a certificate's recipe makes of a model."""
    model = replayed(model.original, recipe["steps"], limit)
    made = by_method(model, recipe["method"], Options(recipe["M"] and parse(recipe["M"])))
    return made if model.nesting else replace(made, name=PLAIN)


def formulate(
    model: Model,
    name: str,
    *,
    M: object = None,
    limit: int = MAX_DISJUNCTS,
    tolerance: object = None,
) -> Formulation:
    """The formulation of that name, after `linearize` if the model needs it.

    `M` is for big-m, `limit` for basic steps, and `tolerance` for smooth terms.
    """
    recipe = Recipe(M, limit, tolerance=tolerance)
    return recipe.formulate(recipe.prepare(checked_model(model, "formulate")), canonical_name(name))
