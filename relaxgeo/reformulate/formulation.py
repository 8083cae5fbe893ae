"""A formulation: a polyhedron, its integer columns, and the way back to the user's names."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from ..errors import InputError, unknown_name
from ..exact.checker.claims import Combination, Subject
from ..exact.polyhedra.polyhedron import Affine, Polyhedron, Row, Vector, affine_sum, negated
from ..model.constraints import Constraint
from ..model.expressions import Expr
from ..model.gdp import Model
from ..model.logic import Bool
from ..rational import ZERO, Q, coefficient_text, exact_text, linear_text, parse
from ..rewrite.cutoff import as_good_as, cutoff_note
from ..rewrite.tighten import without_proof

# Of the rules behind the names. When a rule changes its rows, the old one moves to old_rules.py.
REVISION = 2

Parts = int | tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Options:
    """What a method may be told, beside the model."""

    M: object = None
    parts: Parts | None = None
    methods: tuple[tuple[str, str], ...] = ()  # a pattern, and the method for what it matches


@dataclass(frozen=True)
class Window:
    """A linear row in the user's names, among which may be `objective`."""

    terms: tuple[tuple[str, Q], ...]
    sense: str
    bound: Q

    def __str__(self) -> str:
        return f"{linear_text(self.terms)} {self.sense} {coefficient_text(self.bound)}"


def where_text(windows: Iterable[Window]) -> str:
    return f" where {text}" if (text := " and ".join(map(str, windows))) else ""


class Axis(NamedTuple):
    """A labelled affine function of a formulation's columns."""

    label: str
    function: Affine
    expression: Expr  # the same function in the user's names

    @property
    def combination(self) -> Combination:
        h = self.expression
        return Combination({x.name: w for x, w in h.terms.items()}, h.constant)


