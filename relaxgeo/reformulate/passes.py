"""The table of passes: everything that may follow the method in a formulation's name.

    Model ─forms→ Model ─method→ Formulation ─cuts→ Formulation

Names, help texts, the studies, the explorer and certificates all read this table.
"""

import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cache, partial
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from ..errors import InputError, RelaxgeoWarning
from ..exact.polyhedra.polyhedron import Row
from ..model.gdp import Model
from ..rewrite.basic_steps import basic_steps, multiply_again
from ..rewrite.custom import custom_form
from ..rewrite.linearize import linearize, parsed_tolerance
from ..rewrite.multicommodity import has_network, multicommodity
from ..rewrite.recover import recover
from ..rewrite.single_level import single_level
from ..rewrite.tighten import replay as tighten_again
from ..rewrite.tighten import tighten
from . import hull_cuts, sequencing, subtours
from .facets import cuts as facets
from .formulation import Formulation

ENTRY_POINTS = "relaxgeo.passes"
NESTED = "nested"  # the form of a model as it is written


class Cost(IntEnum):
    LOW = 1  # about as long as reading the model
    MEDIUM = 2
    HIGH = 3  # many LPs, or a much larger model


@dataclass(frozen=True)
class Form:
    """A pass from model to model. If it changes nothing, it gives back the very same model."""

    name: str
    apply: Callable[..., Model]
    summary: str
    cost: Cost
    step: str  # its name in a lineage, and so in certificates
    accepts: Callable[[Model], bool] = lambda model: True  # whether it can change that model
    aliases: tuple[str, ...] = ()
    strengthens: bool = True  # so `diagnose` and `advise` try it
    advice: str | None = None  # the headline of a finding, where it helps
    never_loosens: bool = False  # any method's relaxation, so `solve` checks that
    finds_disjunctions: bool = False
    takes_limit: bool = False  # on the number of disjuncts
    takes_cutoff: bool = False
    replay: Callable[..., Model] | None = None  # if its step has arguments


@dataclass(frozen=True)
class Cuts:
    """A pass that adds rows to a formulation. Each row's source is a `Cut`, which stores itself.

    `find` may search in floating point. `prove` takes the stored cuts and proves each again.
    """

    name: str
    find: Callable[[Formulation], Iterable[Row]]
    prove: Callable[[Formulation, Sequence[Mapping[str, Any]]], Iterable[Row]]
    summary: str
    cost: Cost
    accepts: Callable[[Model, str], bool]  # whether it can change that model under that method
    advice: str | None = None  # the headline of a finding, if its rows are of one known kind


Pass = Form | Cuts


def _is_nested(model: Model) -> bool:
    return model.nesting > 1


# The studies chain passes in this order.
BUILT_IN: tuple[Pass, ...] = (
    Form(
        "equivalent",
        single_level,
        "all on one level",
        Cost.LOW,
        "single_level",
        _is_nested,
        strengthens=False,
    ),
    Form(
        "recovered",
        recover,
        "disjunctions found in flat rows",
        Cost.MEDIUM,
        "recover",
        finds_disjunctions=True,
    ),
    Form(
        "tightened",
        tighten,
        "bounds narrowed by propagation",
        Cost.LOW,
        "tighten",
        never_loosens=True,
        takes_cutoff=True,
        replay=partial(tighten_again, False),
    ),
    Form(
        "lp-tightened",
        partial(tighten, lp=True),
        "bounds and M values from LPs",
        Cost.HIGH,
        "lp_tighten",
        aliases=("obbt",),
        never_loosens=True,
        takes_cutoff=True,
        replay=partial(tighten_again, True),
    ),
    Form(
        "basic-step",
        basic_steps,
        "multiplied out",
        Cost.HIGH,
        "basic_steps",
        _is_nested,
        takes_limit=True,
    ),
    Form(
        "multicommodity",
        multicommodity,
        "the flows of networks split by sink",
        Cost.HIGH,
        "multicommodity",
        has_network,
        advice="Split the flows by sink",
        never_loosens=True,
    ),
    Cuts(
        sequencing.NAME,
        sequencing.find,
        sequencing.prove,
        "rows that sum the jobs ahead of each on a machine",
        Cost.HIGH,
        sequencing.accepts,
        advice="Add rows that sum the jobs on each machine",
    ),
    Cuts(
        subtours.NAME,
        subtours.find,
        subtours.prove,
        "subtour elimination rows for routes",
        Cost.HIGH,
        subtours.accepts,
        advice="Add subtour elimination rows",
    ),
    Cuts(
        hull_cuts.NAME,
        hull_cuts.find,
        hull_cuts.prove,
        "cuts from the hull of each disjunction",
        Cost.HIGH,
        hull_cuts.accepts,
    ),
    Cuts(
        facets.NAME,
        facets.find,
        facets.prove,
        "cuts from the hulls of small blocks of rows",
        Cost.HIGH,
        facets.accepts,
    ),
)

_registered: dict[str, Callable[[Model], Model]] = {}


