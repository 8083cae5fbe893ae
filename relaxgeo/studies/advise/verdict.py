"""Which candidate a race has shown to be the fastest, and how sure that is."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...errors import SolverError, listing
from ...solvers.backends import Refusal
from ..evaluation import Evaluation
from .race import CLOSE, TICK, beats, finished, leaks, pace, spent, typical
from .results import Results

# Times more promising than big-M and the hull, that another must be where the race cannot tell.
FAVOUR = 2


class Judgement(NamedTuple):
    best: Evaluation
    verdict: str
    reason: str
    warning: str | None = None


def judge(results: Results, runners: Sequence[str]) -> Judgement:
    raced = [results.rows[name] for name in runners]
    if not (valid := results.valid(raced)):
        why = next((row.solution.reason for row in raced if row.solution), None)
        raise SolverError(f"The solver gave a wrong answer on every formulation. {why or ''}")
    valid = [row for row in valid if not _may_cut_off(row)] or valid
    done = [row for row in valid if finished(row.solution)]
    done = [row for row in done if not leaks(row)] or done
    best, verdict, caveat, _ = _fastest(results, done, valid) if done else _furthest(results, valid)
    if len(raced) == 1:
        verdict, caveat = "only", "No other formulation was worth a race."
    usual = [results.rows[name] for name in results.usual]
    sentences = [_story(results, row) for row in dict.fromkeys([best, *usual])]
    if best is usual[0] and not _may_cut_off(best):
        sentences.insert(0, _left_as_it_is(results))
    warning = _warning(best)
    return Judgement(best, verdict, " ".join(filter(None, [*sentences, caveat, warning])), warning)


def _may_cut_off(row: Evaluation) -> bool:
    return row.formulation is not None and row.formulation.M_too_small


def _warning(row: Evaluation) -> str | None:
    if _may_cut_off(row):
        return "Your M may cut off solutions, so this may not be your model. Bound its variables."
    if leaks(row):
        return (
            f"With its default tolerances, the solver gave a wrong answer on {row.name}: its "
            "point broke the model. Set its integrality and feasibility tolerances to 1e-9, or "
            "bound the variables, so that each M can be smaller."
        )
    return None


def _left_as_it_is(results: Results) -> str:
    own, *others = (row.name for row in results.rows.values() if row.formulation)
    what = own if results.model.nesting else "the model as it is"
    if not others:
        return f"No pass that was tried gave another formulation than {what}."
    return f"None that was tried was seen to beat {what}. Tried: {listing(others, 8)}."


def _fastest(
    results: Results, done: Sequence[Evaluation], valid: Sequence[Evaluation]
) -> Judgement:
    seeds = max(len(row.repeats) for row in done)
    ahead = [row for row in done if len(row.repeats) == seeds]
    lead = min(map(pace, ahead))
    close = sorted((row for row in ahead if pace(row) <= CLOSE * lead + TICK), key=pace)
    own = results.rows[results.usual[0]]
    # A MILP changes only for a measured win. A GDP needs some formulation in any case.
    keeps = not results.model.nesting and own in valid and not (leaks(own) and own not in done)
    if keeps and (winners := [row for row in close if row is not own and beats(row, own)]):
        close = winners
    elif keeps and own in done and own not in close:
        close.append(own)
    if len(close) > 1 and max(map(typical, close)) < 2 * TICK:
        best = own if keeps and own in close else min(close, key=results.score)
        caveat = "These runs are too short to tell apart. A larger instance would say more."
        return Judgement(best, "easy", caveat)
    usual = [row for row in close if row.name in results.usual]
    best = own if keeps and own in close else (usual or close)[0]
    if results.model.nesting and not seeds:  # a tie on one seed says less than the bounds do
        best = min(close, key=lambda row: results.score(row) * (1 if row in usual else FAVOUR))
    others = " and ".join(row.name for row in close if row is not best)
    caveat = f"It is too close to tell from {others}." if others else ""
    stopped = [row for row in valid if not finished(row.solution) and row.name in results.usual]
    if keeps and own in stopped and not beats(best, own):
        return Judgement(own, "short", f"The race was too short to tell it from {best.name}.")
    if early := " and ".join(row.name for row in stopped if CLOSE * spent(row) < spent(best)):
        caveat = f"The race was too short to give {early} as long. {caveat}"
        return Judgement(best, "short", caveat.strip())
    return Judgement(best, "close" if others else "clear", caveat)


def _furthest(results: Results, valid: Sequence[Evaluation]) -> Judgement:
    """Of the last round. To beat big-M and the hull, be well ahead or far more promising."""
    longest = max(row.allowed for row in valid)
    last = [row for row in valid if row.allowed > longest / 2] or valid
    usual = [row for row in last if row.name in results.usual]
    usual_score = min(map(results.score, usual), default=math.inf)

    def lag(row: Evaluation) -> float:
        trusted = row in usual or FAVOUR * results.score(row) < usual_score
        return results.lag(row) * (1 if trusted else 1.5)

    ahead = min(last, key=lag)
    own, again = results.rows[results.usual[0]], "Raise the time limit, or try a smaller instance."
    if results.model.nesting or own not in valid:
        caveat = "The race was too short for any to finish, so this is a guess from gaps and sizes."
        return Judgement(ahead, "short", f"{caveat} {again}")
    hint = "" if ahead is own else f", though {ahead.name} came furthest"
    return Judgement(own, "short", f"The race was too short for any to finish{hint}. {again}")


def _story(results: Results, row: Evaluation) -> str:
    found = row.solution
    if isinstance(row.error, Refusal):
        return f"The solver refused {row.name}."
    if found is None:
        return f"{row.name} {'did not race' if row.formulation else 'could not be made'}."
    if not results.valid([row]):
        return f"{row.name} gave a wrong answer, and is out."
    if finished(found):
        seeds = f", over {len(row.runs)} seeds" if row.repeats else ""
        status = "" if found.status == "optimal" else f", and is {found.status}"
        strict = ", but only with strict tolerances" if leaks(row) else ""
        return f"{row.name} took {pace(row):.2f} s to build and solve{seeds}{status}{strict}."
    if found.gap is None:
        gap = "no bound" if found.values else "no solution"
    else:
        gap = "a gap of over 1000%" if found.gap > 10 else f"a gap of {found.gap:.1%}"
    return f"{row.name} was stopped at {found.seconds:.1f} s, with {gap}."
