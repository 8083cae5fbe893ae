"""What a diagnosis advises: one finding for each kind of change, the most useful first."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple

from ..errors import MissingBoundError
from ..exact.polyhedra.polyhedron import Row
from ..reformulate import passes
from ..reformulate.cut_rows import is_violated
from ..reformulate.formulation import Formulation
from ..reformulate.passes import Pass
from ..rewrite.placement import Cause
from .evaluation import Evaluation

if TYPE_CHECKING:
    from .diagnosis import Diagnosis

WORTHWHILE = 0.01  # of the gap, beyond what the formulation has without the change
ALIKE = 0.02  # of the gap; of findings so near, the easier change comes first


class Kind(Enum):
    """From the easiest change to the hardest."""

    NUMBERS = "numbers"  # M values and bounds that are too large
    ROWS = "rows"  # missing families
    METHOD = "method"
    FORM = "form"  # any other pass
    CUTOFF = "cutoff"  # numbers that only the objective limits
    BOUNDS = "bounds"  # missing ones


class Finding(NamedTuple):
    kind: Kind
    row: Evaluation | None = None  # the formulation with that change
    closes: float | None = None  # its share of the usual formulation's gap
    by: Pass | None = None  # the pass that makes the change, if its kind does not tell
    reason: str | None = None

    @property
    def is_from_facets(self) -> bool:
        return self.kind is Kind.ROWS and self.by is None


def without_cuts(found: Diagnosis, row: Evaluation) -> tuple[Formulation, list[float]]:
    """The formulation that the cuts were added to, and its LP optimum in the user's columns."""
    assert row.recipe is not None
    weak = found[replace(row.recipe, cuts=()).name]
    assert weak.formulation is not None and weak.relaxation is not None
    values = weak.relaxation.values
    return weak.formulation, [float(values.get(x, 0)) for x in weak.formulation.polyhedron.columns]


def example_of(found: Diagnosis, row: Evaluation) -> Row:
    """The shortest of its cuts that the LP optimum without them breaks, or else of all."""
    assert row.formulation is not None
    _, x = without_cuts(found, row)
    return min(row.formulation.cuts, key=lambda cut: (not is_violated(cut, x), len(cut.terms)))


def kind_of(found: Diagnosis, row: Evaluation) -> tuple[Kind, Pass | None]:
    """By the change that it would ask of the user."""
    assert row.recipe is not None
    if found.facets is not None and row.formulation is found.facets.formulation:
        return Kind.ROWS, None
    for cuts in (passes.cuts()[name] for name in row.recipe.cuts):
        if cuts.advice:
            return Kind.ROWS, cuts
    forms = [passes.forms()[name] for name in row.recipe.forms if name in passes.forms()]
    for form in reversed(forms):
        if not (form.takes_cutoff or form.finds_disjunctions or form.takes_limit):
            return Kind.FORM, form
    if forms and not row.recipe.cuts and all(form.takes_cutoff for form in forms):
        return Kind.NUMBERS, None
    return Kind.METHOD, None


def findings_of(found: Diagnosis) -> list[Finding]:
    if found.infeasible:
        return []
    ranked = _most_useful_first(found, list(_measured(found)))
    kinds = {one.kind for one in ranked}
    # A smaller M is worth having even where the bound does not move.
    if found.leak and found.numbers.get(Kind.CUTOFF) and not kinds & {Kind.NUMBERS, Kind.CUTOFF}:
        ranked.append(Finding(Kind.CUTOFF, found.cut_off, _closes(found, found.cut_off)))
    if found.oversized and Kind.NUMBERS not in kinds:
        ranked.append(Finding(Kind.NUMBERS))
    reasons = [row.reason for row in found if isinstance(row.error, MissingBoundError)]
    reasons += [str(rows) for rows in found.left_out if rows.cause is Cause.NO_BOUND]
    return ranked + [Finding(Kind.BOUNDS, reason=reason) for reason in reasons[:1]]


def _most_useful_first(found: Diagnosis, findings: list[Finding]) -> list[Finding]:
    left = [one for one in findings if one.kind is not Kind.CUTOFF]
    left.sort(key=lambda one: list(Kind).index(one.kind))
    ranked = []
    while left:
        most = max(_strength(found, one.row) for one in left)
        first = next(one for one in left if not _beats(found, most, one.row, ALIKE))
        ranked.append(first)
        left = [one for one in left if one is not first]
    for cutoff in (one for one in findings if one.kind is Kind.CUTOFF):
        # It needs a good solution first, and again for each new set of data, so it counts half.
        ahead = sum((one.closes or 0) >= (cutoff.closes or 0) / 2 for one in ranked)
        ranked.insert(ahead, cutoff)
    return ranked


def _measured(found: Diagnosis) -> Iterator[Finding]:
    rows = [row for row in found if found.strength(row) is not None]
    groups: dict[tuple[Kind, Pass | None], list[Evaluation]] = defaultdict(list)
    for row in rows[1:]:
        groups[kind_of(found, row)].append(row)
    for (kind, by), members in groups.items():
        best = smallest_of_the_best(found, members)
        simpler = [row for row in rows if row not in members and _is_simpler(row, best)]
        if kind is Kind.METHOD and not found.model.nesting:  # it would be a far larger change
            simpler += groups.get((Kind.NUMBERS, None), ())
        if _gains(found, best, [rows[0], *simpler]):
            yield Finding(kind, best, _closes(found, best), by)
    if rows and found.cut_off is not None and found.cut_off.lp_bound is not None:
        without = [rows[0], *groups.get((Kind.NUMBERS, None), ())]
        if found.model.nesting:
            without += groups.get((Kind.METHOD, None), ())
        if _gains(found, found.cut_off, without):
            yield Finding(Kind.CUTOFF, found.cut_off, _closes(found, found.cut_off))


def smallest_of_the_best(found: Diagnosis, rows: Sequence[Evaluation]) -> Evaluation:
    most = max(_strength(found, row) for row in rows)
    near = (row for row in rows if not _beats(found, most, row, ALIKE))
    return min(near, key=lambda row: (len(_passes(row)), row.size))


def _passes(row: Evaluation) -> set[str]:
    assert row.recipe is not None
    return {*row.recipe.forms, *row.recipe.cuts}


def _is_simpler(row: Evaluation, than: Evaluation) -> bool:
    """Cuts are compared with their own method, and forms with any."""
    assert row.recipe is not None and than.recipe is not None
    same_method = row.recipe.method == than.recipe.method
    return _passes(row) < _passes(than) and (same_method or not than.recipe.cuts)


def _strength(found: Diagnosis, row: Evaluation | None) -> float:
    strength = None if row is None else found.strength(row)
    assert strength is not None
    return strength


def _beats(found: Diagnosis, strength: float, row: Evaluation | None, share: float) -> bool:
    own = _strength(found, row)
    return strength > own and strength - own > max(share * found.scale, 1e-6 * abs(strength), 1e-9)


def _gains(found: Diagnosis, row: Evaluation, others: Sequence[Evaluation]) -> bool:
    return all(_beats(found, _strength(found, row), other, WORTHWHILE) for other in others)


def _closes(found: Diagnosis, row: Evaluation | None) -> float | None:
    return None if row is None else found.closes(row.lp_bound)
