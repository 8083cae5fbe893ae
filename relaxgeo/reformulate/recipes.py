"""Recipes: how to make a formulation, from a name such as `multi-m:recovered+tightened+cuts`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from ..effort import activity, deadline, seconds_or_inf
from ..errors import InputError, unknown_name
from ..model.gdp import AnyModel, Model, checked_model
from ..rational import Q, coefficient_text
from ..rewrite.basic_steps import MAX_DISJUNCTS, basic_steps, multiply
from ..rewrite.cutoff import checked_cutoff
from ..rewrite.linearize import checked_tolerance, linearize
from . import passes
from .catalogue import METHODS, PLAIN
from .formulation import Formulation, Options
from .methods.p_split import checked_parts
from .mixing import by_method, parts_in
from .passes import NESTED, Form, Pass
from .stages import Stage, Stages
from .windows import within

LEAST_BUILD_TIME = 1.0  # seconds, so that a small formulation shows its size under any limit


@dataclass(frozen=True, eq=False)
class Recipe:
    """All that determines a formulation, before any work is done on it."""

    method: str = "hull"
    forms: tuple[str, ...] = ()
    cuts: tuple[str, ...] = ()
    options: Options = field(default_factory=Options)
    multiply: tuple[tuple[str, ...], ...] = ()
    flatten: tuple[str, ...] = ()
    tolerance: object = None
    limit: int = MAX_DISJUNCTS
    where: object = None
    stages: Stages | None = None  # of the model that it is for
    given: Formulation | None = None  # one that is made already
    cutoff: object = None  # for the forms that tighten
    title: str | None = None  # in a report, where its name would not tell it from another

    @property
    def name(self) -> str:
        if self.method == PLAIN and not self.forms:
            return "+".join([PLAIN, *self.cuts])
        return f"{self.method}:" + "+".join([*(self.forms or [NESTED]), *self.cuts])

    @property
    def label(self) -> str:
        return self.title or self.name

    @property
    def methods(self) -> tuple[tuple[str, str], ...]:
        return self.options.methods

    @property
    def words(self) -> list[str]:
        """The choices that a search can make, as options of a command."""
        words = ["-f", self.name]
        for pattern, method in self.methods:
            words += ["--method", f"{pattern}={method}"]
        for pattern in self.flatten:
            words += ["--flatten", pattern]
        for pair in self.multiply:
            words += ["--multiply", *pair]
        if self.cutoff is not None and self.takes_cutoff:
            words += ["--cutoff", str(self.cutoff)]
        return words

    @property
    def tolerance_words(self) -> list[str]:
        gap = checked_tolerance(self.tolerance)
        if gap is None or self.model.lineage.approximation is None:
            return []
        return ["--tolerance", coefficient_text(gap) if isinstance(gap, Q) else gap]

    def of(self, model: Model) -> Recipe:
        return replace(self, stages=Stages(model))

    def named(self, name: object) -> Recipe:
        """`hull` means `hull:nested`; case, spaces and `_` for `-` do not matter."""
        method, forms, cuts = _parsed(name)
        return replace(self, method=method, forms=forms, cuts=cuts)

    def with_pass(self, one: Pass) -> Recipe:
        """In the order of the table."""
        chosen = {*self.forms, *self.cuts, one.name}
        forms = tuple(name for name in passes.forms() if name in chosen)
        return replace(self, forms=forms, cuts=tuple(n for n in passes.cuts() if n in chosen))

    @property
    def takes_cutoff(self) -> bool:
        return any(_form(name).takes_cutoff for name in self.forms)

    def using_cutoff(self) -> Recipe:
        """With the cheapest form that tightens, if it has a cutoff that no form would take."""
        if self.cutoff is None or self.takes_cutoff:
            return self
        first = next(form for form in passes.forms().values() if form.takes_cutoff)
        return replace(self, forms=(*self.forms, first.name))

    def can_change(self, model: Model) -> bool:
        """Whether any of its passes applies to the model as it is written."""
        if any(passes.forms()[name].accepts(model) for name in self.forms):
            return True
        return any(passes.cuts()[name].accepts(model, PLAIN) for name in self.cuts)

    @property
    def model(self) -> Model:
        """After the rewrites that come before any form."""
        return self.stage(0).model if self.given is None else self.given.model

    def stage(self, forms: int | None = None) -> Stage:
        """The model after that many of the forms, or after all."""
        assert self.stages is not None
        after, stage, limit = self.stages.after, self.stages.first, self.limit
        gap = checked_tolerance(self.tolerance)
        stage = after(stage, ("linearize", gap), lambda model: linearize(model, gap))
        for group in self.multiply:
            stage = after(stage, ("multiply", group), partial(_multiplied, group, limit))
        if self.flatten:
            flatten = partial(basic_steps, only=self.flatten, limit=limit)
            stage = after(stage, ("flatten", self.flatten), flatten)
        for name in self.forms[:forms]:
            form = _form(name)
            cutoff = checked_cutoff(stage.model, self.cutoff) if form.takes_cutoff else None
            rewrite = partial(passes.applied, form, limit=limit, cutoff=cutoff)
            stage = after(stage, name if cutoff is None else (name, cutoff), rewrite)
        return stage

    def idle_forms(self) -> tuple[str, ...]:
        """Those that change nothing."""
        return tuple(f for k, f in enumerate(self.forms) if self.stage(k + 1) is self.stage(k))

    def make(self, time_limit: float | None = None) -> Formulation:
        if self.given is not None:
            return within(replace(self.given, name=self.label), self.where)
        seconds = max(seconds_or_inf(time_limit), LEAST_BUILD_TIME)
        late = f"{self.label} was not built within the time limit. Raise that."
        with activity(self.label), deadline(seconds, late):
            model = self.stage().model
            if self.method == PLAIN and model.nesting:
                other = replace(self, method="hull").name
                raise InputError(f"'plain' is for a model without disjunctions. Try '{other}'.")
            made = by_method(model, self.method, self.options)
            made = replace(made, name=replace(self, cuts=()).name)
            for family in self.cuts:
                made = made.with_cuts(family, passes.cuts()[family].find(made))
        return within(replace(made, name=self.label), self.where)


def _multiplied(group: Sequence[str], limit: int, model: Model) -> Model:
    return multiply(model, *group, limit=limit)


def _form(name: str) -> Form:
    if name not in passes.forms():
        raise InputError(
            f"The pass {name} did not reach this worker. Define it at the top level of a module, "
            f"or install it under the entry point group {passes.ENTRY_POINTS}."
        )
    return passes.forms()[name]


def _parsed(name: object) -> tuple[str, tuple[str, ...], tuple[str, ...]]:
    """The method, the forms and the cuts."""
    if not isinstance(name, str):
        raise InputError(f"{name!r} is no name of a formulation. Give one such as 'hull:nested'.")
    words = "".join(name.split()).lower().replace("_", "-").split("+")
    families, cuts = passes.cuts(), list[str]()
    while len(words) > 1 and words[-1] in families:
        cuts.insert(0, words.pop())
    method, colon, first = words[0].partition(":")
    chain = [first, *words[1:]] if colon else words[1:]
    if (chain and not colon) or any(word in families for word in chain):
        raise InputError(
            f"{name!r} is no name of a formulation. Forms follow a colon, and "
            f"{' or '.join(f'+{family}' for family in families)} comes last: "
            "multi-m:recovered+tightened+cuts."
        )
    known = {NESTED: NESTED}
    for form in passes.forms().values():
        known |= dict.fromkeys((form.name, *form.aliases), form.name)
    is_method = method in (*METHODS, PLAIN) or parts_in(method)
    if not is_method or (len(chain) == 1 and first not in known):
        offered = [f"{m}:{form}" for m in METHODS for form in known] if colon else METHODS
        raise unknown_name("formulation", name, offered)
    for word in chain:
        if word not in known:
            raise unknown_name("form", word, known)
    return method, tuple(known[word] for word in chain if word != NESTED), tuple(cuts)


def canonical_name(name: object) -> str:
    return Recipe().named(name).name


def options_of(
    M: object = None, parts: object = None, methods: Mapping[str, str] | None = None
) -> Options:
    if not isinstance(methods, Mapping | None):
        raise InputError(f'methods is {methods!r}. Give a dictionary, such as {{"W[*": "hull"}}.')
    mix = []
    for pattern, name in (methods or {}).items():
        method, forms, cuts = _parsed(name)
        if forms or cuts or method == PLAIN:
            raise InputError(
                f"{name!r} cannot be for {pattern} alone. Give one of {', '.join(METHODS)}, and "
                "put forms and cuts in the formulation's name."
            )
        mix.append((str(getattr(pattern, "name", pattern)), method))
    return Options(M, None if parts is None else checked_parts(parts), tuple(mix))


def formulate(
    model: AnyModel,
    name: str,
    *,
    M: object = None,
    limit: int = MAX_DISJUNCTS,
    tolerance: object = None,
    parts: object = None,
    methods: Mapping[str, str] | None = None,
    flatten: Iterable[str] | str = (),
    multiply: Sequence[Sequence[str]] = (),
    cutoff: object = None,
) -> Formulation:
    """Make the mixed-integer formulation of a model that a name describes.

    A name is `METHOD:FORM`, or a method alone. The form rewrites the model, and the method then
    turns its disjunctions into rows. Forms chain with `+`, from the left, and cuts may end a name,
    as in `multi-m:recovered+tightened+cuts`. `relaxgeo --help` describes each.

    Parameters
    ----------
    model
        An `rg.Model`, or a model of Pyomo, gurobipy, PuLP, linopy, CVXPY, highspy or PySCIPOpt.
        A nonlinear one goes through `linearize` first.
    name
        The methods are `big-m`, `interval-m`, `tight-m`, `multi-m`, `p-split`, `hull` and, for a
        model without disjunctions, `plain`. The forms are `nested` (as it is written),
        `equivalent`, `basic-step`, `recovered`, `tightened`, `lp-tightened` and `multicommodity`.
        The cuts are `cuts`, `facets`, `sequencing` and `subtours`.
    M
        The constant of `big-m`.
    limit
        The most disjuncts to which basic steps may grow the model.
    tolerance
        The gap between a nonlinear term and its tangents, as in `linearize`.
    parts
        The groups of `p-split`, as in `p_split`.
    methods
        Another method for the top-level disjunctions that match a pattern: `{"W[*": "hull"}`.
    flatten
        Disjunctions on which to take basic steps first, as `only` of `basic_steps`.
    multiply
        Pairs of sibling disjunctions to multiply first, as in `multiply`: `[("A[*]", "B[*]")]`.
    cutoff
        Tighten as if the objective were no worse than this. Every solution that good is kept, and
        others may be lost. It adds the form `tightened` to a name that does not tighten.

    Returns
    -------
    Formulation
        For `solve`, `project`, `export` or `apply_to`.

    Raises
    ------
    InputError
        If the name is unknown, or an option is malformed.
    ModelError
        If a bound that the method needs is neither given nor implied.
    LimitError
        If basic steps would grow the model past `limit`.

    Examples
    --------
    >>> import relaxgeo as rg
    >>> flow, on = rg.Var("flow", 0, 10), rg.Var("on", 0, 1, integer=True)
    >>> model = rg.Model(flow <= 1000 * on, maximize=flow - 4 * on)
    >>> rg.solve(rg.formulate(model, "plain"), relax=True).objective
    9.96
    >>> rg.solve(rg.formulate(model, "plain:tightened"), relax=True).objective
    6.0
    """
    if isinstance(multiply, str) or any(isinstance(pair, str) for pair in multiply):
        raise InputError('multiply is a list of pairs, such as [("A[*]", "B[*]")]. Give it so.')
    recipe = Recipe(
        options=options_of(M, parts, methods),
        multiply=tuple(map(tuple, multiply)),
        flatten=(flatten,) if isinstance(flatten, str) else tuple(flatten),
        tolerance=tolerance,
        limit=limit,
        cutoff=cutoff,
    )
    return recipe.named(name).using_cutoff().of(checked_model(model, "formulate")).make()
