"""Verdicts as HTML, and findings as a table and as JSON."""

from ...display import shown
from ...errors import listing
from ...geometry.containment import Verdict
from ...reformulate.formulation import where_text
from ...studies.check import Finding, Findings
from ...studies.strengths import Strengths
from ..cells import exact_json
from ..escaping import for_html
from ..tables import Table
from .common import Json, json_of, reason_notes, table_of


@shown.register
def _verdict_html(verdict: Verdict, style: str) -> str:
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
    title += where_text(report.where)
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


@table_of.register
def _strengths_table(report: Strengths) -> Table:
    verdicts = [row.verdict for row in report if row.verdict is not None]
    axes = next((f", sharp on ({listing(v.axes)})" for v in verdicts if v.axes), "")
    where = where_text(verdicts[0].formulation.where) if verdicts else ""
    rows = [[row.name, row.question, row.status] for row in report]
    notes = reason_notes((f"{row.name} ({row.question})", row.reason) for row in report)
    rough = any(verdict.approximate for verdict in verdicts)
    notes += ["Approximate: these are formulations of the linearized model."] * rough
    header = ["formulation", "property", "status"]
    return Table(f"Strength{axes}{where}", header, rows, notes, range(3), rough)


@json_of.register
def _strengths_json(report: Strengths) -> Json:
    rows = []
    for row in report:
        found: Json = {"formulation": row.name, "property": row.question, "status": row.status}
        found |= {"reason": row.reason, "witness": None, "axes": None, "approximate": None}
        if (verdict := row.verdict) is not None:
            found |= {"axes": list(verdict.axes) or None, "approximate": verdict.approximate}
            if verdict.witness is not None:
                found["witness"] = {x: exact_json(v) for x, v in verdict.witness.items()}
        rows.append(found)
    return {"rows": rows}
