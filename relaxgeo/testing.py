"""Assertions for your own test suite. A failure shows the witness or the vertices."""

import math
from collections.abc import Sequence
from decimal import Context
from fractions import Fraction

import relaxgeo as rg

__all__ = ["assert_area", "assert_contains", "assert_ideal", "assert_sharp", "assert_volume"]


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
        if len(pair := axes or subject.model.axes) != 2:
            raise rg.InputError("An area has two axes. For more, use assert_volume.")
        subject = rg.project(subject, pair[0], pair[1])
    elif not isinstance(subject, rg.Shadow) or axes is not None:
        raise rg.InputError("assert_area takes a shadow, or a formulation with optional axes.")
    _assert_size("area", subject, subject.area, expected)


def assert_volume(
    subject: rg.Solid | rg.Formulation,
    expected: int | float | Fraction | str,
    axes: Sequence[object] | None = None,
) -> None:
    """Pass only if the volume is exactly `expected`. A formulation needs three to six `axes`."""
    __tracebackhide__ = True
    if isinstance(subject, rg.Formulation) and len(listed := list(axes or ())) > 2:
        subject = rg.project(subject, listed[0], listed[1], listed[2], *listed[3:])
    elif not isinstance(subject, rg.Solid) or axes is not None:
        raise rg.InputError("assert_volume takes a solid, or a formulation with three to six axes.")
    _assert_size("volume", subject, subject.volume, expected)


def _assert_size(
    what: str, subject: rg.Shadow | rg.Solid, size: Fraction | float, expected: object
) -> None:
    __tracebackhide__ = True
    try:
        wanted = math.inf if expected in ("inf", math.inf) else expected
        if isinstance(wanted, float | str) and wanted != math.inf:
            wanted = Fraction(str(wanted))
    except (ValueError, ZeroDivisionError):
        raise rg.InputError(f"The {what} {expected!r} is no number. Write it as '27/2'.") from None
    subject.verify()
    if size != wanted:
        corners = ", ".join(f"({', '.join(map(_rounded, v))})" for v in subject.vertices)
        raise AssertionError(
            f"Expected {what} {expected}. {subject}.\nVertices, rounded: {corners}"
        )


def _rounded(x: Fraction) -> str:
    return f"{Context(prec=6).divide(x.numerator, x.denominator):g}"


def assert_sharp(formulation: rg.Formulation, *axes: object, time_limit: float | None = 60) -> None:
    """Pass only if the formulation is proved sharp. Undecided is a failure."""
    __tracebackhide__ = True
    if (verdict := rg.is_sharp(formulation, *axes, time_limit=time_limit)).status != "proved":
        raise AssertionError(str(verdict))


def assert_ideal(formulation: rg.Formulation, *, time_limit: float | None = 60) -> None:
    """Pass only if the formulation is proved ideal. Undecided is a failure."""
    __tracebackhide__ = True
    if (verdict := rg.is_ideal(formulation, time_limit=time_limit)).status != "proved":
        raise AssertionError(str(verdict))