def register(name: str, function: Callable[[Model], Model]) -> None:
    """Add a form of your own, which every name may then use, and `diagnose` and `advise` try.

    Parameters
    ----------
    name
        Small letters, digits and hyphens. To register a name again replaces its function.
    function
        From a model to one with the same solutions and the same names, or to the very same model
        if it has nothing to change. relaxgeo takes your word that the solutions are the same.

    Raises
    ------
    InputError
        If the name is malformed or built in.

    Examples
    --------
    >>> import relaxgeo as rg
    >>> a, b = (rg.Var(name, 0, 1, integer=True) for name in "ab")
    >>> model = rg.Model(2 * a + 2 * b <= 3, maximize=a + b)
    >>> rg.register("either", lambda m: m.with_rows(m["a"] + m["b"] <= 1) if "b" in m else m)
    >>> rg.solve(rg.formulate(model, "plain:either"), relax=True).objective
    1.0
    >>> rg.unregister("either")
    """
    if not callable(function):
        raise InputError(f"The pass {name} is {function!r}. Give a function from Model to Model.")
    _registered[_checked_name(name)] = function


def unregister(name: str) -> None:
    """Remove a form that `register` added.

    Parameters
    ----------
    name
        The name that it was registered under. If there is no such form, nothing happens.

    Examples
    --------
    >>> import relaxgeo as rg
    >>> rg.register("mine", lambda model: model)
    >>> rg.unregister("mine")
    >>> rg.formulate(rg.load("example41.py"), "hull:mine")
    Traceback (most recent call last):
    relaxgeo.errors.UnknownNameError: There is no formulation named 'hull:mine'...
    """
    _registered.pop(name, None)


def registered() -> dict[str, Callable[[Model], Model]]:
    return dict(_registered)


def _checked_name(name: object) -> str:
    if not isinstance(name, str) or not re.fullmatch(r"[a-z][a-z0-9-]*", name):
        raise InputError(f"{name!r} cannot name a pass. Use small letters, digits and hyphens.")
    taken = {NESTED, *PREPARATIONS, *(one.name for one in BUILT_IN)}
    taken.update(word for f in BUILT_IN if isinstance(f, Form) for word in (f.step, *f.aliases))
    if name in taken:
        raise InputError(f"{name!r} is a pass of relaxgeo's own. Choose another name.")
    return name


@cache
def _installed() -> dict[str, Callable[[Model], Model]]:
    """A package's code loads only when its pass is first used."""
    found: dict[str, Callable[[Model], Model]] = {}
    for point in entry_points(group=ENTRY_POINTS):
        try:
            found[_checked_name(point.name)] = partial(_call, point)
        except InputError as error:
            warnings.warn(f"{point.value} is left out. {error}", RelaxgeoWarning, stacklevel=2)
    return found


def _call(point: EntryPoint, model: Model) -> Any:
    return point.load()(model)


def passes() -> dict[str, Pass]:
    """The table: forms, and then cuts."""
    own = [
        Form(name, partial(custom_form, name, function), "your own", Cost.MEDIUM, name)
        for name, function in (_installed() | _registered).items()
    ]
    every = sorted([*BUILT_IN, *own], key=lambda one: isinstance(one, Cuts))
    return {one.name: one for one in every}


def forms() -> dict[str, Form]:
    return {name: one for name, one in passes().items() if isinstance(one, Form)}


def cuts() -> dict[str, Cuts]:
    return {name: one for name, one in passes().items() if isinstance(one, Cuts)}


# What a lineage may list: each takes a model, the limit of disjuncts, and its arguments as text.
Step = Callable[..., Model]
PREPARATIONS: dict[str, Step] = {
    "linearize": lambda model, _, *gap: linearize(model, *map(parsed_tolerance, gap)),
    "multiply": lambda model, limit, *names: multiply_again(model, names, limit),
    "flatten": lambda model, limit, *names: basic_steps(model, names, limit=limit),
}


def steps() -> dict[str, Step]:
    return PREPARATIONS | {form.step: partial(_again, form) for form in forms().values()}


def _again(form: Form, model: Model, limit: int, *arguments: str) -> Model:
    if form.replay is not None:
        return form.replay(model, *arguments)
    if arguments:
        raise InputError(f"The step {form.step} takes no arguments.")
    return applied(form, model, limit)


def applied(form: Form, model: Model, limit: int, cutoff: object = None) -> Model:
    if form.takes_cutoff:
        return form.apply(model, cutoff=cutoff)
    return form.apply(model, limit=limit) if form.takes_limit else form.apply(model)


def replayed(
    model: Model,
    lineage: Iterable[Sequence[str]],
    limit: int,
    rules: Mapping[str, Step] | None = None,
) -> Model:
    """A model after the steps that a lineage lists."""
    known = steps() if rules is None else rules
    for step, *arguments in lineage:
        if step not in known:
            raise InputError(
                f"{step!r} is no pass that is known here. If it is your own, call rg.register "
                "in the model's file, or install its package."
            )
        model = known[step](model, limit, *arguments)
    return model
