"""The names that Pyomo gives to components."""

from typing import Any

from pyomo.core.base.component_namer import index_repr, name_repr


class Names:
    """As `part.name`, which spells out all that stands above a part anew each time."""

    def __init__(self) -> None:
        self._known: dict[int, str] = {}

    def of(self, part: Any) -> str:
        if (name := self._known.get(id(part))) is None:
            name = self._known[id(part)] = self._spelled(part)
        return name

    def _spelled(self, part: Any) -> str:
        """Not by getname(relative_to=...), which Pyomo 6.8 lacks for numbers and Booleans."""
        component = part.parent_component()
        if component is not None and component is not part:
            return f"{self.of(component)}{index_repr(part.index())}"
        block = part.parent_block()
        if block is None or block.parent_block() is None:
            return str(part.name)
        return f"{self.of(block)}.{name_repr(part.local_name)}"
