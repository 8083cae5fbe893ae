"""A comparison of volumes as a table and as JSON."""

from ...reformulate.formulation import where_text
from ...studies.compare import AreaRow, Volumes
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


@table_of.register
def _volume_table(report: Volumes) -> Table:
    sizes, counts = size_columns([row.formulation for row in report])
    header = ["formulation", *sizes, "dimension", "vertices", "facets", "volume", "decimal"]
    rows = []
    for row, count in zip(report, counts, strict=True):
        shape = [NOTHING] * 3
        if (solid := row.solid) is not None:
            body = solid.body
            shape = [str(body.dimension) if body.vertices else "empty"]
            shape += [str(len(body.vertices)), str(len(body.facets))]
        numbers = [exact_cell(row.volume), decimal_cell(row.volume), percent_cell(row.relative)]
        rows.append([row.name, *count, *shape, *numbers])
    notes = reason_notes((row.name, row.reason) for row in report)
    notes += dict.fromkeys(n for s in report.solids for n in model_notes(s.formulation.model))
    notes += mix_notes(row.formulation for row in report)
    if any(0 <= solid.dimension < len(report.axes) for solid in report.solids):
        notes.append("A flat solid has no volume. Leave out an axis that the others determine.")
    title = f"Solids on ({', '.join(map(str, report.axes))}){where_text(report.where)}"
    rough = any(solid.approximate for solid in report.solids)
    return Table(title, [*header, "relative"], rows, notes, approximate=rough)


def _row_json(row: AreaRow) -> Json:
    solid = row.solid
    return {
        "formulation": row.name,
        **sizes_json(row.formulation),
        "dimension": solid and solid.dimension,
        "volume": exact_json(row.volume),
        "relative": exact_json(row.relative),
        "vertices": solid and points_json(solid.vertices),
        "rays": solid and points_json(solid.rays),
        "facets": solid and points_json((*f.normal, f.bound) for f in solid.facets),
        "equations": solid and points_json((*f.normal, f.bound) for f in solid.equations),
        "approximate": solid and solid.approximate,
        "reason": row.reason,
    }


@json_of.register
def _volume_json(report: Volumes) -> Json:
    frame = {"axes": list(map(str, report.axes)), "where": list(map(str, report.where))}
    return frame | {"rows": list(map(_row_json, report))}
