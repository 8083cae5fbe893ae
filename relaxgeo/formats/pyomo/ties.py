"""The Booleans and the binary that `associate_binary_var` has made one and the same."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pyomo.core as pyo
from pyomo import gdp
from pyomo.core.base.boolean_var import _DeprecatedImplicitAssociatedBinaryVariable

from ...errors import ModelError
from .kinds import members_of


def declared(m: Any) -> tuple[list[Any], list[Any]]:
    """The variables and the Booleans, on deactivated blocks too: an active row may use them."""
    found: dict[type, dict[int, Any]] = {pyo.Var: {}, pyo.BooleanVar: {}}
    for block in m.block_data_objects(descend_into=(pyo.Block, gdp.Disjunct)):
        for component in block.component_map().values():
            if (members := found.get(component.ctype)) is not None:
                for x in members_of(component):
                    members[id(x)] = x  # a Reference repeats them
    return list(found[pyo.Var].values()), list(found[pyo.BooleanVar].values())


def is_indicator(boolean: Any) -> bool:
    return getattr(boolean.parent_block(), "indicator_var", None) is boolean


def target_of(boolean: Any) -> Any:
    """What a Boolean is tied to. Pyomo takes anything here, and holds it by a weak reference."""
    link = boolean._associated_binary
    if link is None or isinstance(link, _DeprecatedImplicitAssociatedBinaryVariable):
        return None  # asking for the binary of the second would add one to the model
    target = boolean.get_associated_binary()
    if getattr(target, "ctype", None) not in (pyo.Var, pyo.BooleanVar) or target.is_indexed():
        what = "something that no longer exists" if target is None else target
        raise ModelError(
            f"{boolean.name} is associated with {what}. "
            "Give associate_binary_var one binary Var of the model."
        )
    return target


@dataclass(eq=False)
class Tie:
    """One truth value, under all its Pyomo names."""

    booleans: list[Any] = field(default_factory=list)
    binary: Any = None

    @property
    def namesake(self) -> Any:
        """An indicator goes by the name of its disjunct, and so does all that is tied to it."""
        indicator = next(filter(is_indicator, self.booleans), None)
        return self.booleans[0] if indicator is None else indicator.parent_block()

    @property
    def name(self) -> str:
        return str(self.namesake.name)

    def truth(self) -> bool | None:
        """The value that it is fixed to, under any of its names."""
        binary = self.binary
        fixed = [twin for twin in (*self.booleans, binary) if twin is not None and twin.fixed]
        for twin in fixed:
            if twin.value not in (0, 1):
                raise ModelError(f"{twin.name} is not fixed to one of 0 and 1. Fix it to one.")
            if twin.value != fixed[0].value:
                raise ModelError(
                    f"{fixed[0].name} and {twin.name} are associated, but fixed to opposite "
                    "values. Unfix one."
                )
        if fixed:
            return bool(fixed[0].value)
        if binary is None or (binary.is_integer() and binary.bounds == (0, 1)):
            return None
        if binary.bounds in ((0, 0), (1, 1)):
            return bool(binary.lb)
        raise ModelError(
            f"{binary.name} stands for a Boolean, but is not binary. Give it the domain pyo.Binary."
        )


def ties_among(booleans: Iterable[Any]) -> dict[int, Tie]:
    """By the id of each Boolean and binary. A chain ends in a binary, a Boolean or a ring."""
    ties: dict[int, Tie] = {}
    for link in booleans:
        chain: dict[int, Any] = {}
        while link is not None and id(link) not in ties and id(link) not in chain:
            chain[id(link)] = link
            link = target_of(link) if link.is_logical_type() else None
        tie = ties.get(id(link)) or Tie()
        for key, member in chain.items():
            ties[key] = tie
            if member.is_logical_type():
                tie.booleans.append(member)
            else:
                tie.binary = member
    return ties
