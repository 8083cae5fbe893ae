"""A convex expression as cones, by the rules of disciplined convex programming.

Each term gets a column that the cones keep on one side of it. Every constant is multiplied by a
*unit*. With the unit 1, the cones state the function. On a disjunct's disaggregated variables, with
its binary as the unit, the same cones state the perspective y·f(u/y), exactly and with no ε.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from ..effort import checkpoint
from ..exact.polyhedra.polyhedron import Affine, affine_sum
from ..inference.envelopes import mccormick_estimators
from ..inference.intervals import (
    ALL,
    Interval,
    declared_interval,
    image,
    is_closed,
    is_empty,
    join,
    meet,
    range_of,
    signed,
    size_of,
)
from ..inference.occurrences import Occurrence
from ..inference.quadratics import is_two_valued
from ..model.atoms import Atom
from ..model.expressions import Expr
from ..model.terms import Term
from ..rational import ONE, ZERO, Q, from_double, to_float
from ..rewrite.term_rows import split
from .cones import ExponentialCone, Extension, RotatedCone, Squares, minus, multiple


class NotConvex(Exception):
    """The rules do not show that a term is convex on the side that its row needs."""

    def __init__(self, term: Term) -> None:
        self.term = term


class NotTotal(Exception):
    """The cones would restrict an argument even where their row is switched off."""


class Place(NamedTuple):
    """The columns on which an expression is stated."""

    affine: Callable[[Expr], Affine]  # of a linear expression
    unit: Affine
    known: Mapping[str, Occurrence]  # by key, the ranges wherever the unit is 1
    switched: bool = False  # the cones must have a point all over the box


def is_square(term: Term) -> bool:
    return term.function == "power" and term.parameter == 2


def is_quadratic(term: Term) -> bool:
    return term.depth == 1 and (is_square(term) or term.function == "product")


class Box:
    """Ranges from the variables' bounds alone, which hold whichever disjuncts are chosen."""

    def __init__(self, atoms: Mapping[str, Atom]) -> None:
        self.atoms, self._terms = atoms, dict[str, Interval]()

    def range(self, h: Expr) -> Interval:
        return range_of(h, self.of_atom)

    def of_atom(self, x: Atom) -> Interval:
        if not isinstance(x, Term):
            return declared_interval(self.atoms[x.name])
        if x.key not in self._terms:
            found = image(x, [self.range(h) for h in x.arguments])
            self._terms[x.key] = ALL if is_empty(found) else found
        return self._terms[x.key]

    def has_exact_envelopes(self, term: Term) -> bool:
        """Whether it is a binary times a bounded sum."""
        return (
            term.function == "product"
            and term.depth == 1
            and any(map(is_two_valued, term.arguments))
            and all(is_closed(self.range(h)) for h in term.arguments)
        )