@dataclass(frozen=True, eq=False, repr=False)
class Formulation:
    """A mixed-integer linear formulation of a model, as `formulate` or a method makes it.

    `print(formulation)` lists its rows. Give it to `solve`, `project`, `export` or `apply_to`.

    Attributes
    ----------
    name
        Such as `hull:nested`.
    model
        The model after its rewrites. `model.original` is the one that you gave.
    polyhedron
        The LP relaxation, with exact `rows` over named `columns`.
    binary, integer, continuous, constraints
        Its sizes.
    M
        The constant of big-M, or None for another method.
    approximate
        Whether the model is nonlinear, and this is its outer approximation.
    """

    name: str
    method: str
    model: Model
    polyhedron: Polyhedron
    integers: frozenset[int]
    coordinates: Mapping[str, Affine]  # every variable and Boolean of the model
    copies: Mapping[tuple[str, str], int]  # a hull's column for (variable, disjunct)
    impossible: frozenset[int] = frozenset()  # indicators fixed to false
    options: Options = field(default_factory=Options)  # as they were given
    M: Q | None = None
    M_too_small: bool = False  # it may cut off solutions
    definitions: Mapping[str, Expr] = field(default_factory=dict)  # of p-split's sums
    where: tuple[Window, ...] = ()  # the last rows, which are no part of its size

    @cached_property
    def _binaries(self) -> frozenset[int]:
        p = self.polyhedron
        unit = {j for j in self.integers if p.lower[j] in (0, 1) and p.upper[j] in (0, 1)}
        return self.impossible | unit

    @property
    def binary(self) -> int:
        """The number of binary columns."""
        return len(self._binaries)

    @property
    def integer(self) -> int:
        """The number of integer columns that are not binary."""
        return len(self.integers) - self.binary

    @property
    def continuous(self) -> int:
        """The number of continuous columns, disaggregated variables included."""
        return len(self.polyhedron.columns) - len(self.integers)

    @cached_property
    def constraints(self) -> int:
        """Rows, finite bounds and one for each binary, as the paper counts them."""
        p, binaries = self.polyhedron, self._binaries
        ends = (
            end for side in (p.lower, p.upper) for j, end in enumerate(side) if j not in binaries
        )
        return len(p.rows) - len(self.where) + sum(end is not None for end in ends) + self.binary

    @property
    def approximate(self) -> bool:
        """Whether smooth terms were replaced by an outer approximation."""
        return self.model.lineage.approximation is not None

    @cached_property
    def objective(self) -> Affine:
        """The objective as a function of the columns. It is zero if the model has none."""
        goal = self.model.objective
        return Affine({}, ZERO) if goal is None else self.affine(goal)

    @property
    def cuts(self) -> list[Row]:
        """The rows that `+cuts`, `+facets`, `+sequencing` or `+subtours` added."""
        return [row for row in self.polyhedron.rows if getattr(row.source, "kind", None) == "cut"]

    @property
    def gain(self) -> Vector:
        """The objective's terms, to be maximized."""
        return self.objective.terms if self.model.maximizing else negated(self.objective.terms)

    def with_cuts(self, family: str, rows: Iterable[Row]) -> "Formulation":
        """With the rows that a pass has found."""
        polyhedron = replace(self.polyhedron, rows=(*self.polyhedron.rows, *rows))
        name = f"{self.name.removesuffix(f'+{family}')}+{family}"
        return replace(self, name=name, polyhedron=polyhedron)

    def constraint(self, row: Row) -> Constraint | None:
        """An inequality in the user's own names, or None if it has a column that is not theirs."""
        atoms, columns = self.model.original.atoms, self.polyhedron.columns
        if any(columns[j] not in atoms for j in row.terms):
            return None
        terms = {atoms[columns[j]]: a for j, a in row.terms.items()}
        body = Expr(terms, -row.bound)
        # As one would write it: x + y >= 1, and not -x - y <= -1.
        return Constraint(-body, ">=") if row.bound < 0 else Constraint(body, "<=")

    def stored_row(self, stored: Mapping[str, Any]) -> Row:
        """A cut as a certificate holds it, not yet proved."""
        terms = {self._columns[name]: parse(a) for name, a in dict(stored["terms"]).items()}
        return Row({j: a for j, a in terms.items() if a}, parse(stored["bound"]))

    @cached_property
    def _columns(self) -> dict[str, int]:
        return {name: j for j, name in enumerate(self.polyhedron.columns)}

    @property
    def mix(self) -> str:
        """Which disjunctions have another method, if any."""
        return ", ".join(f"{method} for {pattern}" for pattern, method in self.options.methods)

    @property
    def may_lose_solutions(self) -> bool:
        """Whether an M that is too small, or a cutoff, may exclude solutions of the model."""
        return self.M_too_small or self.model.lineage.cutoff is not None

    @property
    def cutoff_note(self) -> str | None:
        """A sentence on which solutions a cutoff keeps, or None if there is no cutoff."""
        return cutoff_note(self.model)

    @property
    def cutoff_text(self) -> str:
        """What follows its name, if it was tightened with a cutoff."""
        if (cutoff := self.model.lineage.cutoff) is None:
            return ""
        return f" (only for solutions with {as_good_as(self.model, cutoff)})"

    @cached_property
    def subject(self) -> Subject:
        """This formulation as a certificate holds it."""
        M, steps = self.M, [list(step) for step in self.model.lineage.steps]
        parts, columns = self.options.parts, self.polyhedron.columns
        recipe: dict[str, object] = {"rules": REVISION, "steps": steps, "method": self.method}
        recipe["M"] = None if M is None else exact_text(M)
        cuts = [
            {
                **row.source.subject.stored(),
                "terms": {columns[j]: exact_text(a) for j, a in row.terms.items()},
                "bound": exact_text(row.bound),
            }
            for row in self.cuts
        ]
        more = {"parts": parts, "methods": self.options.methods, "cuts": cuts}
        more["where"] = [
            {
                "terms": {x: exact_text(a) for x, a in w.terms},
                "sense": w.sense,
                "bound": exact_text(w.bound),
            }
            for w in self.where
        ]
        recipe |= {key: value for key, value in more.items() if value}
        # The label tells all that the name does not, or a proof could pass for one about the name.
        extras = [
            "" if M is None else f"M = {coefficient_text(M)}",
            "" if parts is None else f"parts = {parts}",
            self.mix,
            f"{len(cuts)} stored cuts" if cuts else "",  # any valid ones, from any objective
        ]
        label = " with ".join([self.name, *filter(None, extras)])
        if any(step[0] in ("flatten", "multiply") for step in steps):
            shown = (without_proof(step) for step in steps if step[0] != "linearize")
            label += " after " + ", ".join(" ".join(w or "and" for w in step) for step in shown)
        label += self.cutoff_text
        names = {name: self.coordinates[name] for name in self.model.names}
        return Subject(
            label + where_text(self.where), self.polyhedron, names, self.approximate, recipe
        )

    def affine(self, expression: Expr) -> Affine:
        """An expression in the user's names, as a function of the columns."""
        for x in expression.terms:
            if x.name not in self.coordinates:
                raise unknown_name("variable or Boolean", x.name, self.model.names)
        parts = ((a, self.coordinates[x.name]) for x, a in expression.terms.items())
        return affine_sum(parts, expression.constant)

    def axis(self, axis: object) -> Axis:
        """An axis from a variable, a Boolean, a name, a linear expression or "objective"."""
        expression = axis_expression(self.model, axis)
        label = axis if isinstance(axis, str) else str(expression)
        return Axis(label, self.affine(expression), expression)

    def __repr__(self) -> str:
        integer = f"{self.integer:,} integer, " if self.integer else ""
        mix = f" with {self.mix}" if self.mix else ""
        return (
            f"Formulation {self.name}{mix}: {self.binary:,} "
            f"binary, {integer}{self.continuous:,} continuous, {self.constraints:,} constraints"
            + where_text(self.where)
            + self.cutoff_text
            + (" (approximate: linearized)" if self.approximate else "")
        )

    def __str__(self) -> str:
        columns = self.polyhedron.columns
        return "\n".join([repr(self), *(f"  {row.text(columns)}" for row in self.polyhedron.rows)])


def axis_expression(model: Model, axis: object) -> Expr:
    if isinstance(axis, str):
        name, axis = axis, model.atoms.get(axis)
        if axis is None and name != "objective":
            raise unknown_name(
                f"axis in {model.name}" if model.name else "axis", name, [*model.names, "objective"]
            )
        if axis is None:
            if model.objective is None:
                raise InputError(
                    "The model has no objective to use as an axis. Give it minimize= or maximize=."
                )
            return model.objective
    if isinstance(axis, Bool):
        return axis.binary
    if not isinstance(axis, Expr) or not axis.is_linear:
        raise InputError(
            f"{axis!r} cannot be an axis. Give a variable, a Boolean, a name, "
            "a linear expression or 'objective'."
        )
    return axis


def checked_formulation(formulation: object, function: str) -> Formulation:
    if not isinstance(formulation, Formulation):
        raise InputError(
            f"{function} takes a Formulation, and got a {type(formulation).__name__}. "
            'Make one with rg.hull(model) or rg.formulate(model, "big-m:nested").'
        )
    return formulation
