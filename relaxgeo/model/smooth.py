"""The nonlinear terms that an expression may hold."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .atoms import Atom

if TYPE_CHECKING:
    from .expressions import Expr


class Smooth(Atom):
    """`log`, `exp`, `sqrt` or `square` of an affine argument."""

    def __init__(self, function: str, argument: Expr) -> None:
        square = function == "square"
        super().__init__(f"{argument.bracketed()}**2" if square else f"{function}({argument})")
        self.function = function
        self.argument = argument
