"""How loose a model is, where, why, and what to do next: all within one time limit.

Each step is a function from the diagnosis so far to one that knows more.
"""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from ..display import followed
from ..effort import Budget, activity, checkpoint, deadline, seconds_or_inf, so_far
from ..errors import (
    InputError,
    LeftOutNote,
    LimitNote,
    NoSolutionWarning,
    RelaxgeoError,
    RelaxgeoWarning,
    TimeLimitError,
)
from ..exact.checker.evidence import along
from ..model.atoms import number
from ..model.gdp import AnyModel, Model, checked_model
from ..rational import Q, outward, to_float
from ..reformulate import passes
from ..reformulate.catalogue import PLAIN
from ..reformulate.facets import cuts as facets
from ..reformulate.passes import Cost, Cuts, Pass
from ..reformulate.recipes import Recipe
from ..rewrite.changes import Change
from ..rewrite.tighten import tighten
from ..solvers.backends import Settings
from ..solvers.refinement import sharpened
from ..solvers.root import root_of
from ..solvers.solve import Solution, solve_with
from .diagnosis import Diagnosis, Step
from .evaluation import LATE, Evaluation, bounded, tried
from .facets.missing import FOR_A_GDP as FACETS_OF_A_GDP
from .facets.missing import Stop, missing_facets
from .findings import Kind, smallest_of_the_best
from .gaps import culprits, families_of, made_integral, most_curved
from .leaks import leak_of
from .oversized import oversized
from .picture import with_picture
from .viewpoints import farthest_out

SECONDS = 60
FOR_A_GDP = ("big-m", "hull", "hull:tightened", "multi-m", "multi-m:tightened", "hull:recovered")
FOR_A_MILP = (
    PLAIN,
    "plain:tightened",
    "hull:recovered",
    "hull:recovered+tightened",
    "multi-m:recovered+tightened",
)
# What each step may take of the time that is left when it starts.
SHARES = {
    Step.LINEARIZING: 0.7,
    Step.BOUNDING: 0.6,
    Step.SOLVING: 0.4,
    Step.ROOT: 0.15,
    Step.SLOW_PASSES: 0.35,
    Step.CUTOFF: 0.15,
    Step.FACETS: 0.65,
    Step.LARGE_NUMBERS: 0.3,
    Step.DRAWING: 0.5,
    Step.WEIGHING: 0.3,
    Step.FAMILIES: 1.0,
}
LARGER = 3  # times the rows of a MILP, past which a formulation is not used to find a solution
REFINEMENTS = 8  # of a nonlinear model's tangents, at each LP optimum


@followed(Diagnosis)
def diagnose(
    model: AnyModel,
    time_limit: float | None = SECONDS,
    *,
    best: object = None,
    solver: str | None = None,
    threads: int | None = None,
) -> Diagnosis:
    """Find out why a model's LP relaxation is weak, and what to change. Start here.

    It tries smaller M values and bounds, other formulations and missing constraints, and measures
    the share of the gap between the LP bound and the best solution that each closes. A tighter
    model need not solve faster: `advise` measures that.

    Parameters
    ----------
    model
        An `rg.Model`, or a model of Pyomo, gurobipy, PuLP, linopy, CVXPY, highspy or PySCIPOpt.
    time_limit
        In seconds, for the whole; or None for no limit. What has been found by then is reported.
    best
        An objective value that you know to be reachable. Then no solution is searched for.
    solver, threads
        As in `solve`. The default solver is HIGHS, but SCIP for the optimum of a nonlinear model.

    Returns
    -------
    Diagnosis
        Print it for the report. Its `findings` say what to change, and `better` is the row of a
        stronger formulation, or None.

    Raises
    ------
    InputError
        If the solver is not installed, or a setting is out of range.

    Examples
    --------
    >>> import relaxgeo as rg
    >>> flow, on = rg.Var("flow", 0, 10), rg.Var("on", 0, 1, integer=True)
    >>> found = rg.diagnose(rg.Model(flow <= 1000 * on, maximize=flow - 4 * on))
    >>> found[0].lp_bound, found.best
    (9.96, 6.0)
    >>> found.better.name, found.findings[0].closes
    ('plain:tightened', 1.0)
    """
    read = checked_model(model, "diagnose")
    settings = Settings(solver, time_limit, threads=threads)
    return diagnosed(read, (), settings, best, live=read is not model)


