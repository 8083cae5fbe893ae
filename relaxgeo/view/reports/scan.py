"""A scan as a table and as JSON."""

from ...studies.scan import Scan
from ..cells import NOTHING, decimal_cell, exact_json
from ..tables import Table
from .common import Json, json_of, model_notes, table_of


@table_of.register
def _scan_table(report: Scan) -> Table:
    rows = [
        [
            *row.axes,
            *map(decimal_cell, (row.outer_area, row.inner_area)),
            decimal_cell(row.ratio, 4),
        ]
        for row in report
    ]
    notes = [
        f"{len(report):,} pair{'s' * (len(report) > 1)} scanned, {report.left_out:,} left out."
    ]
    notes += [f"{report.flat:,} more have two zero areas."] * bool(report.flat)
    if any(row.ratio is None and not row.error for row in report):
        notes.append(f"A ratio of {NOTHING} means that both areas are zero, or both infinite.")
    notes += [f"{row.name}: {row.reason}" for row in report if row.reason]
    rough = model_notes(report.inner.model) or model_notes(report.outer.model)
    title = f"Areas of {report.outer.name} (outer) over {report.inner.name} (inner)"
    header = ["first", "second", "outer area", "inner area", "ratio"]
    return Table(title, header, rows, notes + rough, (0, 1), bool(rough))


@json_of.register
def _scan_json(report: Scan) -> Json:
    rows = [
        {
            "axes": list(row.axes),
            **{key: exact_json(getattr(row, key)) for key in ("outer_area", "inner_area", "ratio")},
            "reason": row.reason,
        }
        for row in report
    ]
    rough = report.outer.approximate or report.inner.approximate
    names = {"outer": report.outer.name, "inner": report.inner.name}
    return names | {
        "rows": rows,
        "left_out": report.left_out,
        "flat": report.flat,
        "approximate": rough,
    }
