"""The functions that a model may use, beside Python's own `*`, `/`, `**` and `abs`."""

from ..errors import ModelError
from ..rational import Q
from .disjunctions import flatten
from .expressions import Expr, applied, as_expr


def log(argument: object) -> Expr:
    """The natural logarithm."""
    return applied("log", argument)


def exp(argument: object) -> Expr:
    """The exponential."""
    return applied("exp", argument)


def sqrt(argument: object) -> Expr:
    """The square root."""
    return applied("power", argument, parameter=Q(1, 2))


def minimum(*arguments: object) -> Expr:
    """The least of some expressions, or of a list of them."""
    return _extreme("min", [as_expr(h) for h in flatten(arguments, "minimum")])


def maximum(*arguments: object) -> Expr:
    """The greatest of some expressions, or of a list of them."""
    return _extreme("max", [as_expr(h) for h in flatten(arguments, "maximum")])


def _extreme(function: str, sums: list[Expr]) -> Expr:
    if not sums:
        raise ModelError(f"{function}imum has no argument. Give it at least one.")
    if len(sums) == 1:
        return sums[0]
    half = (len(sums) + 1) // 2
    a, b = _extreme(function, sums[:half]), _extreme(function, sums[half:])
    if a.terms or b.terms:
        return applied(function, a, b)
    return a if (a.constant < b.constant) == (function == "min") else b