def diagnosed(
    model: Model, words: Sequence[str], settings: Settings, best: object, live: bool = False
) -> Diagnosis:
    """It tells the diagnosis so far after each step."""
    if best is not None and model.objective is None:
        raise InputError("The model has no objective, so it has no best value. Leave that out.")
    seconds = seconds_or_inf(settings.time_limit)
    # Some steps cannot stop at once, and the report is still to be drawn.
    budget = Budget(max(seconds * 0.92 - min(seconds / 10, 1.5), 0))
    settings.backend()
    found = Diagnosis(
        model, words, None if best is None else to_float(number(best, "The best value")), live
    )
    base = Recipe(tolerance=found.tolerance).of(model)
    steps: dict[Step, Callable[[Diagnosis], Diagnosis]] = {
        Step.LINEARIZING: partial(_linearized, base),
        Step.BOUNDING: partial(_with_bounds, base, settings),
        Step.SOLVING: partial(_with_solution, settings),
        Step.ROOT: partial(_with_root, settings),
        Step.SLOW_PASSES: partial(_with_slow_passes, settings),
        Step.CUTOFF: partial(_with_cutoff, settings),
        Step.FACETS: partial(_with_facets, settings),
        Step.LARGE_NUMBERS: _with_large_numbers,
        Step.DRAWING: with_picture,
        Step.WEIGHING: _with_culprits,
        Step.FAMILIES: partial(_with_families, settings),
    }
    for position, (step, work) in enumerate(steps.items(), 1):
        found = _after(step, work, found, SHARES[step] * budget.left())
        found = replace(found, pending=tuple(steps)[position:])
        if found.rows:
            so_far(partial(replace, found), finished=step)
    return found


def _after(
    step: Step, work: Callable[[Diagnosis], Diagnosis], found: Diagnosis, seconds: float
) -> Diagnosis:
    """A step that fails is noted, and the others still run."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RelaxgeoWarning)
        try:
            with deadline(seconds, LATE), activity(step):
                found = work(found)
        except RelaxgeoError as error:
            found = replace(found, unfinished={**found.unfinished, step: str(error)})
    omitted = (w.message.args[0] for w in caught if isinstance(w.message, LeftOutNote))
    left_out = {str(rows): rows for rows in (*found.left_out, *omitted)}
    found = replace(found, left_out=tuple(left_out.values()))
    remarks = (str(w.message) for w in caught if w.category is LimitNote)
    found = replace(found, notes=tuple(dict.fromkeys([*found.notes, *remarks])))
    conflicts = (str(w.message) for w in caught if w.category is NoSolutionWarning)
    return replace(found, warnings=tuple(dict.fromkeys([*found.warnings, *conflicts])))


def _linearized(base: Recipe, found: Diagnosis) -> Diagnosis:
    base.stage()
    return found


def _seconds_left() -> float:
    try:
        return checkpoint()
    except RelaxgeoError:
        return 0.0


def _with_bounds(base: Recipe, settings: Settings, found: Diagnosis) -> Diagnosis:
    """The default formulations, and then any other quick pass."""
    recipes = list(map(base.named, FOR_A_GDP if found.model.nesting else FOR_A_MILP))
    for recipe in recipes:
        found = _with_recipe(found, recipe, settings, 1 if len(found.ranked) > 1 else 2 / 3)
        if (start := _for_cuts(found)) is not None and start.name == recipe.name:
            found = _with_known_cuts(found, start, settings)
    named = {form for recipe in recipes for form in recipe.forms}
    for form in passes.forms().values():
        start = _leader(_without_cuts(found))
        if form.name not in named and form.cost < Cost.HIGH and start is not None:
            found = _with_pass(found, start, form, settings)
    return found


def _with_known_cuts(found: Diagnosis, start: Evaluation, settings: Settings) -> Diagnosis:
    """Each is for one structure. Where that is found, they are the likeliest to help, and early."""
    with suppress(TimeLimitError):
        for cuts in passes.cuts().values():
            if cuts.advice is not None:
                found = _with_pass(found, start, cuts, settings)
    return found


def _with_slow_passes(settings: Settings, found: Diagnosis) -> Diagnosis:
    """Each alone, so that its gain is its own. The search for facets has a step to itself."""
    for one in passes.passes().values():
        if one.cost is Cost.HIGH and one.name != facets.NAME and _is_open(found):
            start = _for_cuts(found) if isinstance(one, Cuts) else _best_method(found)
            try:
                found = found if start is None else _with_pass(found, start, one, settings)
            except TimeLimitError as error:  # the passes before this one still count
                return replace(found, unfinished={**found.unfinished, Step.SLOW_PASSES: str(error)})
    return found


def _with_pass(found: Diagnosis, start: Evaluation, one: Pass, settings: Settings) -> Diagnosis:
    assert start.recipe is not None and start.formulation is not None
    recipe, model = start.recipe, start.formulation.model
    if isinstance(one, Cuts):
        suited = one.accepts(model, recipe.method)
    else:
        suited = one.strengthens and one.accepts(model)
    return _with_recipe(found, recipe.with_pass(one), settings, 1 / 2) if suited else found


def _is_open(found: Diagnosis) -> bool:
    """Whether there is a gap that no easy change has closed."""
    if found.model.objective is None or found.infeasible or found.usual is None:
        return False
    easy = {Kind.NUMBERS, Kind.ROWS}
    if found.model.nesting:
        easy.add(Kind.METHOD)
    closed = any(one.kind in easy and (one.closes or 0) > 0.995 for one in found.findings)
    return found.gap(found.usual) != 0 and not closed


def _without_passes(found: Diagnosis) -> list[Evaluation]:
    rows = (row for row in found if found.strength(row) is not None)
    return [row for row in rows if row.recipe and not (row.recipe.forms or row.recipe.cuts)]


def _best_method(found: Diagnosis) -> Evaluation | None:
    return smallest_of_the_best(found, rows) if (rows := _without_passes(found)) else None


def _for_cuts(found: Diagnosis) -> Evaluation | None:
    """One whose rows are in the user's own variables."""
    rows = (row for row in _without_passes(found) if row.lp_bound is not None)
    return next((r for r in rows if r.recipe and r.recipe.method in (PLAIN, FACETS_OF_A_GDP)), None)


