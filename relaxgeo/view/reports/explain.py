"""An explanation as text, as a table and as JSON."""

import math

from ...display import shown
from ...geometry.convex_sets import point_text
from ...studies.explain import EdgeRow, Explanation
from ..cells import exact_json, points_json
from ..tables import Table
from .common import Json, json_of, model_notes, table_of

SHOWN = 6  # sources of one edge


def _far(distance: float) -> str:
    return "infinitely far" if distance == math.inf else f"≈{distance:.4g}"


def _mark(row: EdgeRow) -> str:
    if row.distance is None:
        return ""
    return f"{'wholly' if row.slack else 'partly'} outside, by up to {_far(row.distance)}"


def _share(weight: float) -> str:
    return f"{weight:.0%}" if weight >= 0.01 else "<1%"


def _sources(row: EdgeRow) -> list[tuple[str, str]]:
    lines = [(_share(share), str(source)) for source, share in row.sources[:SHOWN]]
    rest = row.sources[SHOWN:]
    return lines + [(_share(sum(w for _, w in rest)), f"{len(rest):,} more")] * bool(rest)


def _title(report: Explanation) -> str:
    return f"Edges of {report.shadow.name} on ({', '.join(report.shadow.axes)})"


def _notes(report: Explanation) -> list[str]:
    target = (
        "the ideal shadow" if report.ideal.exact else "a solver's approximate bound on the ideal"
    )
    corners = [f"{point_text(v)} by {_far(d)}" for v, d in report.outside.items()]
    notes = [f"Vertices outside {target}: {', '.join(corners) or 'none'}."]
    notes += [f"The shadow has no edge: its kind is {report.shadow.kind}."] * (not len(report))
    return notes + model_notes(report.shadow.formulation.model)


@shown.register
def _explanation_text(report: Explanation, style: str) -> str:
    if style != "repr":
        return table_of(report).render(style)
    lines = [_title(report)]
    for row in report:
        mark = f"   [{_mark(row)}]" if row.distance is not None else ""
        lines += ["", f"{row.name}:  {row.inequality.text(report.shadow.axes)}{mark}"]
        lines += [f"  {share:>4}  {source}" for share, source in _sources(row)]
    return "\n".join([*lines, "", *_notes(report)])


@table_of.register
def _explanation_table(report: Explanation) -> Table:
    rows = []
    for row in report:
        head = [row.name, row.inequality.text(report.shadow.axes), _mark(row)]
        for k, line in enumerate(_sources(row) or [("", "")]):
            rows.append([*(["", "", ""] if k else head), *line])
    header = ["edge", "inequality", "against the ideal", "weight", "source"]
    rough = report.shadow.approximate or report.ideal.approximate
    return Table(_title(report), header, rows, _notes(report), (0, 1, 2, 4), rough)


def _distance_json(distance: float | None) -> float | str | None:
    return "inf" if distance == math.inf else distance


@json_of.register
def _explanation_json(report: Explanation) -> Json:
    edges = [
        {
            "ends": [end and points_json([end])[0] for end in row.ends],
            "inequality": row.inequality.text(report.shadow.axes),
            "normal": points_json([row.inequality[:2]])[0],
            "bound": exact_json(row.inequality.bound),
            "outside": row.distance is not None,
            "distance": _distance_json(row.distance),
            "slack": exact_json(row.slack),
            "sources": [
                {"source": str(source), "weight": weight, "M": list(map(exact_json, source.M))}
                for source, weight in row.sources
            ],
        }
        for row in report
    ]
    outside = [
        {"vertex": points_json([vertex])[0], "distance": _distance_json(d)}
        for vertex, d in report.outside.items()
    ]
    return {"edges": edges, "vertices_outside": outside}
