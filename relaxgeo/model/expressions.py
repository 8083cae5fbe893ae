"""Variables, affine expressions with smooth terms, and constraints."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any, NoReturn

from ..errors import ModelError
from ..rational import ONE, ZERO, Q, coefficient_text, linear_text, parse, to_fraction

SHOWN_TERMS = 12
_serials = itertools.count()


def number(value: object, what: str = "A coefficient") -> Q:
    """The exact value of a number. A float means the decimal that it prints as."""
    if isinstance(value, int | Q):
        return Q(value)
    if isinstance(value, Integral):
        return Q(int(value))
    if isinstance(value, Rational):
        return Q(int(value.numerator), int(value.denominator))
    if not isinstance(value, Real | Decimal):
        raise ModelError(
            f"{what} is the {type(value).__name__} {str(value)[:40]!r}. "
            "Give one number: an int, a float, a Fraction or a Decimal."
        )
    try:
        return parse(str(value))
    except ValueError as error:
        raise ModelError(f"{what} is {value}: {error}. Give a finite number.") from None


def checked_name(name: object, kind: str) -> str:
    if not isinstance(name, str) or not name.strip() or not name.isprintable():
        raise ModelError(
            f"A {kind} takes its name first, a line of text, and got {name!r}. "
            f'Write {kind}("name", ...).'
        )
    return name


class Atom:
    """What an expression is linear in: a variable, a Boolean's 0/1 value or a smooth term."""

    name: str

    def __init__(self, name: str) -> None:
        self.name = name
        self.serial = next(_serials)

    def __setattr__(self, attribute: str, value: object) -> None:
        if attribute in self.__dict__ and not attribute.startswith("_"):
            raise ModelError(
                f"{self.name}.{attribute} cannot be changed, since models share their parts. "
                f"Make a new {type(self).__name__}."
            )
        object.__setattr__(self, attribute, value)


class Expr:
    """A sum of atoms with rational coefficients, plus a constant."""

    __array_ufunc__ = None  # NumPy scalars then leave the arithmetic to us, exactly
    __hash__ = object.__hash__

    def __init__(self, terms: Mapping[Atom, Q], constant: Q = ZERO) -> None:
        self._terms: Mapping[Atom, Q] | None = terms
        self._summands: list[Mapping[Atom, Q]] = []
        self._count = 0
        self.constant = constant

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
        factor = as_expr(other, f"The factor of {self.name}" if isinstance(self, Var) else None)
        if not factor.terms:
            return self._scaled(factor.constant)
        if not self.terms:
            return factor._scaled(self.constant)
        atom, a = next(iter(self.terms.items()))
        ratio = factor.terms.get(atom, ZERO) / a
        rest = factor - self._scaled(ratio)
        if rest.terms:
            _refuse(f"{_bracketed(self)} * {_bracketed(factor)}", "a product of variables")
        return (self**2)._scaled(ratio) + self._scaled(rest.constant)

    def __rmul__(self, other: object) -> Expr:
        return self * other

    def __truediv__(self, other: object) -> Expr:
        divisor = as_expr(other)
        if divisor.terms:
            _refuse(f"{_bracketed(self)} / {_bracketed(divisor)}", "a division by a variable")
        if not divisor.constant:
            raise ModelError(f"{_bracketed(self)} is divided by zero. Check the divisor.")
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
        _refuse(f"{_bracketed(self)}**{_bracketed(power)}", "a power other than a square")

    def __rpow__(self, other: object) -> NoReturn:
        _refuse(f"{other}**{_bracketed(self)}", "a variable exponent")

    def __xor__(self, other: object) -> NoReturn:
        raise ModelError(f"In Python ^ is no power. Write {_bracketed(self)}**{other}.")

    def __abs__(self) -> NoReturn:
        _refuse(f"abs({self})", "an absolute value")

    def __mod__(self, other: object) -> NoReturn:
        _refuse(f"{_bracketed(self)} % {other}", "a remainder")

    def __floordiv__(self, other: object) -> NoReturn:
        _refuse(f"{_bracketed(self)} // {other}", "a rounded division")

    def __float__(self) -> NoReturn:
        raise ModelError(
            f"{self} has no numeric value, so functions such as math.sin cannot take it. "
            "The functions that a model may use are rg.log, rg.exp, rg.sqrt and **2."
        )

    def __bool__(self) -> NoReturn:
        raise ModelError(f"{self} is neither true nor false. Compare it: {self} >= 1.")

    def _compared(self, sense: str, other: object) -> Constraint:
        what = f"The bound on {self.name}" if isinstance(self, Var) else None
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

    def substitute(self, values: Mapping[str, Q]) -> Expr:
        """This expression with the named atoms replaced by numbers."""
        total = Expr({}, self.constant)
        for atom, a in self.terms.items():
            if isinstance(atom, Smooth):
                total += smooth(atom.function, atom.argument.substitute(values)) * a
            else:
                total += values[atom.name] * a if atom.name in values else Expr({atom: a})
        return total

    def text(self, most: int | None = SHOWN_TERMS) -> str:
        return linear_text(((x.name, a) for x, a in self.terms.items()), self.constant, most)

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