def _with_root(settings: Settings, found: Diagnosis) -> Diagnosis:
    usual = found.usual
    if usual is None or usual.formulation is None or found.model.objective is None:
        return found
    values = found.solution.values if found.solution else {}
    found = replace(found, leak=leak_of(usual.formulation, values))
    if found.infeasible or found.gap(usual) == 0:
        return found
    return replace(found, at_root=root_of(usual.formulation, settings, 0.8 * checkpoint()))


def _with_cutoff(settings: Settings, found: Diagnosis) -> Diagnosis:
    """By the strongest form that takes one, and has not been too slow without."""
    start = _best_method(found)
    if found.best is None or start is None or start.recipe is None or not _is_open(found):
        return found
    slow = {form for row in found if row.error and row.recipe for form in row.recipe.forms}
    forms = [
        form for form in passes.forms().values() if form.takes_cutoff and form.name not in slow
    ]
    if not forms:
        return found
    # A little worse than the solution, which is feasible only within tolerances.
    worse = not found.model.maximizing
    margin = 1e-6 * max(abs(found.best), found.scale)
    cutoff = outward(Q(found.best + (margin if worse else -margin)), worse, 5)
    recipe = replace(start.recipe, cutoff=cutoff).with_pass(forms[-1])
    row = tried(recipe, settings, checkpoint(), unverified=False)
    return replace(found, cut_off=row if row.formulation else None)


def _with_facets(settings: Settings, found: Diagnosis) -> Diagnosis:
    start = _for_cuts(found)
    if start is None or not _is_open(found) or found.gap(start) == 0:
        return found
    assert start.recipe is not None and start.formulation is not None
    if not facets.accepts(start.formulation.model, start.recipe.method):
        return found
    limited = replace(settings, time_limit=0.8 * checkpoint())
    rows = missing_facets(start.formulation, limited, found.best)
    if rows.stop is Stop.INTERRUPTED:
        raise KeyboardInterrupt
    stronger, recipe = rows.formulation, replace(start.recipe, cuts=(facets.NAME,))
    found = replace(found, facets=rows, best=rows.best)
    if not rows.families or rows.strengthened is None:
        return found
    relaxation = Solution(stronger.name, "optimal", rows.strengthened, relaxed=True)
    return found.with_row(Evaluation(recipe.name, recipe, stronger, relaxation=relaxation))


def _leader(found: Diagnosis) -> Evaluation | None:
    return found.better or next((row for row in found if row.relaxation), None)


def _without_cuts(found: Diagnosis) -> Diagnosis:
    return replace(found, rows=tuple(row for row in found if not (row.recipe and row.recipe.cuts)))


def _with_recipe(found: Diagnosis, recipe: Recipe, settings: Settings, share: float) -> Diagnosis:
    """Without those of its forms that change nothing."""
    if any(row.name == recipe.name for row in found):
        return found
    row = tried(recipe, settings, share * _seconds_left(), unverified=False)
    if not row.idle:
        return found.with_row(row if found.model.is_linear else _refined(row, settings))
    found = replace(found, idle=(*found.idle, *row.idle))
    recipe = replace(recipe, forms=tuple(form for form in recipe.forms if form not in row.idle))
    if not recipe.stage().model.nesting:
        recipe = replace(recipe, method=PLAIN)
    return _with_recipe(found, recipe, settings, share)


