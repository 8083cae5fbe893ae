"""Lines that are sure to lie below or above log, exp, sqrt or the square.

A slope is any short decimal. The intercept is then found for that slope and rounded outward,
so floating point chooses where a line touches, and never whether it is valid.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from itertools import pairwise
from typing import NamedTuple

import gmpy2

from ..rational import ONE, ZERO, Q

LARGEST = Q(10) ** 100  # of an argument or a value, so that floats can place the knots
LARGEST_EXPONENT = 230


class Line(NamedTuple):
    slope: Q
    intercept: Q

    def at(self, t: Q) -> Q:
        return self.slope * t + self.intercept


class Shape(NamedTuple):
    """`straighten` is a scale on which evenly spaced tangents leave even gaps."""

    derivative: Callable[[float], float]
    straighten: Callable[[float], float]
    bend: Callable[[float], float]  # its inverse


SHAPES = {
    "square": Shape(lambda t: 2 * t, float, float),
    "exp": Shape(math.exp, lambda t: math.exp(t / 2), lambda s: 2 * math.log(s)),
    "log": Shape(lambda t: 1 / t, math.log, math.exp),
    "sqrt": Shape(lambda t: 0.5 / math.sqrt(t), lambda t: math.sqrt(math.sqrt(t)), lambda s: s**4),
}


def rounded(value: Q, up: bool | None = None) -> Q:
    """A short decimal: above the value, below it, or with None, near it."""
    mode = {True: ROUND_CEILING, False: ROUND_FLOOR, None: ROUND_HALF_EVEN}[up]
    context = Context(prec=12 if up is None else 15, rounding=mode)
    short = context.divide(Decimal(int(value.numerator)), Decimal(int(value.denominator)))
    return Q(*short.as_integer_ratio())


def enclosure(function: str, t: Q, up: bool) -> Q:
    """A rational at least, or at most, f(t). All but the square are increasing."""
    if function == "square":
        return t * t
    if function == "exp" and t < -LARGEST_EXPONENT:
        return 1 / Q(10) ** 99 if up else ZERO
    with gmpy2.context(precision=100, round=gmpy2.RoundUp if up else gmpy2.RoundDown):
        return Q(getattr(gmpy2, function)(gmpy2.mpfr(t)))


class Curve(NamedTuple):
    """One of the four functions, on an interval within its domain."""

    function: str
    low: Q
    high: Q

    @property
    def convex(self) -> bool:
        return self.function in ("square", "exp")

    def extent(self) -> tuple[Q, Q]:
        """Bounds on the values."""
        ends = [self.low, self.high, *([ZERO] if self.low < 0 < self.high else [])]
        least, most = ([enclosure(self.function, t, up) for t in ends] for up in (False, True))
        return rounded(min(least), False), rounded(max(most), True)

    def _touching(self, slope: Q) -> Q:
        """The extreme of f(t) − slope·t over the whole domain, or just beyond it."""
        if self.function == "square":
            return -slope * slope / 4
        if self.function == "sqrt":
            return 1 / (4 * slope)
        if self.function == "log":
            return -enclosure("log", slope, False) - 1
        return slope and slope * (1 - enclosure("log", slope, True))

    def tangent(self, t: Q) -> Line:
        if self.low == self.high:
            return Line(ZERO, self.extent()[not self.convex])
        flat = self.function == "exp" and t < -20  # a solver would drop such a slope
        slope = ZERO if flat else rounded(Q(SHAPES[self.function].derivative(float(t))))
        return Line(slope, rounded(self._touching(slope), not self.convex))

    def tangents(self, knots: Iterable[Q]) -> list[Line]:
        usable = (t for t in knots if self.function != "sqrt" or t > 0 or not self.high)
        return list(dict.fromkeys(map(self.tangent, usable)))

    def secant(self) -> Line:
        a, b = (enclosure(self.function, t, self.convex) for t in (self.low, self.high))
        slope = rounded((b - a) / (self.high - self.low or ONE))
        intercepts = (a - slope * self.low, b - slope * self.high)
        return Line(slope, rounded((max if self.convex else min)(intercepts), self.convex))

    def secant_gap(self) -> Q:
        slope, intercept = self.secant()
        if self.low == self.high or not (slope or self.convex):
            return self.extent()[1] - self.extent()[0]
        return abs(intercept - self._touching(slope))

    def tangent_gap(self, lines: Sequence[Line]) -> Q:
        """The farthest that the curve is from its tangents: at an end, or where two meet."""
        corners = [(self.low, lines[0]), (self.high, lines[-1])]
        for p, q in pairwise(lines):
            t = (q.intercept - p.intercept) / (p.slope - q.slope)
            corners.append((min(max(t, self.low), self.high), p))
        return max(abs(enclosure(self.function, t, self.convex) - p.at(t)) for t, p in corners)

    def knots(self, tolerance: Q, most: int) -> list[Q]:
        """Where to lay tangents so that the gap is within the tolerance; at most `most`."""
        _, straighten, bend = SHAPES[self.function]
        first, last = straighten(float(self.low)), straighten(float(self.high))
        cells = 1
        while True:
            inner = (first + (last - first) * k / cells for k in range(1, cells))
            points = {rounded(Q(bend(s))) for s in inner if s > 0 or self.function != "exp"}
            knots = [self.low, *sorted(t for t in points if self.low < t < self.high), self.high]
            gap = self.tangent_gap(self.tangents(knots))
            if gap <= tolerance or cells == most - 1:
                return knots
            # Halving the cells quarters the gap.
            growth = math.sqrt(min(gap / tolerance, Q(most) ** 2))
            cells = min(math.ceil(cells * min(growth, 8) * 1.01), most - 1)


def finer(knots: Sequence[Q], t: Q) -> list[Q]:
    """The knots with more at t and ever closer around it, within the cell that holds it."""
    t = min(max(rounded(t), knots[0]), knots[-1])
    low = max((k for k in knots if k < t), default=t)
    high = min((k for k in knots if k > t), default=t)
    near = (rounded(t + side * (high - low) / 4**k) for side in (-1, 1) for k in (1, 2, 3))
    return sorted({*knots, t, *(k for k in near if low < k < high)})
