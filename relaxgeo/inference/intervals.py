"""Interval arithmetic, rounded outward: the range of a term, and back to those of its arguments.

An end is a rational, or a float for ±∞. A range speaks only of points in a function's domain.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import gmpy2

from ..model.atoms import Atom
from ..model.expressions import Expr
from ..model.terms import Term
from ..rational import ONE, ZERO, Q

End = Q | float
Range = tuple[End, End]

INF = math.inf
EMPTY, ALL, POSITIVE = (INF, -INF), (-INF, INF), (ZERO, INF)
LARGEST = Q(10) ** 100  # of an argument or a value, so that floats can hold it
LARGEST_EXPONENT = 230
# No conclusion is drawn from a conflict this small, since data in floats may have caused it.
ROUNDING = Q(1, 10**13)


def is_empty(r: Range) -> bool:
    return r[0] > r[1] or r[0] == INF or r[1] == -INF


def is_closed(r: Range) -> bool:
    return not (isinstance(r[0], float) or isinstance(r[1], float))


def size_of(r: Range) -> End:
    return max(-r[0], r[1])


def meet(a: Range, b: Range) -> Range:
    return max(a[0], b[0]), min(a[1], b[1])


def join(ranges: Iterable[Range]) -> Range:
    kept = [r for r in ranges if not is_empty(r)] or [EMPTY]
    return min(r[0] for r in kept), max(r[1] for r in kept)


def widened(r: Range) -> Range:
    return times(r, (1 - ROUNDING, 1 + ROUNDING))


def signed(sign: int, r: Range) -> Range:
    return r if sign > 0 else (-r[1], -r[0])


def times(a: Range, b: Range) -> Range:
    def one(p: End, q: End) -> End:
        if isinstance(p, float) or isinstance(q, float):
            return ZERO if not (p and q) else INF if (p > 0) == (q > 0) else -INF
        return p * q

    corners = [one(p, q) for p in a for q in b]
    return EMPTY if is_empty(a) or is_empty(b) else (min(corners), max(corners))


def plus(a: Range, b: Range) -> Range:
    def one(p: End, q: End) -> End:
        return p if isinstance(p, float) else q if isinstance(q, float) else p + q

    return one(a[0], b[0]), one(a[1], b[1])


def range_of(h: Expr, ranges: Callable[[Atom], Range]) -> Range:
    total: Range = (h.constant, h.constant)
    for x, a in h.terms.items():
        total = plus(total, times((a, a), ranges(x)))
    return total


def _directed(up: bool) -> Any:
    return gmpy2.context(precision=100, round=gmpy2.RoundUp if up else gmpy2.RoundDown)


def _floats(value: Q) -> Iterator[Any]:
    for up in (False, True):
        with _directed(up):
            end = gmpy2.mpfr(value)
        yield end


def exp(t: End, up: bool) -> End:
    """At least, or at most, the true value; and so with `log` and `power`."""
    if t < -LARGEST_EXPONENT:
        return 1 / Q(10) ** 99 if up and t != -INF else ZERO
    if t > LARGEST_EXPONENT:
        return INF if up or t == INF else Q(10) ** 99
    with _directed(up):
        return Q(gmpy2.exp(gmpy2.mpfr(t)))


def log(t: End, up: bool) -> End:
    if t in (0, INF):
        return INF if t else -INF
    with _directed(up):
        return Q(gmpy2.log(gmpy2.mpfr(t)))


def sqrt(t: Q, up: bool) -> Q:
    with _directed(up):
        return Q(gmpy2.sqrt(gmpy2.mpfr(t)))


def power(t: End, p: End, up: bool) -> End:
    """For t ≥ 0."""
    if t == 1 or not p:
        return ONE
    if isinstance(t, float) or isinstance(p, float) or not t:
        return INF if (t > 1) == (p > 0) else ZERO
    if abs(p.numerator) <= 16 and p.denominator <= 16:
        (top, whole), (bottom, too) = (gmpy2.iroot(n, p.denominator) for n in t.as_integer_ratio())
        if whole and too:
            return Q(top, bottom) ** p.numerator
    corners = [(a, b) for a in _floats(t) for b in _floats(p)]
    with _directed(up):
        value = (max if up else min)(a**b for a, b in corners)
    if value > LARGEST:
        return INF if up else LARGEST
    return Q(value) if value > 1 / LARGEST else 1 / LARGEST if up else ZERO


def _through(f: Callable[[End, bool], End], r: Range, rising: bool = True) -> Range:
    return EMPTY if is_empty(r) else (f(r[not rising], False), f(r[rising], True))


def _powers(r: Range, p: Q) -> Range:
    return _through(lambda t, up: power(t, p, up), meet(r, POSITIVE), p > 0)


def _quotients(a: Range, b: Range, within: Range = ALL) -> Range:
    inverses = (signed(sign, _powers(signed(sign, b), -ONE)) for sign in (1, -1))
    return join(meet(within, times(a, inverse)) for inverse in inverses)


def _factors(product: Range, other: Range, within: Range) -> Range:
    free = product[0] <= 0 <= product[1] and other[0] <= 0 <= other[1]
    return within if free else _quotients(product, other, within)


def _branches(term: Term) -> tuple[Q, list[tuple[int, int]]]:
    """The term as sign · (side · t)**p, on each side of zero where it has values."""
    if term.function == "abs":
        return ONE, [(1, 1), (1, -1)]
    p = term.parameter
    return p, [(1, 1), *[(-1 if p.numerator % 2 else 1, -1)] * term.is_signed]


def image(term: Term, arguments: Sequence[Range]) -> Range:
    """The values of a term, with its arguments in these ranges."""
    a, b, c = arguments[0], arguments[-1], term.parameter
    if is_empty(a) or is_empty(b):
        return EMPTY
    match term.function:
        case "log":
            return _through(log, meet(a, POSITIVE))
        case "exp":
            return _through(exp, a)
        case "base":
            return _through(lambda t, up: power(c, t, up), a, c > 1)
        case "product":
            return times(a, b)
        case "ratio":
            return _quotients(a, b)
        case "min":
            return min(a[0], b[0]), min(a[1], b[1])
        case "max":
            return max(a[0], b[0]), max(a[1], b[1])
    p, branches = _branches(term)
    return join(signed(sign, _powers(signed(side, a), p)) for sign, side in branches)


def preimages(term: Term, value: Range, arguments: Sequence[Range]) -> list[Range]:
    """What is left of the arguments' ranges, if the term has a value in this range."""
    a, b, c = arguments[0], arguments[-1], term.parameter
    match term.function:
        case "log":
            return [meet(a, _through(exp, value))]
        case "exp":
            return [meet(a, _through(log, meet(value, POSITIVE)))]
        case "base":
            return [_quotients(_through(log, meet(value, POSITIVE)), _through(log, (c, c)), a)]
        case "product":
            return [_factors(value, b, a), _factors(value, a, b)]
        case "ratio":
            return [meet(a, times(value, b)), _factors(a, value, b)]
        case "min" | "max":
            sign = 1 if term.function == "max" else -1
            (low, high), a, b = (signed(sign, r) for r in (value, a, b))
            caps = ((low if other[1] < low else -INF, high) for other in (b, a))
            return [signed(sign, meet(r, cap)) for r, cap in zip((a, b), caps, strict=True)]
    p, branches = _branches(term)
    roots = (signed(side, _powers(signed(sign, value), 1 / p)) for sign, side in branches)
    return [join(meet(a, root) for root in roots)]