def _refined(row: Evaluation, settings: Settings) -> Evaluation:
    """With more tangents at the LP optimum, or their coarseness would pass for a gap."""
    first = row.lp_bound
    with suppress(RelaxgeoError), deadline(_seconds_left() / 8, LATE):
        for _ in range(REFINEMENTS):
            if row.formulation is None or row.relaxation is None or row.lp_bound is None:
                break
            finer = sharpened(row.formulation, row.relaxation.values, True, tangents_only=True)
            if finer is None:
                break
            before = row.lp_bound
            limited = replace(settings, time_limit=checkpoint())
            new = bounded(replace(row, formulation=finer, relaxation=None), limited)
            if new.lp_bound is None:
                break
            row = new
            # The first rounds may leave a degenerate bound where it is.
            if before != first and abs(new.lp_bound - before) <= 1e-5 * abs(before):
                break
    return row


def _with_solution(settings: Settings, found: Diagnosis) -> Diagnosis:
    """Cuts leave a huge M as it is, so where that misleads the solver, it tries again without."""
    first, second = _leader(found), _leader(_without_cuts(found))
    solved = _solved(found, first, settings)
    if solved.solution is not None and solved.solution.status == "invalid" and second is not first:
        return _solved(found, second, settings)
    return solved


def _solved(found: Diagnosis, chosen: Evaluation | None, settings: Settings) -> Diagnosis:
    usual = found.usual
    if chosen and usual and not found.model.nesting and _rows(chosen) > LARGER * _rows(usual):
        chosen = usual  # a solver's heuristics do best on the small model that was written
    wanted = found.best is None and found.model.objective is not None and not found.infeasible
    if not wanted or chosen is None or chosen.formulation is None:
        return found
    # Checking the solver's answer may take as long again.
    solution = solve_with(chosen.formulation, replace(settings, time_limit=checkpoint() / 2))
    return replace(found, solution=solution, best=solution.objective)


def _rows(row: Evaluation) -> int:
    return row.formulation.constraints if row.formulation else 0


def _with_large_numbers(found: Diagnosis) -> Diagnosis:
    model = found.model

    def changes_of(row: Evaluation | None) -> Sequence[Change]:
        if not model.is_linear:  # the rows of its approximation are none that the user could edit
            return tighten(model, cutoff=row.recipe.cutoff if row and row.recipe else None).changes
        return row.formulation.model.changes if row and row.formulation else found.changes

    rows: dict[Kind, Evaluation | None] = {}
    rows |= {one.kind: one.row for one in found.findings if one.kind is Kind.NUMBERS}
    if found.cut_off is not None:
        rows[Kind.CUTOFF] = found.cut_off
    numbers = {kind: oversized(model, changes_of(row), 1.01) for kind, row in rows.items()}
    return replace(found, numbers=numbers, oversized=oversized(model, changes_of(None)))


def _with_gap(found: Diagnosis) -> list[Evaluation]:
    """The weakest first."""
    if found.infeasible or found.model.objective is None:
        return []
    solved = (row for row in found.ranked if row.relaxation and row.relaxation.values)
    return [row for row in solved if row.lp_bound is not None and found.gap(row) != 0]


def _with_culprits(found: Diagnosis) -> Diagnosis:
    if found.model.objective is None and len(found.ranked) > 1:
        weak, strong = found.ranked[0].shadow, found.ranked[-1].shadow
        assert weak is not None and strong is not None
        cost = along(weak.plane, farthest_out(weak.region, strong.region)).terms
        return replace(found, culprits=culprits(weak.formulation, cost))
    if not (rows := _with_gap(found)) or (made := rows[0].formulation) is None:
        return found
    checkpoint()
    return replace(found, culprits=culprits(made, made.gain))


def _with_families(settings: Settings, found: Diagnosis) -> Diagnosis:
    if not (rows := _with_gap(found)):
        return found
    basis, seconds = rows[-1], 0.9 * checkpoint()
    assert basis.formulation and basis.relaxation and basis.lp_bound is not None
    values, gap = basis.relaxation.values, found.gap(basis)
    families = families_of(basis.formulation, values)
    if len(families) == 1 and found.model.is_linear:
        families = [replace(families[0], closes=1.0 if gap else None)]
    else:
        moved = made_integral(basis.formulation, families, basis.lp_bound, settings, seconds)
        families = [replace(f, closes=min(f.gain / gap, 1.0) if gap else None) for f in moved]
    return replace(found, basis=basis, families=families, curved=most_curved(found.model, values))
