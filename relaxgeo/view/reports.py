"""Each kind of report as a table, and as JSON."""

from functools import singledispatch
from typing import Any

from ..model.gdp import Model
from ..reformulate.formulation import Formulation
from ..studies.comparison import AreaRow, Comparison
from .cells import NOTHING, decimal_cell, exact_cell, exact_json, percent_cell, points_json
from .tables import Table

Json = dict[str, Any]
SIZES = ("binary", "integer", "continuous", "constraints")
IN_FLOATS = "Approximate: found in floating point, with no proof."


@singledispatch
def table_of(report: object) -> Table:
    raise TypeError(type(report))


@singledispatch
def json_of(report: object) -> Json:
    raise TypeError(type(report))


def _sizes(formulation: Formulation | None) -> Json:
    return {size: getattr(formulation, size, None) for size in SIZES}


def _size_columns(made: list[Formulation | None]) -> tuple[list[str], list[list[str]]]:
    shown = [s for s in SIZES if s != "integer" or any(f and f.integer for f in made)]
    return shown, [[str(getattr(f, size, NOTHING)) for size in shown] for f in made]


def _model_notes(model: Model) -> list[str]:
    approximation = model.lineage.approximation
    return [] if approximation is None else [str(approximation)]


def _axis_labels(report: Comparison) -> list[str]:
    return [str(axis) for axis in report.axes]


@table_of.register
def _area_table(report: Comparison) -> Table:
    sizes, counts = _size_columns([row.formulation for row in report])
    exact = all(shadow.exact for shadow in report.shadows)
    rows = [
        [
            row.name,
            *count,
            NOTHING if row.shadow is None else row.shadow.kind,
            *([exact_cell(row.area)] if exact else []),
            decimal_cell(row.area) if exact else "≈" + decimal_cell(row.area).lstrip("≈"),
            percent_cell(row.relative),
        ]
        for row, count in zip(report, counts, strict=True)
    ]
    notes = [f"{row.name}: {row.reason}" for row in report if row.reason]
    notes += _model_notes(report.model) + ([] if exact else [IN_FLOATS])
    header = ["formulation", *sizes, "kind", "area", *(["decimal"] if exact else []), "relative"]
    title = f"Shadows on ({', '.join(_axis_labels(report))})"
    approximate = any(shadow.approximate for shadow in report.shadows)
    return Table(title, header, rows, notes, (0, len(sizes) + 1), approximate)


def _area_json(row: AreaRow) -> Json:
    shadow = row.shadow
    return {
        "formulation": row.name,
        **_sizes(row.formulation),
        "kind": shadow and shadow.kind,
        "area": exact_json(row.area),
        "relative": exact_json(row.relative),
        "vertices": shadow and points_json(shadow.vertices),
        "rays": shadow and points_json(shadow.rays),
        "approximate": shadow and shadow.approximate,
        "M": row.formulation and exact_json(row.formulation.M),
        "reason": row.reason,
    }


@json_of.register
def _comparison_json(report: Comparison) -> Json:
    return {"axes": _axis_labels(report), "rows": [_area_json(row) for row in report]}
