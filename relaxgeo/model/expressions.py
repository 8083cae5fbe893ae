"""Sums of atoms, with their arithmetic."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NoReturn

from ..errors import ModelError
from ..rational import ONE, ZERO, Q, linear_text
from .atoms import Atom, number
from .constraints import SHOWN_TERMS, Between, Constraint
from .smooth import Smooth


class Expr:
    """A sum of atoms with rational coefficients, plus a constant."""

    __array_ufunc__ = None  # NumPy scalars then leave the arithmetic to us, exactly
    __hash__ = object.__hash__

    def __init__(self, terms: Mapping[Atom, Q], constant: Q = ZERO) -> None:
        self._terms: Mapping[Atom, Q] | None = terms
        self._summands: list[Mapping[Atom, Q]] = []
        self._count = 0
        self.constant = constant

    @staticmethod
    def of(terms: Mapping[Atom, Q], constant: Q = ZERO) -> Expr:
        """The constructor, for the files that this one imports."""
        return Expr(terms, constant)

    @property
    def terms(self) -> Mapping[Atom, Q]:
        if self._terms is None:
            total: dict[Atom, Q] = {}
            for summand in self._summands[: self._count]:
                for atom, a in summand.items():
                    total[atom] = total[atom] + a if atom in total else a
            self._terms = {atom: a for atom, a in total.items() if a}
            self._summands, self._count = [], 0
        return self._terms

    def __add__(self, other: object) -> Expr:
        left, right = self, as_expr(other)
        if right._count > max(left._count, 32):
            left, right = right, left
        # Partial sums share one growing list, which makes sum() linear in time.
        added = right.terms
        summands = left._summands if 0 < left._count == len(left._summands) else [left.terms]
        summands.append(added)
        total = Expr({}, left.constant + right.constant)
        total._terms, total._summands, total._count = None, summands, len(summands)
        return total

    def __radd__(self, other: object) -> Expr:
        return self + other

    def __sub__(self, other: object) -> Expr:
        return self + -as_expr(other)

    def __rsub__(self, other: object) -> Expr:
        return -self + other

    def __neg__(self) -> Expr:
        return self._scaled(-ONE)

    def __pos__(self) -> Expr:
        return self

    def _scaled(self, factor: Q) -> Expr:
        terms = {atom: a * factor for atom, a in self.terms.items()} if factor else {}
        return Expr(terms, self.constant * factor)

    def __mul__(self, other: object) -> Expr:
        factor = as_expr(other, f"The factor of {self.name}" if isinstance(self, Atom) else None)
        if not factor.terms:
            return self._scaled(factor.constant)
        if not self.terms:
            return factor._scaled(self.constant)
        atom, a = next(iter(self.terms.items()))
        ratio = factor.terms.get(atom, ZERO) / a
        rest = factor - self._scaled(ratio)
        if rest.terms:
            _refuse(f"{self.bracketed()} * {factor.bracketed()}", "a product of variables")
        return (self**2)._scaled(ratio) + self._scaled(rest.constant)

    def __rmul__(self, other: object) -> Expr:
        return self * other

    def __truediv__(self, other: object) -> Expr:
        divisor = as_expr(other)
        if divisor.terms:
            _refuse(f"{self.bracketed()} / {divisor.bracketed()}", "a division by a variable")
        if not divisor.constant:
            raise ModelError(f"{self.bracketed()} is divided by zero. Check the divisor.")
        return self._scaled(1 / divisor.constant)

    def __rtruediv__(self, other: object) -> Expr:
        return as_expr(other) / self

    def __pow__(self, other: object) -> Expr:
        power = as_expr(other)
        if not power.terms:
            if power.constant == 2:
                return smooth("square", self) if self.terms else self * self
            if power.constant == Q(1, 2):
                return smooth("sqrt", self)
            if power.constant in (0, 1):
                return self if power.constant else Expr({}, ONE)
        _refuse(f"{self.bracketed()}**{power.bracketed()}", "a power other than a square")

    def __rpow__(self, other: object) -> NoReturn:
        _refuse(f"{other}**{self.bracketed()}", "a variable exponent")

    def __xor__(self, other: object) -> NoReturn:
        raise ModelError(f"In Python ^ is no power. Write {self.bracketed()}**{other}.")

    def __abs__(self) -> NoReturn:
        _refuse(f"abs({self})", "an absolute value")

    def __mod__(self, other: object) -> NoReturn:
        _refuse(f"{self.bracketed()} % {other}", "a remainder")

    def __floordiv__(self, other: object) -> NoReturn:
        _refuse(f"{self.bracketed()} // {other}", "a rounded division")

    def __float__(self) -> NoReturn:
        raise ModelError(
            f"{self} has no numeric value, so functions such as math.sin cannot take it. "
            "The functions that a model may use are rg.log, rg.exp, rg.sqrt and **2."
        )

    def __bool__(self) -> NoReturn:
        raise ModelError(f"{self} is neither true nor false. Compare it: {self} >= 1.")

    def _compared(self, sense: str, other: object) -> Constraint:
        what = f"The bound on {self.name}" if isinstance(self, Atom) else None
        return Constraint(self - as_expr(other, what), sense)

    def __le__(self, other: object) -> Constraint:
        return self._compared("<=", other)

    def __ge__(self, other: object) -> Constraint:
        return self._compared(">=", other)

    def __eq__(self, other: object) -> Constraint:  # type: ignore[override]
        return self._compared("==", other)

    def __lt__(self, other: object) -> NoReturn:
        raise ModelError(
            f"A strict comparison of {self} with {other}, by <, >, min() or max(), "
            "has no place in a polyhedron. Write <= or >=."
        )

    __gt__ = __lt__

    def __ne__(self, other: object) -> NoReturn:
        raise ModelError(
            f"{self} != {other} is not a closed set. Write it with a margin, as a disjunction: "
            'one_of(Disjunct("below", x <= a - 1), Disjunct("above", x >= a + 1)).'
        )

    def between(self, lower: object, upper: object) -> Between:
        """The two constraints `lower <= self` and `self <= upper`."""
        return Between(self >= lower, self <= upper)

    def atoms(self) -> Iterator[Atom]:
        """The variables and Booleans that occur, inside smooth terms too."""
        for atom in self.terms:
            if isinstance(atom, Smooth):
                yield from atom.argument.terms
            else:
                yield atom

    @property
    def is_linear(self) -> bool:
        return not any(isinstance(atom, Smooth) for atom in self.terms)

    def substitute(self, values: Mapping[str, Q | Expr]) -> Expr:
        """This expression with the named atoms replaced by numbers or expressions."""
        terms: dict[Atom, Q] = {}
        constant = self.constant
        for atom, a in self.terms.items():
            if isinstance(atom, Smooth):
                new = smooth(atom.function, atom.argument.substitute(values))
            else:
                new = as_expr(values[atom.name]) if atom.name in values else Expr({atom: ONE})
            constant += a * new.constant
            for x, b in new.terms.items():
                terms[x] = terms.get(x, ZERO) + a * b
        return Expr({x: a for x, a in terms.items() if a}, constant)

    def shape(self) -> tuple[frozenset[tuple[str, Q]], Q]:
        """A key that the positive multiples of these terms share, and this one's factor."""
        factor = max(map(abs, self.terms.values()), default=ONE)
        return frozenset((x.name, a / factor) for x, a in self.terms.items()), factor

    def text(self, most: int | None = SHOWN_TERMS) -> str:
        return linear_text(((x.name, a) for x, a in self.terms.items()), self.constant, most)

    def bracketed(self) -> str:
        """As a factor."""
        text = str(self)
        return f"({text})" if " " in text or text.startswith("-") else text

    def __repr__(self) -> str:
        return self.text()


def as_expr(value: object, what: str | None = None) -> Expr:
    if isinstance(value, Expr):
        return value
    if isinstance(value, Atom):
        raise ModelError(
            f"{value.name} is a Boolean, not a number. For its 0/1 value write {value.name}.binary."
        )
    return Expr({}, number(value, what or "A number in an expression"))


def smooth(function: str, argument: object) -> Expr:
    term = Smooth(function, as_expr(argument, f"The argument of {function}"))
    if not term.argument.is_linear:
        _refuse(term.name, "one nonlinear term inside another")
    return Expr({term: ONE})


def _refuse(text: str, kind: str) -> NoReturn:
    raise ModelError(
        f"{text} is {kind}, which relaxgeo cannot represent. Rewrite it with linear terms, "
        "disjunctions, and log, exp, sqrt or **2 of an affine expression."
    )
