"""Formulations by name: METHOD:FORM."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..errors import InputError, unknown_name
from ..model.gdp import Model, checked_model
from ..rational import parse
from ..rewrite.basic_steps import MAX_DISJUNCTS, basic_steps, multiply
from ..rewrite.linearize import linearize
from ..rewrite.single_level import single_level
from .formulation import Formulation
from .methods.big_m import big_m, interval_m, tight_m
from .methods.hull import hull

METHODS = ("big-m", "interval-m", "tight-m", "hull")
FORMS = ("nested", "equivalent", "basic-step")
NAMES = tuple(f"{method}:{form}" for method in METHODS for form in FORMS)
PLAIN = "plain"  # the one formulation of a model without disjunctions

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
    return tuple(f"{method}:nested" for method in METHODS) if model.nesting else (PLAIN,)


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
        if form == "equivalent":
            prepared = single_level(prepared)
        elif form == "basic-step":
            prepared = basic_steps(prepared, limit=self.limit)
        return replace(by_method(prepared, method, self.M), name=name)


def by_method(model: Model, method: str, M: object) -> Formulation:
    if method == "big-m":
        return big_m(model, M)
    return {"interval-m": interval_m, "tight-m": tight_m, "hull": hull, PLAIN: hull}[method](model)


def replayed(model: Model, steps: Iterable[Sequence[str]], limit: int) -> Model:
    """A model after the rewrites that a lineage lists."""
    for rewrite, *arguments in steps:
        match rewrite:
            case "single_level":
                model = single_level(model)
            case "basic_steps":
                model = basic_steps(model, limit=limit)
            case "flatten":
                model = basic_steps(model, arguments, limit=limit)
            case "multiply":
                model = multiply(model, *arguments, limit=limit)
            case "linearize":
                model = linearize(model, *map(parse, arguments))
            case _:
                raise InputError(f"{rewrite!r} is no rewrite that this relaxgeo knows.")
    return model


def remade(model: Model, recipe: Mapping[str, Any], limit: int) -> Formulation:
    """The formulation that a certificate's recipe makes of a model."""
    model = replayed(model.original, recipe["steps"], limit)
    made = by_method(model, recipe["method"], recipe["M"] and parse(recipe["M"]))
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