class Epigraphs:
    """Without `any_cone`, a term that needs more than second-order cones counts as not convex."""

    def __init__(self, extension: Extension, box: Box, place: Place, any_cone: bool) -> None:
        self.any_cone = any_cone
        self.out, self.box, self.place, self.unit = extension, box, place, place.unit
        self._made: dict[tuple[str, bool], Affine] = {}

    def require(self, h: Expr, limit: Affine, source: object = None) -> None:
        """h ≤ limit."""
        squares, rest = self._apart(h)
        if squares:
            self.out.cones.append(RotatedCone(squares, minus(limit, rest), self.unit, source))
        else:
            self.out.require(minus(rest, limit), source=source)

    def above(self, h: Expr) -> Affine:
        """A sum of columns that is at least h, and can equal it."""
        squares, rest = self._apart(h)
        if not squares:
            return rest
        t = self._column(self.box.range(Expr(_squares_in(h))))
        self.out.cones.append(RotatedCone(squares, t, self.unit))
        return affine_sum([(ONE, t), (ONE, rest)])

    def below(self, h: Expr) -> Affine:
        return multiple(-ONE, self.above(-h))

    def _apart(self, h: Expr) -> tuple[Squares, Affine]:
        """The squares, which share one cone, and a sum above all else."""
        checkpoint()
        (linear, terms), squares = split(h), _squares_in(h)
        rest = [(a, self._term(x, a > 0)) for x, a in terms if x not in squares]
        return self._sides(squares), affine_sum([(ONE, self.place.affine(linear)), *rest])

    def _sides(self, squares: Mapping[Atom, Q]) -> Squares:
        return [(a, self._magnitude(x)) for x, a in squares.items() if isinstance(x, Term)]

    def _column(self, interval: Interval) -> Affine:
        """It is 0 where the unit is."""
        return self.out.column(join([interval, (ZERO, ZERO)]) if self.unit.terms else interval)

    def _value(self, term: Term) -> Affine:
        """A new column for the term."""
        known = None if self.place.switched else self.place.known.get(term.key)
        return self._column(known.extent if known else self.box.of_atom(term))

    def _term(self, term: Term, above: bool) -> Affine:
        if (term.key, above) not in self._made:
            first = len(self.out.cones)
            self._made[term.key, above] = self._new(term, above)
            second_order = all(isinstance(cone, RotatedCone) for cone in self.out.cones[first:])
            if not (self.any_cone or second_order):
                raise NotConvex(term)
        return self._made[term.key, above]

    def _new(self, term: Term, above: bool) -> Affine:
        first = term.arguments[0]
        match term.function, above:
            case "exp" | "base", True:
                t = self._value(term)
                self.out.cones.append(ExponentialCone(self.above(_exponent(term)), self.unit, t))
                return t
            case "log", True:
                return self._log_of_exponentials(term)
            case "log", False:
                t = self._value(term)
                self._confine(term, 1)
                self.out.cones.append(ExponentialCone(t, self.unit, self.below(first)))
                return t
            case "abs", True:
                size = self._magnitude(term)
                return self._beyond(term, [size, multiple(-ONE, size)], above)
            case "max", True:
                return self._beyond(term, [self.above(h) for h in term.arguments], above)
            case "min", False:
                return self._beyond(term, [self.below(h) for h in term.arguments], above)
            case "product", _ if self.box.has_exact_envelopes(term):
                a, b = term.arguments
                planes = mccormick_estimators(a, b, self.box.range(a), self.box.range(b), not above)
                return self._beyond(term, list(map(self.place.affine, planes)), above)
            case "power", _:
                return self._power(term, above)
            case "ratio", _:
                return self._ratio(term, above)
        raise NotConvex(term)

    def _beyond(self, term: Term, pieces: list[Affine], above: bool) -> Affine:
        t = self._value(term)
        for piece in pieces:
            self.out.require(minus(piece, t) if above else minus(t, piece))
        return t

    def _magnitude(self, term: Term) -> Affine:
        """For the argument of an even function: a sum whose absolute value is at least its own."""
        (h,) = term.arguments
        low, high = self.box.range(h)
        if h.is_linear or low >= 0:
            return self.above(h)
        if high <= 0:
            return self.above(-h)
        raise NotConvex(term)

    def _range(self, term: Term) -> Interval:
        """Of its last argument. Only a linear one can be held in a narrower range by rows."""
        h, known = term.arguments[-1], self.place.known.get(term.key)
        box = self.box.range(h)
        return meet(box, known.arguments[-1]) if known and h.is_linear else box

    def _sign(self, term: Term) -> int:
        """Of its last argument, wherever the term is used."""
        low, high = self._range(term)
        if not term.is_signed or low >= 0:
            return 1
        if high <= 0:
            return -1
        raise NotConvex(term)

    def _confine(self, term: Term, sign: int) -> None:
        """Keep the last argument on its side of zero."""
        h = sign * term.arguments[-1]
        low = self.box.range(h)[0]
        if low > 0 or (low == 0 and not term.has_pole):
            return
        if self.place.switched:
            raise NotTotal
        if h.is_linear:
            least = max(signed(sign, self._range(term))[0], ZERO)
            self.out.require(self.place.affine(least - h))

    def _power(self, term: Term, above: bool) -> Affine:
        (h,), p, out = term.arguments, term.parameter, self.out
        if above and p == Q(1, 2) and (squares := self._sum_of_squares(h)):
            t = self._value(term)
            out.cones.append(RotatedCone(squares, t, t))
            return t
        if above and p > 0 and p % 2 == 0:
            t, root = self._value(term), self._magnitude(term)
            size = out.column((ZERO, size_of(out.extent(root))))
            out.require(minus(root, size))
            out.require(minus(multiple(-ONE, root), size))
            out.mean_above(t, self.unit, 1 / p, size)
            return t
        return self._one_branch(term, p, ONE, above)

    def _one_branch(self, term: Term, p: Q, factor: Q, above: bool) -> Affine:
        """The term is factor · hᵖ, for a last argument h that keeps its sign."""
        sign, out = self._sign(term), self.out
        h = sign * term.arguments[-1]
        if sign < 0 and p % 2:
            factor = -factor
        is_concave = 0 < p < 1
        if (above == (factor > 0)) == is_concave:
            raise NotConvex(term)
        if p > 1 and not h.is_linear and self.box.range(h)[0] < 0:
            raise NotConvex(term)  # its domain is the outside of a convex set
        self._confine(term, sign)
        value = self._value(term)
        power = multiple(1 / factor, value)
        if is_concave:
            out.mean_above(self.below(h), self.unit, p, power)
        elif p > 1:
            out.mean_above(power, self.unit, 1 / p, self.above(h))
        else:
            out.mean_above(power, self.below(h), 1 / (1 - p), self.unit)
        return value

    def _ratio(self, term: Term, above: bool) -> Affine:
        top, bottom = term.arguments
        if not top.terms:
            return self._one_branch(term, -ONE, top.constant, above)
        # The cone would also admit 0/0, so the divisor must be clear of zero.
        if not (above and self._range(term)[0] > 0 and (squares := self._sum_of_squares(top))):
            raise NotConvex(term)
        self._confine(term, 1)
        t = self._value(term)
        self.out.cones.append(RotatedCone(squares, t, self.below(bottom)))
        return t

    def _sum_of_squares(self, h: Expr) -> Squares:
        """Empty if h is no such sum."""
        if h.constant < 0 or len(_squares_in(h)) < len(h.terms):
            return []
        return [*self._sides(h.terms), *([(h.constant, self.unit)] if h.constant else [])]

    def _log_of_exponentials(self, term: Term) -> Affine:
        """log Σ a·exp(h) ≤ t is Σ a·exp(h − t) ≤ 1."""
        linear, terms = split(term.arguments[0])
        exponentials = all(x.function in ("exp", "base") and a > 0 for x, a in terms)
        if linear.terms or linear.constant < 0 or not exponentials:
            raise NotConvex(term)
        parts = [(a, _exponent(x)) for x, a in terms]
        parts += [(linear.constant, Expr({}))] if linear.constant else []
        t, shares = self._value(term), []
        for a, h in parts:
            share = self.out.column((ZERO, 1 / a))
            self.out.cones.append(ExponentialCone(minus(self.above(h), t), self.unit, share))
            shares.append((a, share))
        self.out.require(minus(affine_sum(shares), self.unit))
        return t


def _squares_in(h: Expr) -> dict[Atom, Q]:
    return {x: a for x, a in h.terms.items() if isinstance(x, Term) and is_square(x) and a > 0}


def _exponent(term: Term) -> Expr:
    """The h for which the term is exp(h)."""
    if term.function == "exp":
        return term.arguments[0]
    return from_double(math.log(to_float(term.parameter))) * term.arguments[0]
