"""The model: a nested generalized disjunctive program."""

from __future__ import annotations

import copy
import uuid
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Any, TypeAlias, TypeVar
from weakref import WeakKeyDictionary

from ..display import shown
from ..effort import collector_paused
from ..errors import InputError, ModelError, unknown_name
from ..rational import ONE, Q
from .atoms import Atom
from .constraints import Constraint
from .dialect import Dialect
from .disjunctions import Block, Disjunct, Disjunction, Path, flatten, walk
from .expressions import Expr, as_expr
from .live import is_live, read_live
from .logic import Bool, Proposition
from .printing import model_text
from .variables import Var

T = TypeVar("T")


@dataclass(frozen=True)
class Lineage:
    """How a model relates to the one that the user wrote."""

    origin: Model | None = None
    form: str = "nested"  # or a chain, such as "recovered+tightened"
    generated: frozenset[str] = frozenset()  # names that the user did not choose
    sums: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # Y = Z1 + Z2 + ...
    slacks: Mapping[str, str] = field(default_factory=dict)  # slack = 1 - parent
    steps: tuple[tuple[str, ...], ...] = ()  # the rewrites so far, each with its arguments
    approximation: Any = None  # set by linearize
    changes: Sequence[Any] = ()  # what tighten did
    notes: tuple[str, ...] = ()  # what the passes found or left out, in sentences for the user
    left_out: Sequence[Any] = ()  # the rows that recover left, each with its cause
    # Found by recover, for methods to use where a variable declares none.
    bounds: Mapping[tuple[str, bool], Any] = field(default_factory=dict)
    language: str = "python"  # that the user wrote in, for advice in their spelling
    in_pass: bool = False  # a user's pass has the model, and so may add rows to it
    dialect: Dialect = field(default_factory=Dialect)
    cutoff: Q | None = None  # set by tighten: solutions with a worse objective may be lost

    def after(self, step: tuple[str, ...], form: str | None) -> Lineage:
        """With one more step, unless that is empty, and one more form."""
        chain = [] if self.form == "nested" else self.form.split("+")
        steps = (*self.steps, step) if step else self.steps
        return replace(self, steps=steps, form="+".join([*chain, form]) if form else self.form)


