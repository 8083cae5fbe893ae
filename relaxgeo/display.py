"""The one hook by which a value shows itself. `view/` registers how, so nothing imports that."""

from functools import singledispatch
from typing import Any


@singledispatch
def shown(value: object, style: str) -> Any:
    """The value in a style: `repr`, `png`, or one of a table's, such as `html` or `latex`."""
    raise TypeError(f"No view is registered for a {type(value).__name__}.")
