"""Polyhedral outer approximation. Each nonlinear term gets a variable w, with

    planes below the term  ≤  w  ≤  planes above it

in each place where it occurs, on the ranges that hold there. A row takes the side that it needs.
"""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass

from ..effort import activity, collector_paused
from ..errors import InputError, RelaxgeoWarning, listing
from ..inference.envelopes import (
    Mesh,
)
from ..inference.occurrences import (
    Occurrences,
    occurrences,
    place_of,
    simple_occurrences,
)
from ..model.atoms import number
from ..model.disjunctions import walk
from ..model.gdp import Model, checked_model
from ..model.terms import Term
from ..rational import Q, decimal_text, exact_text, parse
from .term_rows import MAX_TANGENTS, Place, Shared, Site


@dataclass(frozen=True)
class Approximation:
    """What `linearize` did. A gap bounds one term's error, times its coefficient."""

    source: Model
    occurrences: Occurrences
    tolerance: Q | None
    meshes: Mapping[Site, Mesh]
    tangent_gap: Q
    secant_gap: Q
    partial: tuple[str, ...]  # the terms with an open range, or at a pole

    def __str__(self) -> str:
        sides = (("tangents", self.tangent_gap), ("secants", self.secant_gap))
        gaps = [f"{side} off by up to {decimal_text(gap, 2)}" for side, gap in sides if gap]
        kind = "smooth" if self.occurrences.simple else "nonlinear"
        text = ", ".join([f"Approximate: {kind} terms are relaxed to lines", *gaps]) + "."
        if self.partial:
            text += (
                f" Only partly relaxed, for an open range or a pole: {listing(self.partial, 3)}."
            )
        return text


def linearize(model: Model, tolerance: object = None) -> Model:
    """A linear relaxation of a model with nonlinear terms. A linear one is unchanged.

    Tangents come within `tolerance` of each term times its coefficient, unless that takes more
    than 1,000 of them. The default is 1e-5, times the secant's gap if that is over 1, and coarser
    if there are many terms. `model.lineage.approximation` has the gaps.
    """
    checked_model(model, "linearize")
    value = None if tolerance is None else number(tolerance, "The tolerance")
    if value is not None and value <= 0:
        raise InputError(f"The tolerance is {tolerance}. Give a number above 0, such as 1e-5.")
    if model.is_linear:
        return model
    with activity("Linearizing"), collector_paused():
        made = _assembled(model, Shared(occurrences(model), value, {}, bare=False))
    if value and (gap := made.lineage.approximation.tangent_gap) > value:
        warnings.warn(
            f"At most {MAX_TANGENTS:,} tangents a term leave a gap of {decimal_text(gap, 4)}, "
            f"over the tolerance of {decimal_text(value)}. Narrow the bounds, or raise the "
            "tolerance.",
            RelaxgeoWarning,
            stacklevel=2,
        )
    return made


def with_meshes(old: Approximation, meshes: Mapping[Site, Mesh]) -> Model:
    return _assembled(old.source, Shared(old.occurrences, old.tolerance, meshes, bare=False))


def without_lines(old: Approximation) -> Model:
    """The linear rows alone, for a solver that gets the others as they are."""
    terms = occurrences(old.source, simple=False) if old.occurrences.simple else old.occurrences
    return _assembled(old.source, Shared(terms, old.tolerance, {}, bare=True))


def _assembled(source: Model, shared: Shared) -> Model:
    terms, tolerance, top = shared.terms, shared.tolerance, Place(shared, ())
    items, goal = top.items(terms.model), terms.model.objective
    if goal is not None and not goal.is_linear:
        goal = top.objective(goal)
    gaps = (shared.tangent_gap, shared.secant_gap, tuple(shared.partial))
    return source.rewritten(
        ("linearize", exact_text(tolerance)) if tolerance else ("linearize",),
        items,
        top.rows,
        [~source[name] for name in terms.impossible if name],
        objective=goal,
        variables=terms.model.variables,
        approximation=Approximation(source, terms, tolerance, shared.meshes, *gaps),
    )


def coarse_tolerance(model: Model) -> Q | None:
    """For a quick look at a simple model. The default of any other is coarse enough."""
    if model.is_linear or (terms := simple_occurrences(model)) is None:
        return None
    sums = [(place_of(path), c.body) for path, block in walk(model) for c in block.constraints]
    sums += [] if model.objective is None else [("", model.objective)]
    extents = (
        (a, terms.found[place][x.key].extent)
        for place, h in sums
        for x, a in h.terms.items()
        if isinstance(x, Term) and place in terms.found
    )
    sizes = sorted(abs(a) * Q(high - low) for a, (low, high) in extents if high > low) or [Q(1)]
    return parse(decimal_text(max(sizes[len(sizes) // 2] / 1000, sizes[-1] / 20_000), 1))