class Model(Block):
    """A MILP, a MINLP or a generalized disjunctive program (GDP), which may be nested.

    A model never changes: a function that rewrites it returns a new one. `print(model)` lists it,
    and `model["name"]` is the variable, Boolean, disjunct, disjunction or constraint of that name.
    If you have a model in a file or in another library, see `load`.

    Parameters
    ----------
    items
        Constraints, disjunctions, propositions, variables, and lists of these. A variable that
        occurs in another item need not be listed.
    minimize, maximize
        The objective. Give one of them, or neither.
    axes
        The two variables that projections and pictures use by default.
    name
        What reports call the model.

    Attributes
    ----------
    variables, booleans
        In the order in which they were made. Disjuncts count among the Booleans.
    constraints, disjunctions, propositions
        The items at the top level, outside every disjunct.
    objective, maximizing
        The objective or None, and whether it is maximized.
    names, axes, is_linear, original, changes, notes
        See each below.

    Raises
    ------
    ModelError
        If an item is of no such kind, two variables share a name, or a disjunct is in no
        disjunction or in two.

    Examples
    --------
    >>> import relaxgeo as rg
    >>> flow, on = rg.Var("flow", 0, 10), rg.Var("on", 0, 1, integer=True)
    >>> model = rg.Model((flow <= 10 * on).named("link"), flow >= 3, minimize=flow + 50 * on)
    >>> model["link"]
    link: flow <= 10 on
    >>> rg.solve(rg.formulate(model, "plain")).objective
    53.0
    """

    def __init__(
        self,
        *items: object,
        minimize: object = None,
        maximize: object = None,
        axes: Sequence[object] | None = None,
        name: str | None = None,
        _lineage: Lineage | None = None,
        _booleans: Iterable[Bool] = (),
    ) -> None:
        super().__init__(list(flatten(items, "The model")), "The model")
        if minimize is not None and maximize is not None:
            raise ModelError("The model has both minimize= and maximize=. Keep one.")
        goal = minimize if maximize is None else maximize
        self.objective = None if goal is None else as_expr(goal, "The objective")
        self.maximizing = maximize is not None
        self.name = name
        self.key = uuid.uuid4()  # tells a model from other models, even after a trip to a worker
        self.lineage = _lineage or Lineage()
        self._axes = None if axes is None else axis_pair(axes)
        self.paths: dict[str, Path] = {}  # from each disjunct's name, ending in that disjunct
        self.atoms: dict[str, Atom] = {}
        self._collect(_booleans)
        atoms = sorted(self.atoms.values(), key=lambda atom: atom.serial)
        self.variables = tuple(x for x in atoms if isinstance(x, Var))
        self.booleans = tuple(b for b in atoms if isinstance(b, Bool))

    @collector_paused()
    def _collect(self, booleans: Iterable[Bool]) -> None:
        mentioned: dict[Atom, object] = dict.fromkeys(booleans)  # only the keys count
        for path, block in walk(self):
            if path:
                self._register(path[-1])
                if self.paths.setdefault(path[-1].name, path) is not path:
                    raise ModelError(
                        f"The disjunct {path[-1]} is used twice. A disjunct has one place: "
                        "make a second one under another name, and tie them with .iff()."
                    )
            mentioned.update(dict.fromkeys(block.declared))
            for constraint in block.constraints:
                mentioned.update(constraint.body.terms)
            for proposition in block.propositions:
                mentioned.update(dict.fromkeys(proposition.booleans()))
        if self.objective is not None:
            mentioned.update(self.objective.terms)
        for atom in Expr(dict.fromkeys(mentioned, ONE)).atoms():
            self._register(atom)
            if isinstance(atom, Disjunct) and self.lineage.origin is None:
                place = self.paths.get(atom.name)
                if place is None or place[-1] is not atom:
                    raise ModelError(
                        f"The disjunct {atom} is in no disjunction of the model, so its items "
                        f"would be lost. Add one_of({atom}, ...), or use a Bool."
                    )

    def _register(self, atom: Atom) -> None:
        atom = atom.indicator if isinstance(atom, Bool) else atom
        if self.atoms.setdefault(atom.name, atom) is not atom:
            raise ModelError(
                f"Two different variables or Booleans are named {atom.name}. "
                "Give each its own name, or make it once and reuse the object."
            )

    @property
    def original(self) -> Model:
        """The model as the user wrote it, before any rewrite."""
        return self.lineage.origin or self

    @property
    def names(self) -> list[str]:
        """The names of the user's own variables and Booleans."""
        generated = self.lineage.generated
        return [x.name for x in (*self.variables, *self.booleans) if x.name not in generated]

    @property
    def axes(self) -> tuple[object, object]:
        """The axes that were given, or else the first two continuous variables."""
        if self._axes is not None:
            return self._axes
        model = self.original
        atoms = [*sorted(model.variables, key=lambda x: x.integer), *model.booleans]
        candidates = [x for x in atoms if x.name not in model.lineage.generated]
        if len(candidates) < 2:
            raise InputError(
                "The model has fewer than two variables, so it has no default axes. "
                "Name two: a variable, a Boolean or 'objective'."
            )
        return candidates[0], candidates[1]

    @cached_property
    def is_linear(self) -> bool:
        """Whether the objective and every constraint, in disjuncts too, are linear."""
        bodies = (c.body for _, block in walk(self) for c in block.constraints)
        linear = self.objective is None or self.objective.is_linear
        return linear and all(body.is_linear for body in bodies)

    def logic(self) -> Iterator[Proposition]:
        """Every proposition, those inside a disjunct Y lifted to `Y => P`."""
        for path, block in walk(self):
            for proposition in block.propositions:
                yield path[-1].implies(proposition) if path else proposition

    def labelled(self, *, name: str | None = None, axes: object = None) -> Model:
        """The same model under another name, or with other default axes."""
        twin = copy.copy(self)
        twin.name = name or self.name
        twin._axes = self._axes if axes is None else axis_pair(axes)
        return twin

    def with_rows(self, *rows: Constraint) -> Model:
        """A new model with these global rows too. Each replaces the global rows of its name.

        >>> x = Var("x", 0, 9)
        >>> model = Model((x <= 8).named("cap"))
        >>> model.with_rows((model["x"] <= 5).named("cap")).constraints
        (cap: x <= 5,)
        """
        if self.lineage.origin is not None and not self.lineage.in_pass:
            raise ModelError("This model is the result of a rewrite. Add the rows before that.")
        for row in rows:
            if not isinstance(row, Constraint):
                raise ModelError(f"with_rows takes constraints such as x <= 3, and got {row!r}.")
        names = {row.name for row in rows if row.name is not None}
        return Model(
            self.variables,
            [row for row in self.constraints if row.name not in names],
            rows,
            self.disjunctions,
            self.propositions,
            minimize=None if self.maximizing else self.objective,
            maximize=self.objective if self.maximizing else None,
            axes=self._axes,
            name=self.name,
            _lineage=self.lineage,
            _booleans=self.booleans,
        )

    @property
    def changes(self) -> Sequence[Any]:
        """What `tighten` changed, and why."""
        return self.lineage.changes

    @property
    def notes(self) -> tuple[str, ...]:
        """What the passes that made this model found, or left out."""
        return self.lineage.notes

    def rewritten(
        self,
        step: tuple[str, ...],
        *items: object,
        form: str | None = None,
        objective: Expr | None = None,
        variables: Iterable[Var] | None = None,
        booleans: Iterable[Bool] = (),
        **lineage: Any,
    ) -> Model:
        """A model with other items, which keeps every name of this one.

        `variables` replaces the present ones, and `booleans` adds to them. An empty `step` is a
        part of another rewrite, and the lineage does not list it.
        """
        goal = self.objective if objective is None else objective
        model = Model(
            *items,
            self.variables if variables is None else variables,
            minimize=None if self.maximizing else goal,
            maximize=goal if self.maximizing else None,
            axes=self._axes,
            name=self.name,
            _lineage=replace(self.lineage.after(step, form), origin=self.original, **lineage),
            _booleans=(*self.booleans, *booleans),
        )
        new = model.atoms.keys() - self.atoms.keys()
        model.lineage = replace(model.lineage, generated=self.lineage.generated | new)
        return model

    @cached_property
    def _parts(self) -> dict[str, Any]:
        parts: dict[str, Any] = {}
        for _, block in walk(self):
            for constraint in block.constraints:
                if constraint.name is not None:
                    parts.setdefault(constraint.name, []).append(constraint)
        parts = {name: rows[0] if len(rows) == 1 else tuple(rows) for name, rows in parts.items()}
        parts |= {d.name: d for _, block in walk(self) for d in block.disjunctions}
        return parts | self.atoms | {name: path[-1] for name, path in self.paths.items()}

    def __getitem__(self, name: str) -> Any:
        """The variable, Boolean, disjunct, disjunction or constraint of that name."""
        if name not in self._parts:
            raise unknown_name("part of the model", str(name), self._parts)
        part: Var | Bool | Disjunction | Constraint | tuple[Constraint, ...] = self._parts[name]
        return part

    def __contains__(self, name: object) -> bool:
        return name in self._parts

    def __str__(self) -> str:
        return model_text(self)

    def __repr__(self) -> str:
        return model_text(self, most=60)

    def _repr_latex_(self) -> str:
        return str(shown(self, "latex"))


