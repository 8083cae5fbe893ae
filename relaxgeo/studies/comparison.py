"""Table 4.1 of the paper, for any model."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from ..effort import seconds_or_inf
from ..errors import LimitError, ModelError, RelaxgeoError
from ..geometry.shadows import Shadow, check_route, project
from ..model.gdp import Model, axis_pair
from ..reformulate.catalogue import Recipe
from ..reformulate.formulation import Formulation, axis_expression
from ..rewrite.envelopes import TOLERANCE
from ..rewrite.products import MAX_DISJUNCTS
from .entries import Entry, entries
from .report import Report

Number = Fraction | float


def ratio(a: Number | None, b: Number | None) -> Number | None:
    """a over b, or None for 0/0 and ∞/∞."""
    if a is None or b is None or (a == b and a in (0, math.inf)):
        return None
    if b == math.inf:
        return Fraction(0)
    return math.inf if a == math.inf or b == 0 else a / b


@dataclass(frozen=True)
class AreaRow:
    """One formulation and its shadow, or the error that stands in for them."""

    name: str
    formulation: Formulation | None = None
    shadow: Shadow | None = None
    error: RelaxgeoError | None = None
    relative: Number | None = None  # the area over the first row's

    @property
    def area(self) -> Number | None:
        return None if self.shadow is None else self.shadow.area

    @property
    def reason(self) -> str | None:
        return None if self.error is None else str(self.error)


class Comparison(Report[AreaRow]):
    """The shadows of several formulations on the same axes. Index it by position or name."""

    def __init__(self, rows: Sequence[AreaRow], model: Model, axes: tuple[object, object]) -> None:
        super().__init__(rows)
        self.model, self.axes = model, axes

    @property
    def shadows(self) -> list[Shadow]:
        return [row.shadow for row in self if row.shadow is not None]


@dataclass(frozen=True)
class Viewpoint:
    """How to project: on which axes, by which route, and for how long."""

    axes: tuple[object, object]
    route: str = "lp"
    time_limit: float | None = None
    exact: bool = True

    def row(self, entry: Entry) -> AreaRow:
        try:
            made = entry.make()
        except (LimitError, ModelError) as error:
            return AreaRow(entry.label, error=error)
        try:
            limit = self.time_limit
            shadow = project(made, *self.axes, route=self.route, time_limit=limit, exact=self.exact)
        except LimitError as error:
            return AreaRow(entry.label, made, error=error)
        return AreaRow(entry.label, made, shadow)


def compare(
    model: Model,
    axes: Sequence[object] | None = None,
    formulations: Iterable[str | Formulation] | None = None,
    *,
    route: str = "lp",
    M: object = None,
    limit: int = MAX_DISJUNCTS,
    tolerance: object = TOLERANCE,
    time_limit: float | None = None,
    exact: bool = True,
) -> Comparison:
    """The sizes and areas of several formulations: by default, the paper's seven.

    A row that cannot be had holds its `reason`, and the others are still made.
    """
    listed = entries(model, formulations, Recipe(M, limit, tolerance=tolerance))
    pair = model.axes if axes is None else axis_pair(axes)
    return compare_entries(listed, Viewpoint(pair, route, time_limit, exact))


def compare_entries(listed: Sequence[Entry], viewpoint: Viewpoint) -> Comparison:
    check_route(viewpoint.route, viewpoint.exact)
    seconds_or_inf(viewpoint.time_limit)
    for entry in listed:
        for axis in viewpoint.axes:
            axis_expression(entry.model, axis)
    rows = [viewpoint.row(entry) for entry in listed]
    mistakes = [row.error for row in rows if isinstance(row.error, ModelError)]
    if mistakes and not any(row.formulation for row in rows):
        raise mistakes[0]
    first = next((row.area for row in rows if row.shadow is not None), None)
    rows = [replace(row, relative=ratio(row.area, first)) for row in rows]
    return Comparison(rows, listed[0].model, viewpoint.axes)
