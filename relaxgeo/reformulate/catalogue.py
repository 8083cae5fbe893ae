"""The table of methods, and the names of formulations: METHOD:FORM+FORM+cuts."""

import re
from collections.abc import Callable
from typing import NamedTuple

from ..errors import InputError, unknown_name
from ..model.gdp import Model
from ..rewrite.catalogue import FORMS, NESTED, REWRITES, STEPS
from .builder import Builder
from .methods import big_m, hull, interval_m, multi_m, p_split, tight_m


class Method(NamedTuple):
    add_rows: Callable[[Builder], None]
    summary: str


# Names, help texts, the explorer, recipes and the shared tests all come from this.
METHODS = {
    "big-m": Method(big_m.add_rows, "one M for every row"),
    "interval-m": Method(interval_m.add_rows, "an M for each row, from the bounds"),
    "tight-m": Method(tight_m.add_rows, "an M for each row, from exact LPs"),
    "multi-m": Method(multi_m.add_rows, "an M for each row and each rival of its disjunct"),
    "p-split": Method(p_split.add_rows, "the hull of partial sums; 4-split has four parts"),
    "hull": Method(hull.add_rows, "a copy of each variable in each disjunct"),
}
NAMES = tuple(f"{method}:{form}" for method in METHODS for form in FORMS)
PLAIN = "plain"  # the method for a model without disjunctions
CUTS, ALL = "cuts", "all"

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


class Name(NamedTuple):
    method: str
    forms: tuple[str, ...] = ()
    cuts: bool = False
    parts: int | None = None  # as in `4-split`

    def __str__(self) -> str:
        method = self.method if self.parts is None else f"{self.parts}-split"
        forms = "+".join(self.forms) or NESTED * (method != PLAIN)
        return method + f":{forms}" * bool(forms) + f"+{CUTS}" * self.cuts


def parsed(name: object) -> Name:
    """`hull` means `hull:nested`; case, spaces and `_` for `-` do not matter."""
    if not isinstance(name, str):
        raise InputError(f"{name!r} is no name of a formulation. Give one such as 'hull:nested'.")
    spelt = "".join(name.split()).lower().replace("_", "-")
    method, colon, chain = spelt.removesuffix(f"+{CUTS}").partition(":")
    forms, split = chain.split("+") if colon else [], re.fullmatch(r"([1-9]\d{0,8})-split", method)
    if CUTS in forms or "+" in method:
        raise InputError(
            f"{name!r} is no name of a formulation. Forms follow a colon, and +cuts comes last: "
            "multi-m:recovered+tightened+cuts."
        )
    if not (split or method in (*METHODS, PLAIN)) or (len(forms) == 1 and chain not in FORMS):
        raise unknown_name("formulation", name, NAMES if colon else METHODS)
    for form in forms:
        if form not in FORMS:
            raise unknown_name("form", form, FORMS)
    steps, cuts = tuple(form for form in forms if form in STEPS), spelt.endswith(f"+{CUTS}")
    return Name("p-split", steps, cuts, int(split[1])) if split else Name(method, steps, cuts)


def canonical_name(name: object) -> str:
    return str(parsed(name))


def changes_flat(name: str) -> bool:
    """Whether a name makes anything new of a model without disjunctions."""
    return any(not REWRITES[STEPS[form]].nesting for form in parsed(name).forms)


def default_names(model: Model, nested: tuple[str, ...] = TABLE_4_1) -> tuple[str, ...]:
    if model.nesting > 1:
        return nested
    return FLAT_ROWS if model.nesting else (PLAIN,)


def all_names(model: Model) -> list[str]:
    """Each method in each form that can matter to this model, and then with cuts."""
    names = []
    for form in FORMS:
        if form not in STEPS or model.nesting >= REWRITES[STEPS[form]].nesting:
            methods = METHODS if model.nesting or form == "recovered" else [PLAIN]
            names += [f"{method}:{form}" for method in methods]
    if model.nesting and model.objective is not None:
        names += [f"{method}+{CUTS}" for method in METHODS if method != "hull"]
    return list(map(canonical_name, names))
