"""Each kind of report as a table, and as JSON."""

from collections.abc import Iterable
from functools import singledispatch
from typing import Any

from ...geometry.containment import Verdict
from ...geometry.convex_sets import ConvexSet
from ...model.gdp import Model
from ...reformulate.formulation import Formulation
from ...studies.check import Finding, Findings
from ...studies.compare import AreaRow, Comparison, Number, first_area, ratio
from ...studies.ideal import Ideal
from ..cells import NOTHING, decimal_cell, exact_cell, exact_json, percent_cell, points_json
from ..escaping import for_html
from ..tables import Table

Json = dict[str, Any]
SIZES = ("binary", "integer", "continuous", "constraints")
BOUNDED_IDEAL = (
    "Approximate: the ideal shadow has too many pieces to list. Its inner bound is spanned by "
    "exact solutions, and its outer bound is a MILP solver's."
)
IN_FLOATS = "Approximate: found in floating point, with no proof."


@singledispatch
def table_of(report: object) -> Table:
    raise TypeError(type(report))


@singledispatch
def json_of(report: object) -> Json:
    raise TypeError(type(report))


def sizes_json(formulation: Formulation | None) -> Json:
    return {size: getattr(formulation, size, None) for size in SIZES}


def size_columns(made: list[Formulation | None]) -> tuple[list[str], list[list[str]]]:
    shown = [s for s in SIZES if s != "integer" or any(f and f.integer for f in made)]
    return shown, [[str(getattr(f, size, NOTHING)) for size in shown] for f in made]


def model_notes(model: Model) -> list[str]:
    approximation = model.lineage.approximation
    return [] if approximation is None else [str(approximation)]


def reason_notes(reasons: Iterable[tuple[str, str | None]]) -> list[str]:
    """Each reason once, after the names of the rows that it is about."""
    names: dict[str | None, list[str]] = {}
    for name, reason in reasons:
        names.setdefault(reason, []).append(name)
    return [f"{', '.join(group)}: {reason}" for reason, group in names.items() if reason]


def _axis_labels(report: Comparison) -> list[str]:
    return [str(axis) for axis in report.axes]


@table_of.register
def _area_table(report: Comparison) -> Table:
    sizes, counts = size_columns([row.formulation for row in report])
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
    notes = reason_notes((row.name, row.reason) for row in report)
    notes += dict.fromkeys(n for s in report.shadows for n in model_notes(s.formulation.model))
    notes += [] if exact else [IN_FLOATS]
    header = ["formulation", *sizes, "kind", "area", *(["decimal"] if exact else []), "relative"]
    title = f"Shadows on ({', '.join(_axis_labels(report))})"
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
    return {"axes": _axis_labels(report), "rows": rows}


def verdict_html(verdict: Verdict) -> str:
    sentence, *rest = map(for_html, repr(verdict).splitlines())
    sources = "".join(f"<li><code>{line.strip()}</code></li>" for line in rest[1:])
    return f"<p><b>{sentence}</b></p>" + (f"<p>{rest[0]}</p><ul>{sources}</ul>" if rest else "")


def _mark(finding: Finding) -> str:
    if finding.status == "proved":
        return {True: "⊂", False: "=", None: "⊆"}[finding.strict]
    return "no" if finding.status == "refuted" else "?"


@table_of.register
def _findings_table(report: Findings) -> Table:
    space = "in the space of the variables and Booleans"
    title = "Containment " + (f"on ({', '.join(map(str, report.axes))})" if report.axes else space)
    rough = any(row.verdict is not None and row.verdict.approximate for row in report)
    notes = ["Approximate: these are formulations of the linearized model."] * rough
    if report.complete:
        names = list(dict.fromkeys(row.inner for row in report))
        marks = {(row.inner, row.outer): _mark(row) for row in report}
        numbers = [str(k + 1) for k in range(len(names))]
        rows = [
            [f"{k} {inner}", *(marks.get((inner, outer), "=") for outer in names)]
            for k, inner in zip(numbers, names, strict=True)
        ]
        key = "Is the row inside the column?  ⊂ strictly,  = equal,  no: a witness lies outside."
        key += "  ⊆ yes, with the converse open,  ? undecided." * ("?" in marks.values())
        notes += dict.fromkeys(row.reason for row in report if row.reason)
        notes += dict.fromkeys(
            str(c) for r in report if (c := r.verdict is not None and r.verdict.conflict)
        )
        return Table(title, ["formulation", *numbers], rows, [key, *notes], approximate=rough)
    for row in report:
        notes += [f"{row.name}: {row.reason}"] if row.reason else []
        notes += [] if row.verdict is None else row.verdict.explanation()
    rows = [[row.inner, row.outer, row.status, row.theorem or ""] for row in report]
    return Table(title, ["inner", "outer", "status", "claim"], rows, notes, range(4), rough)


def _finding_json(row: Finding) -> Json:
    fields = ("inner", "outer", "status", "strict", "theorem", "reason")
    found: Json = {field: getattr(row, field) for field in fields}
    found |= {"witness": None, "cut": None, "sources": [], "approximate": None}
    if (verdict := row.verdict) is not None:
        if verdict.witness is not None:
            found["witness"] = {name: exact_json(v) for name, v in verdict.witness.items()}
        found |= {"cut": verdict.cut, "approximate": verdict.approximate}
        found["reason"] = row.reason or (verdict.conflict and str(verdict.conflict))
        found["sources"] = list(map(str, verdict.sources))
    return found


@json_of.register
def _findings_json(report: Findings) -> Json:
    axes = report.axes and list(map(str, report.axes))
    return {"axes": axes or None, "rows": [_finding_json(row) for row in report]}
