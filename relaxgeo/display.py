"""The one hook by which a value shows itself. `view/` registers how, and loads on first use."""

from collections.abc import Callable
from functools import singledispatch
from importlib import import_module
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Views(Generic[T]):
    """A function with one body for each type of its first argument."""

    def __init__(self, otherwise: Callable[..., T]) -> None:
        self._dispatch = singledispatch(otherwise)
        self.register = self._dispatch.register

    def __call__(self, value: object, *more: Any) -> T:
        # The view of a base class must not stand in for one that is not loaded yet.
        if type(value) not in self._dispatch.registry:
            import_module("relaxgeo.view.registry")
        return self._dispatch(value, *more)


@Views
def shown(value: object, style: str) -> Any:
    """The value in a style: `repr`, `png`, or one of a table's, such as `html` or `latex`."""
    raise TypeError(f"No view is registered for a {type(value).__name__}.")
