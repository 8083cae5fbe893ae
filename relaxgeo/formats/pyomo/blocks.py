"""A Pyomo model's blocks, disjuncts and variables as ours.

Nesting follows where a Disjunction stands, and not where its disjuncts were declared.
"""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pyomo.core as pyo
from pyomo import gdp

from ...errors import ModelError, RelaxgeoWarning
from ...model.disjunctions import MAX_NESTING, Disjunct, Disjunction
from ...model.expressions import Constraint, Expr, Var, as_expr, is_absurd
from ...model.gdp import Model
from ...model.logic import FALSE, TRUE, Bool, Proposition, at_least, exactly
from .expressions import as_number, translated

# Components that say nothing about the solutions until a row uses them.
PASSIVE = {
    *("Var", "BooleanVar", "Param", "Set", "SetOf", "RangeSet", "Expression", "ExternalFunction"),
    *("Suffix", "BuildAction", "BuildCheck", "Port", "Connector"),
}
READ = {"Block", "Constraint", "LogicalConstraint", "Objective", "Disjunct", "Disjunction"}
EVERYWHERE = {"descend_into": (pyo.Block, gdp.Disjunct), "active": None}


@dataclass(eq=False)
class Scope:
    """The model or one disjunct, read but not yet made."""

    block: Any
    parent: Scope | None = None
    items: list[object] = field(default_factory=list)
    choices: list[tuple[str | None, list[Scope]]] = field(default_factory=list)  # None: on or off
    declared: list[Any] = field(default_factory=list)

    def lineage(self) -> Iterator[Scope]:
        scope: Scope | None = self
        while scope is not None:
            yield scope
            scope = scope.parent


@contextmanager
def _blaming(component: Any) -> Iterator[None]:
    try:
        yield
    except (ModelError, ValueError, ArithmeticError) as error:
        raise ModelError(f"In the Pyomo component {component.name}: {error}") from None


def name_of(component: Any) -> str:
    """An indicator goes by the name of its disjunct."""
    owner = component.parent_block()
    linked = ("indicator_var", "binary_indicator_var")
    if owner is not None and any(getattr(owner, link, None) is component for link in linked):
        return str(owner.name)
    return str(component.name)


def _fixed_truth(booleans: Sequence[Any]) -> bool | None:
    """Of Booleans that share one binary."""
    binary = booleans[0].get_associated_binary()
    fixed = [twin for twin in (*booleans, binary) if twin is not None and twin.fixed]
    if any(twin.value not in (0, 1) or twin.value != fixed[0].value for twin in fixed):
        raise ModelError(f"{fixed[0].name} is not fixed to one of 0 and 1. Fix it to one.")
    if fixed:
        return bool(fixed[0].value)
    if binary is None or (binary.is_integer() and binary.bounds == (0, 1)):
        return None
    if binary.bounds in ((0, 0), (1, 1)):
        return bool(binary.lb)
    raise ModelError(f"{binary.name} stands for a Boolean, but is not binary. Restore its domain.")


