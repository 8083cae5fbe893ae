"""A finer outer approximation, around a point at which the true functions do not hold."""

import warnings
from dataclasses import replace

from ..errors import LimitError, ModelError, RelaxgeoWarning
from ..model.expressions import Expr
from ..rational import Q
from ..reformulate.cuts import with_cuts
from ..reformulate.formulation import Formulation
from ..reformulate.recipes import by_method
from ..rewrite.basic_steps import MAX_DISJUNCTS
from ..rewrite.catalogue import replayed
from ..rewrite.linearize import Approximation, Site, smooth_rows, smooth_terms, with_meshes
from .audit import Values, excess, value_of


def sharpened(formulation: Formulation, values: Values, objective: bool) -> Formulation | None:
    """The same formulation with more lines in the broken rows, and if asked in the objective."""
    model = formulation.model
    old: Approximation = model.lineage.approximation
    source, meshes = old.source, dict(old.meshes)

    def refine(h: Expr, disjunct: str, row: int, too_high: bool) -> None:
        for k, (term, a) in enumerate(smooth_terms(h)):
            if (site := Site(disjunct, row, k)) in meshes:
                tangents = meshes[site].curve.convex == ((a > 0) == too_high)
                meshes[site] = meshes[site].refined(Q(value_of(term.argument, values)), tangents)

    for path, index, row in smooth_rows(source):
        if (not path or values[path[-1].name]) and (amount := excess(row, values)):
            refine(row.body, path[-1].name if path else "", index, amount > 0)
    if objective and source.objective is not None:
        refine(source.objective, "", -1, not source.maximizing)
    if meshes == old.meshes:
        return None
    later = model.lineage.steps[len(source.lineage.steps) + 1 :]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RelaxgeoWarning)  # they were given the first time
            finer = with_meshes(source, old.tolerance, meshes)
            finer = replayed(finer, later, MAX_DISJUNCTS + len(model.paths))
            made = by_method(finer, formulation.method, formulation.options)
            made = with_cuts(made) if formulation.cuts else made
            return replace(made, name=formulation.name)
    except (LimitError, ModelError):  # too many products, or a piece's variable has no bound
        return None
