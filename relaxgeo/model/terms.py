"""The nonlinear terms that an expression may hold."""

from __future__ import annotations

import hashlib
from typing import TYPE_CHECKING

from ..errors import ModelError
from ..rational import ZERO, Q, coefficient_text
from .atoms import Atom

if TYPE_CHECKING:
    from .expressions import Expr

DEEPEST, LONGEST = 100, 160


class Term(Atom):
    """A function of expressions.

    With one argument it is `log`, `exp`, `abs`, `power` (to the `parameter`) or `base` (the
    `parameter` to it). With two it is `product`, `ratio`, `min` or `max`.
    """

    def __init__(self, function: str, *arguments: Expr, parameter: Q = ZERO) -> None:
        self.function, self.arguments, self.parameter = function, arguments, parameter
        inner = [x.depth for h in arguments for x in h.terms if isinstance(x, Term)]
        self.depth: int = 1 + max(inner, default=0)
        name = self._text()
        super().__init__(name[:LONGEST] + "…" if inner and len(name) > LONGEST else name)
        if self.depth > DEEPEST:
            raise ModelError(
                f"{self.name} has functions more than {DEEPEST} deep, which is the limit. "
                "Give a part of it a variable of its own."
            )
        self.leaves = tuple(dict.fromkeys(x for h in arguments for x in h.atoms()))
        self.keys = tuple(map(key_of, arguments))
        ordered = sorted(self.keys) if function in ("product", "min", "max") else self.keys
        self.key = _digest((function, str(parameter), *ordered))

    def _text(self) -> str:
        a, b, p = self.arguments[0], self.arguments[-1], self.parameter
        match self.function:
            case "power" if p == Q(1, 2):
                return f"sqrt({a})"
            case "power":
                return f"{a.bracketed()}**{a.of({}, p).bracketed()}"
            case "base":
                return f"pow({coefficient_text(p)}, {a})"
            case "product" | "ratio":
                return f"{a.bracketed()}{'/' if self.function == 'ratio' else '*'}{b.bracketed()}"
        return f"{self.function}({', '.join(map(str, self.arguments))})"

    @property
    def is_signed(self) -> bool:
        """Whether its last argument may be negative."""
        return self.function != "log" and (
            self.function != "power" or self.parameter.denominator == 1
        )

    @property
    def has_pole(self) -> bool:
        """Whether it has no value where its last argument is zero."""
        return self.function in ("log", "ratio") or self.parameter < 0


def atom_key(x: Atom) -> str:
    return x.key if isinstance(x, Term) else x.name


def key_of(h: Expr) -> str:
    """A text that equal expressions share, and no others. A variable's is its name."""
    terms = sorted((atom_key(x), str(a)) for x, a in h.terms.items())
    if len(terms) == 1 and terms[0][1] == "1" and not h.constant:
        return terms[0][0]
    return _digest((terms, str(h.constant)))


def _digest(parts: object) -> str:
    """No name of the user's holds a line break."""
    return "\n" + hashlib.blake2b(repr(parts).encode(), digest_size=16).hexdigest()


def subterms(*sums: Expr) -> list[Term]:
    """The distinct terms at any depth, each after those inside it."""
    found: dict[str, Term] = {}

    def visit(h: Expr) -> None:
        for x in h.terms:
            if isinstance(x, Term) and x.key not in found:
                for argument in x.arguments:
                    visit(argument)
                found[x.key] = x

    for h in sums:
        visit(h)
    return list(found.values())
