"""The picture in a diagnosis: two axes, a window, and each formulation's shadow in it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..effort import checkpoint, deadline
from ..errors import LimitError, TimeLimitError
from ..rational import to_float
from ..reformulate.facets.matrix import Matrix
from ..reformulate.formulation import Window
from ..reformulate.windows import within
from .diagnosis import Diagnosis
from .evaluation import LATE, Evaluation
from .facets.picture import picture_of, picture_of_row
from .findings import Kind, example_of, without_cuts
from .scan import scan_formulations
from .viewpoints import beyond, closed, drawn, telling_variables


def with_picture(found: Diagnosis) -> Diagnosis:
    if found.infeasible:
        return found
    if found.model.objective is None:
        return _by_scan(found)
    if not found.findings or (first := found.findings[0]).row is None:
        return found
    if first.is_from_facets and found.facets is not None:
        return replace(found, family_picture=picture_of(found.facets.families[0]))
    if first.kind is Kind.ROWS:
        return _by_example(found, first.row)
    if first.kind in (Kind.NUMBERS, Kind.METHOD) and first.row is not found.ranked[0]:
        return _by_objective(found, first.row)
    return found


def _by_example(found: Diagnosis, strong: Evaluation) -> Diagnosis:
    (weak, x), row = without_cuts(found, strong), example_of(found, strong)
    if (written := weak.constraint(row)) is None:
        return found
    matrix = Matrix(weak.polyhedron, weak.integers)
    picture = picture_of_row(weak, matrix, np.array(x), row, str(written))
    return replace(found, family_picture=picture)


def _drawn(found: Diagnosis, rows: Sequence[Evaluation]) -> Diagnosis:
    for k, row in enumerate(rows):
        assert row.formulation is not None and found.axes is not None
        with deadline(checkpoint() / min(len(rows) - k, 2), LATE):
            shadow = drawn(row.formulation, found.axes, found.where)
        found = found.with_row(replace(row, shadow=shadow))
    return found


def _with_others(found: Diagnosis, rows: Sequence[Evaluation]) -> Diagnosis:
    """As many as there is time for, since two are enough."""
    with suppress(LimitError), deadline(checkpoint() / 4, LATE):
        for row in rows:
            found = _drawn(found, [row])
    return found


def _objective_window(found: Diagnosis) -> list[Window]:
    """A little past the best solution; and on the other side too, if an LP is unbounded."""
    values = [v for v in (found.best, *(row.lp_bound for row in found.ranked)) if v is not None]
    spread = max(values) - min(values) or max(abs(values[0]), 1.0)
    worst, best = sorted((min(values), max(values)), reverse=not found.model.maximizing)
    window = [beyond("objective", worst, spread / 8, not found.model.maximizing)]
    if found.ranked[0].lp_bound is None:
        window.append(beyond("objective", best, spread, found.model.maximizing))
    return window


def _by_objective(found: Diagnosis, strong: Evaluation) -> Diagnosis:
    weak = found.ranked[0]
    assert weak.formulation and weak.relaxation and strong.relaxation
    models = [found.model, *(row.formulation.model for row in found.ranked if row.formulation)]
    model = next((model for model in models if model.nesting), found.model)
    optima, window = (weak.relaxation.values, strong.relaxation.values), _objective_window(found)
    for name in telling_variables(model, *optima)[:3]:
        near = [values[name] for values in optima if name in values] or [0.0]
        where = window + closed(within(weak.formulation, window), name, near)
        found = _drawn(replace(found, axes=("objective", name), where=where), [weak, strong])
        if found[weak.name].area and found[strong.name].area:
            break
    advised = (one.row for one in found.findings if one.row and one.kind is not Kind.CUTOFF)
    return _with_others(found, [row for row in advised if row.shadow is None])


def _by_scan(found: Diagnosis) -> Diagnosis:
    made = [row for row in found if row.formulation]
    if len(made) < 2 or len(found.model.variables) < 2:
        return found
    hulls = [row for row in made if row.recipe and row.recipe.method == "hull"] or made
    outer, inner = made[0].formulation, hulls[min(1, len(hulls) - 1)].formulation
    assert outer and inner
    pairs = max(1, min(20, 40_000 // (inner.constraints + 1)))
    top = scan_formulations(outer, inner, (["*"], ["*"]), pairs, checkpoint() / 4, None)[0]
    if top.inner is None:
        raise TimeLimitError(LATE)
    where: list[Window] = []
    for k, name in enumerate(top.axes):
        near = [to_float(vertex[k]) for vertex in top.inner.vertices] or [0.0]
        where += closed(outer, name, near)
    return _drawn(replace(found, axes=top.axes, where=where), made)