class Importer:
    def __init__(self, m: Any) -> None:
        self.m, self.root = m, Scope(m)
        self.variables: dict[int, Var] = {}
        self.booleans: dict[int, Bool] = {}
        self.readers: dict[int, set[Scope]] = defaultdict(set)
        self.scopes: dict[int, Scope] = {}
        self.goals: dict[str, Any] = {}
        self.switched_off: set[int] = set()  # members of deactivated disjunctions
        self.twins: dict[int, list[Any]] = {}  # the Booleans of one binary, an indicator first
        for boolean in m.component_data_objects(pyo.BooleanVar, **EVERYWHERE):
            self._note(boolean)

    def _note(self, boolean: Any) -> None:
        if (binary := boolean.get_associated_binary()) is not None:
            group = self.twins.setdefault(id(binary), [])
            if not any(twin is boolean for twin in group):
                group.insert(len(group) * (name_of(boolean) == boolean.name), boolean)

    def _group(self, boolean: Any) -> list[Any]:
        return self.twins.get(id(boolean.get_associated_binary()), [boolean])

    def model(self) -> Model:
        declared = list(self.m.component_data_objects(pyo.Var, **EVERYWHERE))
        # The fixed ones come last, so that they are not the default axes.
        for x in sorted(declared, key=lambda x: x.fixed):
            if id(x) not in self.twins and x.parent_block().active:
                with suppress(ModelError):  # it is raised again if a row uses the variable
                    self._variable(x)
        self._read(self.root, self.m)
        self._adopt_strays()
        items = self._items(self.root)
        name = None if self.m.name == "unknown" else self.m.name
        return Model(list(self.variables.values()), items, **self.goals, name=name)

    def _variable(self, x: Any) -> Var:
        if id(x) not in self.variables:
            with _blaming(x):
                if x.fixed and x.value is None:
                    raise ModelError("it is fixed, but to no value. Give it one.")
                if not (x.fixed or x.is_integer() or x.is_continuous()):
                    raise ModelError(f"its domain {x.domain} has gaps. Use a disjunction.")
                ends = (x.value, x.value) if x.fixed else x.bounds
                whole = x.is_integer() and not x.fixed
                self.variables[id(x)] = Var(x.name, *ends, integer=whole)
        return self.variables[id(x)]

    def _boolean(self, b: Any) -> Bool:
        if id(b) not in self.booleans:
            self.booleans[id(b)] = Bool(name_of(b))
        return self.booleans[id(b)]

    def _leaf(self, scope: Scope, node: Any) -> Expr | Proposition:
        logical = node.is_logical_type()
        group = self._group(node) if logical else self.twins.get(id(node))
        if group is None:
            x = self._variable(node)
            return as_expr(node.value) if node.fixed else x
        if (truth := _fixed_truth(group)) is not None:
            return (TRUE if truth else FALSE) if logical else as_expr(int(truth))
        self.readers[id(group[0])].add(scope)
        return self._boolean(group[0]) if logical else self._boolean(group[0]).binary

    def _read(self, scope: Scope, block: Any) -> None:
        for component in list(block.component_objects(descend_into=False)):
            kind = component.ctype.__name__
            if kind == "Suffix" and component.local_name == "BigM" and len(component):
                message = f"The M values in {component.name} are not used: each method has its own."
                warnings.warn(message, RelaxgeoWarning, stacklevel=2)
            if kind in PASSIVE:
                continue
            for part in component.values() if component.is_indexed() or len(component) else ():
                if component.is_reference() and self._is_read_in_place(part):
                    continue  # it is read where it was declared
                if kind == "Disjunction" and not part.active:
                    self._note_deactivated(part)
                elif part.active and kind not in READ:
                    raise ModelError(
                        f"{component.name} is a Pyomo {kind}, which relaxgeo cannot represent. "
                        "Transform it to constraints and disjunctions first, or deactivate it."
                    )
                elif part.active:
                    self._read_part(scope, kind, part)

    def _is_read_in_place(self, part: Any) -> bool:
        block, active = part.parent_block(), True
        while block is not None and block is not self.m and block.ctype is not gdp.Disjunct:
            block, active = block.parent_block(), active and block.active
        return block is not None and (active or block is not self.m)

    def _note_deactivated(self, disjunction: Any) -> None:
        self.switched_off.update(map(id, disjunction.disjuncts))
        if disjunction.algebraic_constraint is not None:
            warnings.warn(
                "This Pyomo model is already transformed, so only that formulation is seen. "
                'In a script, transform and solve under `if __name__ == "__main__":`.',
                RelaxgeoWarning,
                stacklevel=2,
            )

    def _read_part(self, scope: Scope, kind: str, part: Any) -> None:
        read = partial(translated, variable=partial(self._leaf, scope))
        if kind == "Block":
            self._read(scope, part)
        elif kind == "Disjunct":
            scope.declared.append(part)
        elif kind == "Disjunction":
            self._read_disjunction(scope, part)
        else:
            with _blaming(part):
                if kind == "Constraint":
                    scope.items += _rows(part, read, scope.parent is None)
                elif kind == "LogicalConstraint":
                    scope.items.append(read(part.expr))
                elif self.goals or scope.parent:
                    raise ModelError("a model has one objective, outside disjuncts. Deactivate it.")
                else:
                    sense = "minimize" if part.is_minimizing() else "maximize"
                    self.goals[sense] = as_number(read(part.expr))

    def _scope(self, disjunct: Any, parent: Scope) -> Scope:
        scope = self.scopes[id(disjunct)] = Scope(disjunct, parent)
        if len(list(scope.lineage())) > MAX_NESTING:
            raise ModelError(f"{disjunct.name} is nested over {MAX_NESTING} deep, the limit.")
        self._note(disjunct.indicator_var)
        if disjunct.active:
            self._read(scope, disjunct)
        elif _fixed_truth(self._group(disjunct.indicator_var)) is not False:
            raise ModelError(
                f"{disjunct.name} is deactivated, but its indicator is not fixed to false. "
                "Activate it, or fix the indicator."
            )
        return scope

    def _read_disjunction(self, scope: Scope, disjunction: Any) -> None:
        members = list({id(d): d for d in disjunction.disjuncts}.values())
        placed = [d for d in members if id(d) in self.scopes]
        if stranger := next((d for d in placed if self.scopes[id(d)].parent is not scope), None):
            raise ModelError(
                f"{stranger.name} is in {disjunction.name} and in a disjunction on another level. "
                "Give each its own disjunct."
            )
        new = [self._scope(d, scope) for d in members if id(d) not in self.scopes]
        if disjunction.xor and new and not placed:
            scope.choices.append((disjunction.name, new))
            return
        scope.choices += [(None, [member]) for member in new]
        indicators: Any = [self._leaf(scope, d.indicator_var) for d in members]
        scope.items.append((exactly if disjunction.xor else at_least)(1, indicators))

    def _adopt_strays(self) -> None:
        """A disjunct in no active disjunction holds if its indicator does."""
        while stray := next(self._strays(), None):
            disjunct, scope = stray
            scope.choices.append((None, [self._scope(disjunct, scope)]))

    def _strays(self) -> Iterator[tuple[Any, Scope]]:
        for scope in (self.root, *self.scopes.values()):
            for d in scope.declared:
                if id(d) not in self.scopes and self._matters(d):
                    yield d, scope

    def _matters(self, disjunct: Any) -> bool:
        indicator = disjunct.indicator_var
        used = id(indicator) in self.readers or _fixed_truth(self._group(indicator))
        return bool(used) or id(disjunct) not in self.switched_off

    def _items(self, scope: Scope) -> list[object]:
        items = list(scope.items)
        for name, members in scope.choices:
            made = []
            for member in members:
                indicator = member.block.indicator_var
                own, readers = self._boolean(indicator), self.readers.get(id(indicator), ())
                if all(scope in reader.lineage() for reader in readers):
                    made.append(Disjunct(own, self._items(member)))
                else:
                    # Pyomo leaves an inner indicator free while its parent is false.
                    made.append(Disjunct(f"{own.name} (active)", self._items(member)))
                    items.append(own.iff(made[-1]))
                if (truth := _fixed_truth(self._group(indicator))) is not None:
                    items.append(own if truth else ~own)
            made += [Disjunct(f"not {made[0].name}")] if name is None else []
            items.append(Disjunction(made, name))
        return items


def _rows(constraint: Any, read: Any, is_global: bool) -> Iterator[Constraint]:
    body = as_number(read(constraint.body))
    sides = [(">=", constraint.lb, constraint.lower), ("<=", constraint.ub, constraint.upper)]
    for sense, end, expression in [("==", *sides[1][1:])] if constraint.equality else sides:
        if end is not None:
            row = Constraint(body - as_number(read(expression)), sense, constraint.name)
            if is_global and is_absurd(row):
                message = f"With its fixed values, {row} is false in exact arithmetic."
                warnings.warn(message + " Round them, or unfix one.", RelaxgeoWarning, stacklevel=2)
            yield row
