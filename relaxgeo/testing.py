"""Assertions for your own test suite. A failure shows the witness or the vertices."""

import math
from collections.abc import Sequence
from fractions import Fraction

import relaxgeo as rg

__all__ = ["assert_area", "assert_contains"]


def assert_contains(
    outer: rg.Formulation | rg.Shadow,
    inner: rg.Formulation | rg.Shadow,
    *,
    time_limit: float | None = None,
) -> None:
    """Pass only if `inner` is proved to lie inside `outer`. Undecided is a failure."""
    __tracebackhide__ = True
    verdict = rg.contains(outer, inner, time_limit=time_limit)
    if verdict.status != "proved":
        raise AssertionError(str(verdict))
    verdict.verify()


def assert_area(
    subject: rg.Shadow | rg.Formulation,
    expected: int | float | Fraction | str,
    axes: Sequence[object] | None = None,
) -> None:
    """Pass only if the area is exactly `expected`, such as `13.5`, `"1333/80"` or `"inf"`.

    A formulation is projected onto `axes`, or onto its model's default ones.
    """
    __tracebackhide__ = True
    if isinstance(subject, rg.Formulation):
        subject = rg.project(subject, *(axes or subject.model.axes))
    elif not isinstance(subject, rg.Shadow) or axes is not None:
        raise rg.InputError("assert_area takes a shadow, or a formulation with optional axes.")
    try:
        wanted = math.inf if expected in ("inf", math.inf) else expected
        if isinstance(wanted, float | str) and wanted != math.inf:
            wanted = Fraction(str(wanted))
    except (ValueError, ZeroDivisionError):
        raise rg.InputError(f"The area {expected!r} is no number. Write it as '27/2'.") from None
    subject.verify()
    if subject.area != wanted:
        corners = ", ".join(f"({float(a):g}, {float(b):g})" for a, b in subject.vertices)
        raise AssertionError(f"Expected area {expected}. {subject}.\nVertices, rounded: {corners}")
