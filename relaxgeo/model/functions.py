"""The functions that a model may use."""

from .expressions import Expr, smooth


def log(argument: object) -> Expr:
    """The natural logarithm of an affine expression."""
    return smooth("log", argument)


def exp(argument: object) -> Expr:
    """The exponential of an affine expression."""
    return smooth("exp", argument)


def sqrt(argument: object) -> Expr:
    """The square root of an affine expression."""
    return smooth("sqrt", argument)
