"""What an exported file says in its comments: the user's names, and what its format cannot hold.

Each remark is a line `relaxgeo: {...}` behind the format's comment sign, with JSON in the braces.
"""

import json
import re
from collections.abc import Iterable, Sequence
from typing import Any

from ..errors import InputError
from ..model.expressions import Var
from ..model.gdp import Lineage, Model

_REMARK = re.compile(r"^[ \t]*[*\\] relaxgeo: (.*)$", re.MULTILINE)


def remark(**fields: object) -> str:
    return f"relaxgeo: {json.dumps(fields)}"


class Remarks:
    def __init__(self, text: str, label: str) -> None:
        self.label = label
        self.columns: dict[str, dict[str, Any]] = {}
        self.general: dict[str, Any] = {}
        for match in _REMARK.finditer(text):
            try:
                fields = dict(json.loads(match[1]))
                if "column" in fields:
                    self.columns[fields["column"]] = fields
                else:
                    self.general |= fields
            except (ValueError, TypeError, RecursionError):
                line = text.count("\n", 0, match.start()) + 1
                raise fault(
                    label, line, "this comment of relaxgeo's is damaged. Remove it."
                ) from None

    def variable(self, column: str, lower: object, upper: object, integer: bool = False) -> Var:
        said = self.columns.get(column, {})
        if said.get("binary"):
            lower, upper, integer = 0, 1, True
        return Var(said.get("name", column), lower, upper, integer=said.get("integer", integer))

    def model(
        self, variables: Sequence[Var], *items: object, hidden: Iterable[str] = (), **goal: Any
    ) -> Model:
        auxiliary = (
            c.get("name", c["column"]) for c in self.columns.values() if c.get("auxiliary")
        )
        generated = frozenset([*hidden, *auxiliary])
        lineage = Lineage(generated=generated, approximation=self.general.get("approximate"))
        axes = self.general.get("axes")
        return Model(variables, items, **goal, axes=axes, name=self.label, _lineage=lineage)


def fault(label: str, line: int, cause: str) -> InputError:
    return InputError(f"{label}, line {line}: {cause}")
