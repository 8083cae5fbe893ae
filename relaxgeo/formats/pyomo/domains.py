"""A Pyomo variable's bounds and domain: one range, or several with gaps between them."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from pyomo.core.base.range import NumericRange

from ...errors import ModelError
from ...model.atoms import number
from ...rational import Q

MAX_POINTS = 1_000  # of one stepped range, since each becomes a disjunct

Span = tuple[float, float]


class Domain(NamedTuple):
    ranges: list[tuple[Q | None, Q | None]]  # in rising order
    integer: bool


def domain_of(x: Any) -> Domain:
    if x.fixed:
        if x.value is None:
            raise ModelError("it is fixed, but to no value. Give it one.")
        return Domain([(number(x.value, "Its value"),) * 2], False)
    pieces = list(x.domain.ranges())
    if not pieces or not all(isinstance(piece, NumericRange) for piece in pieces):
        raise ModelError(
            f"its domain {x.domain} is no set of numbers. Give it one, such as pyo.Reals."
        )
    low, high = x.bounds
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    if low > high:
        raise ModelError(
            f"its lower bound {low} is above its upper bound {high}. "
            "The order is pyo.Var(bounds=(lower, upper))."
        )
    # Pyomo's is_integer() and is_continuous() overlook some gaps in a union of ranges.
    integer = any(piece.step for piece in pieces) or x.is_integer()
    integer = integer and all(piece.isdiscrete() and piece.start % 1 == 0 for piece in pieces)
    spans = _merged(
        sorted(s for piece in pieces for s in _spans(piece, low, high, integer)), integer
    )
    if not spans:
        raise ModelError(f"no value of its domain {x.domain} is within its bounds. Widen them.")
    return Domain([(_end(start), _end(end)) for start, end in spans], integer)


def _spans(piece: Any, low: float, high: float, integer: bool) -> Iterator[Span]:
    """The closure of a range, within the bounds."""
    first, last = sorted((piece.start, piece.end))
    low, high, step = max(low, first), min(high, last), abs(piece.step)
    if low > high:
        return
    if not step or (integer and step == 1):
        yield low, high
        return
    if high - low > MAX_POINTS * step:
        raise ModelError(
            f"its domain has over {MAX_POINTS:,} separate values in {piece}. Give it closer "
            f"bounds, or write it as {piece.start} + {step} * n for a Var n in pyo.Integers."
        )
    near = (round((end - piece.start) / step) for end in (low, high + step))
    points = (piece.start + k * step for k in range(*near))
    yield from ((point, point) for point in points if low <= point <= high)


def _merged(spans: list[Span], integer: bool) -> list[Span]:
    merged = spans[:1]
    for start, end in spans[1:]:
        if start <= merged[-1][1] + integer:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged


def _end(value: float) -> Q | None:
    return None if abs(value) == math.inf else number(value, "A bound")
