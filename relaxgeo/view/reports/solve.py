"""Rankings and solutions as tables, and as JSON."""

import math

from ...solvers.solve import Solution
from ...studies.rank import Ranking, SolveRow
from ..cells import NOTHING, percent_cell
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


def number_cell(value: float | None) -> str:
    if value is None:
        return NOTHING
    return f"{value:.3f}" if 0.1 <= abs(value) < 1e12 else f"{value + 0.0:.4g}"


def _number(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def _reason(report: Ranking, row: SolveRow) -> str | None:
    if row.error is not None:
        return str(row.error)
    result = report.result(row)
    return "Not reached." if result is None else result.reason


@table_of.register
def _ranking_table(report: Ranking) -> Table:
    sizes, counts = size_columns([row.formulation for row in report])
    header = ["formulation", *sizes, "LP bound", "LP gap", "status"]
    header += ["objective", "best bound", "nodes", "seconds"]
    rows = []
    for row, count in zip(report, counts, strict=True):
        found = report.result(row) or Solution(row.name, NOTHING)
        cells = [row.name, *count, number_cell(row.lp_bound)]
        cells += [percent_cell(report.relaxation_gap(row)), found.status]
        cells += [number_cell(found.objective), number_cell(found.bound)]
        cells += [NOTHING if found.nodes is None else str(found.nodes)]
        rows.append([*cells, NOTHING if found.status == NOTHING else f"{found.seconds:.1f}"])
    skipped = ("LP gap", "objective", "best bound", "nodes") if report.relaxed else ()
    kept = [k for k, title in enumerate(header) if title not in skipped]
    header, *rows = ([line[k] for k in kept] for line in (header, *rows))
    notes = reason_notes((row.name, _reason(report, row)) for row in report)
    notes += mix_notes(row.formulation for row in report)
    models = [row.formulation.model for row in report if row.formulation]
    rough = list(dict.fromkeys(note for model in models for note in model_notes(model)))
    if rough and report.best:
        rough.append("The solutions satisfy the true functions, to the feasibility tolerance.")
    sense = "maximizing" if report.maximizing else "minimizing"
    if models and models[0].objective is None:
        sense = "with no objective"
    notes += [*rough, *(f"Conflict: {text}" for text in report.conflicts())]
    title = f"{'LP bounds' if report.relaxed else 'Solves'}, {sense}, in floating point"
    return Table(title, header, rows, notes, (0, header.index("status")), bool(rough))


@json_of.register
def _ranking_json(report: Ranking) -> Json:
    rows = []
    for row in report:
        found = report.result(row)
        full = None if report.relaxed else found
        rows.append(
            {
                "formulation": row.name,
                **sizes_json(row.formulation),
                "relaxation": row.lp_bound,
                "relaxation_gap": _number(report.relaxation_gap(row)),
                "status": found and found.status,
                "objective": found and found.objective,
                "bound": found and found.bound,
                "gap": full and _number(full.gap),
                "nodes": full and full.nodes,
                "seconds": found and round(found.seconds, 3),
                "approximate": row.formulation and row.formulation.approximate,
                "reason": _reason(report, row),
            }
        )
    return {"rows": rows, "conflicts": list(report.conflicts())}


@table_of.register
def _solution_table(solution: Solution) -> Table:
    rows = [
        [name, "true" if value is True else f"{value:.9g}"]
        for name, value in solution.values.items()
        if abs(value) > 1e-9
    ]
    rest = len(solution.values) - len(rows)
    notes = ["All else is false, or within 1e-9 of zero."] if rest else []
    return Table(repr(solution), ["name", "value"], rows, notes, approximate=solution.approximate)


@json_of.register
def _solution_json(solution: Solution) -> Json:
    fields = ("status", "objective", "bound", "relaxed", "approximate")
    found = {field: getattr(solution, field) for field in fields}
    return {"formulation": solution.name, **found, "values": dict(solution.values)}


def values_csv(solution: Solution) -> str:
    """Every value, at full precision."""
    rows = [[name, repr(value + 0)] for name, value in solution.values.items()]
    return Table("", ["name", "value"], rows, approximate=solution.approximate).render("csv")