class Var(Atom, Expr):
    """A real or integer variable. A bound that is None or infinite is absent."""

    def __init__(
        self, name: str, lower: object = None, upper: object = None, *, integer: bool = False
    ) -> None:
        Atom.__init__(self, checked_name(name, "Var"))
        Expr.__init__(self, {self: ONE})
        low = _bound(lower, -math.inf, f"The lower bound of {name}")
        high = _bound(upper, math.inf, f"The upper bound of {name}")
        if low is not None and high is not None and low > high:
            raise ModelError(
                f"{name} has lower bound {lower} above its upper bound {upper}. "
                f'The order is Var("{name}", lower, upper).'
            )
        self.bounds = (low, high)
        self.integer = bool(integer)

    @property
    def lower(self) -> Fraction | None:
        return None if self.bounds[0] is None else to_fraction(self.bounds[0])

    @property
    def upper(self) -> Fraction | None:
        return None if self.bounds[1] is None else to_fraction(self.bounds[1])

    def domain_text(self) -> str:
        low, high = (None if b is None else coefficient_text(b) for b in self.bounds)
        text = " <= ".join(part for part in (low, self.name, high) if part is not None)
        return text + (", integer" if self.integer else " free" if text == self.name else "")


def _bound(value: object, infinity: float, what: str) -> Q | None:
    if value is None or (isinstance(value, Real | Decimal) and value == infinity):
        return None
    return number(value, what)


class Smooth(Atom):
    """`log`, `exp`, `sqrt` or `square` of an affine argument."""

    def __init__(self, function: str, argument: Expr) -> None:
        square = function == "square"
        super().__init__(f"{_bracketed(argument)}**2" if square else f"{function}({argument})")
        self.function = function
        self.argument = argument


def smooth(function: str, argument: object) -> Expr:
    term = Smooth(function, as_expr(argument, f"The argument of {function}"))
    if not term.argument.is_linear:
        _refuse(term.name, "one nonlinear term inside another")
    return Expr({term: ONE})


def log(argument: object) -> Expr:
    """The natural logarithm of an affine expression."""
    return smooth("log", argument)


def exp(argument: object) -> Expr:
    """The exponential of an affine expression."""
    return smooth("exp", argument)


def sqrt(argument: object) -> Expr:
    """The square root of an affine expression."""
    return smooth("sqrt", argument)


def _bracketed(expr: Expr) -> str:
    text = str(expr)
    return f"({text})" if " " in text or text.startswith("-") else text


def _refuse(text: str, kind: str) -> NoReturn:
    raise ModelError(
        f"{text} is {kind}, which relaxgeo cannot represent. Rewrite it with linear terms, "
        "disjunctions, and log, exp, sqrt or **2 of an affine expression."
    )


class _NoTruthValue:
    """Python's own `and`, `or` and `a <= x <= b` would silently lose one of two constraints."""

    def __bool__(self) -> NoReturn:
        raise ModelError(
            f"The constraint {self} was used as true or false, which would lose a part of the "
            "model. For 1 <= x <= 3 write x.between(1, 3). For 'and' list both constraints. "
            'For \'or\' write one_of(Disjunct("A", x <= 1), Disjunct("B", x >= 3)).'
        )

    def __or__(self, other: object) -> NoReturn:
        raise ModelError(
            f"The constraint {self} is no Boolean, so &, | and ~ do not apply. Put it in a "
            'disjunct, which is one: one_of(Disjunct("A", x <= 1), Disjunct("B", x >= 3)).'
        )

    __and__ = __xor__ = __ror__ = __rand__ = __or__

    def __invert__(self) -> NoReturn:
        self.__or__(None)


@dataclass(frozen=True, eq=False, repr=False)
class Constraint(_NoTruthValue):
    """`body <= 0`, `body >= 0` or `body == 0`."""

    body: Expr
    sense: str
    name: str | None = None
    origin: Any = None  # what a rewrite made this row from

    def named(self, name: str) -> Constraint:
        """The same constraint, under the name that reports show for it."""
        return replace(self, name=checked_name(name, "constraint"))

    def halves(self) -> tuple[Expr, ...]:
        """The functions h for which this constraint says `h <= 0`."""
        if self.sense == "==":
            return (self.body, -self.body)
        return (self.body if self.sense == "<=" else -self.body,)

    def sides(self) -> tuple[Expr, Expr]:
        """Left and right, as one would write them."""
        terms = self.body.terms
        left = {x: a for x, a in terms.items() if a > 0}
        if len(terms) > SHOWN_TERMS or not left:
            left = dict(terms)
        right = Expr({x: -a for x, a in terms.items() if x not in left}, -self.body.constant)
        return Expr(left), right

    def __repr__(self) -> str:
        left, right = self.sides()
        return f"{self.name + ': ' if self.name else ''}{left} {self.sense} {right}"


def is_absurd(constraint: Constraint) -> bool:
    return not constraint.body.terms and any(h.constant > 0 for h in constraint.halves())


@dataclass(frozen=True, eq=False, repr=False)
class Between(_NoTruthValue):
    """The two halves of `expr.between(lower, upper)`."""

    lower: Constraint
    upper: Constraint

    def named(self, name: str) -> Between:
        return Between(self.lower.named(name), self.upper.named(name))

    def __iter__(self) -> Iterator[Constraint]:
        return iter((self.lower, self.upper))

    def __repr__(self) -> str:
        return f"{self.lower}, {self.upper}"
