"""A comparison of areas as a table and as JSON."""

from ...geometry.convex_sets import ConvexSet
from ...reformulate.formulation import where_text
from ...studies.compare import AreaRow, Comparison, Number, first_area, ratio
from ...studies.ideal import Ideal
from ..cells import NOTHING, decimal_cell, exact_cell, exact_json, percent_cell, points_json
from ..tables import Table
from .common import (
    Json,
    json_of,
    mix_notes,
    model_notes,
    reason_notes,
    size_columns,
    sizes_json,
    table_of,
)

BOUNDED_IDEAL = (
    "Approximate: the ideal shadow has too many pieces to list. Its inner bound is spanned by "
    "exact solutions, and its outer bound is a MILP solver's."
)
IN_FLOATS = "Approximate: found in floating point, with no proof."
STILL_IN_FLOATS = "Approximate: a row with no exact area is in floating point, and not proved."


def _axis_labels(report: Comparison) -> list[str]:
    return [str(axis) for axis in report.axes]


@table_of.register
def _area_table(report: Comparison) -> Table:
    sizes, counts = size_columns([row.formulation for row in report])
    floats = sum(not shadow.exact for shadow in report.shadows)
    exact = not floats or floats < len(report.shadows)  # whether there is a column for that
    rows = [
        [
            row.name,
            *count,
            NOTHING if row.shadow is None else row.shadow.kind,
            *_area_cells(row)[not exact :],
            percent_cell(row.relative),
        ]
        for row, count in zip(report, counts, strict=True)
    ]
    notes = reason_notes((row.name, row.reason) for row in report)
    notes += dict.fromkeys(n for s in report.shadows for n in model_notes(s.formulation.model))
    notes += mix_notes(row.formulation for row in report)
    notes += [IN_FLOATS if not exact else STILL_IN_FLOATS] if floats else []
    header = ["formulation", *sizes, "kind", "area", *(["decimal"] if exact else []), "relative"]
    title = f"Shadows on ({', '.join(_axis_labels(report))}){where_text(report.where)}"
    approximate = any(shadow.approximate for shadow in report.shadows)
    if (best := report.ideal) is not None:
        header.append("excess")
        for cells, row in zip(rows, report, strict=True):
            cells.append(_span(*(percent_cell(e) for e in _excesses(row.area, best))))
        areas, first = (best.inner.area, best.outer.area), first_area(report)
        numbers = [exact_cell(best.area) if best.exact else NOTHING] * exact
        numbers.append(_span(*map(decimal_cell, areas)))
        numbers.append(_span(*(percent_cell(ratio(area, first)) for area in areas)))
        rows.append(["ideal", *[NOTHING] * len(sizes), best.kind, *numbers, NOTHING])
        notes += [] if best.exact else [BOUNDED_IDEAL]
        approximate |= best.approximate
    return Table(title, header, rows, notes, (0, len(sizes) + 1), approximate)


def _area_cells(row: AreaRow) -> list[str]:
    if row.shadow is None or row.shadow.exact:
        return [exact_cell(row.area), decimal_cell(row.area)]
    return [NOTHING, "≈" + decimal_cell(row.area).lstrip("≈")]


def _span(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def _excesses(area: Number | None, best: Ideal) -> list[Number | None]:
    """The least and the most by which an area exceeds the ideal one, as a share of that."""
    ratios = (ratio(area, bound.area) for bound in (best.outer, best.inner))
    return [None if r is None else r - 1 for r in ratios]


def _area_json(row: AreaRow, shadow: ConvexSet | None) -> Json:
    return {
        "formulation": row.name,
        **sizes_json(row.formulation),
        "kind": shadow and shadow.kind,
        "area": shadow and exact_json(shadow.area),
        "relative": exact_json(row.relative),
        "vertices": shadow and points_json(shadow.vertices),
        "rays": shadow and points_json(shadow.rays),
        "approximate": shadow and shadow.approximate,
        "M": row.formulation and exact_json(row.formulation.M),
        "reason": row.reason,
    }


@json_of.register
def _comparison_json(report: Comparison) -> Json:
    rows = [_area_json(row, row.shadow) for row in report]
    if (best := report.ideal) is not None:
        for found, row in zip(rows, report, strict=True):
            found["least_excess"], found["excess"] = map(exact_json, _excesses(row.area, best))
        own = AreaRow("ideal", relative=ratio(best.area, first_area(report)))
        bounds = {
            "inner_area": exact_json(best.inner.area),
            "outer_area": exact_json(best.outer.area),
        }
        rows.append(_area_json(own, best) | bounds | {"exact": best.exact})
    return {"axes": _axis_labels(report), "where": list(map(str, report.where)), "rows": rows}