# A Model, or a model of Pyomo, gurobipy, PuLP, linopy, CVXPY, highspy or PySCIPOpt. Those share no
# base class, so mypy lets a function use one only after `checked_model`.
AnyModel: TypeAlias = Model | object


def axis_pair(axes: object) -> tuple[object, object]:
    pair = tuple(axes) if isinstance(axes, Iterable) and not isinstance(axes, str) else ()
    if len(pair) != 2:
        raise InputError(f"The axes are {axes!r}, which is not a pair. Give two: axes = (x1, x2).")
    return pair[0], pair[1]


def checked_model(model: object, function: str) -> Model:
    """The model itself, or the reading of another library's."""
    if not isinstance(model, Model) and is_live(model):
        model = read_live(model)
    if not isinstance(model, Model):
        kind = type(model)
        origin = "" if kind.__module__ == "builtins" else f" of {kind.__module__.split('.')[0]}"
        raise InputError(
            f"{function} takes a Model, and got a {kind.__name__}{origin}. Give it an rg.Model, "
            "rg.load(file), or a model of Pyomo, gurobipy, PuLP, linopy, CVXPY, highspy or "
            "PySCIPOpt."
        )
    return model


def once_per_model(function: Callable[[Model], T]) -> Callable[[Model], T]:
    """Keeps each result for as long as its model lives, so the result must not refer to that."""
    known: WeakKeyDictionary[Model, T] = WeakKeyDictionary()

    @wraps(function)
    def cached(model: Model) -> T:
        if model not in known:
            known[model] = function(model)
        return known[model]

    return cached


class Namer:
    """Hands out names that clash with nothing, by adding primes."""

    def __init__(self, taken: Container[str]) -> None:
        self._taken = taken
        self._given: set[str] = set()

    def __len__(self) -> int:
        return len(self._given)

    def __call__(self, name: str) -> str:
        while name in self._given or name in self._taken:
            name += "'"
        self._given.add(name)
        return name
