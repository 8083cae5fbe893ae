"""A diagnosis in sentences and small tables, and as JSON."""

from collections.abc import Iterator
from typing import Any

from ...display import shown
from ...errors import TimeLimitError, listing
from ...model.gdp import Model
from ...model.printing import summary
from ...rational import decimal_text
from ...reformulate.formulation import where_text
from ...rewrite.placement import Cause
from ...studies.diagnosis import Diagnosis, Step
from ...studies.evaluation import Evaluation
from ...studies.findings import WORTHWHILE
from ...studies.gaps import Family
from ...studies.leaks import Leak
from ...studies.optima import Optima
from ..cells import decimal_cell, percent_cell
from ..columns import FRACTION, SHARE, Column, Format, Json, finite_json, records, tabulate
from ..page import Block, Picture, Section, as_html, as_page, as_text
from ..tables import Table
from .commands import Commands
from .common import formulation_columns, json_of, model_notes, reason_notes, table_of
from .findings import finding_blocks, findings_json, number_text
from .oversized import oversized_json

SHOWN = 6  # lines of a table
NEARLY_ALL = 0.95  # of the gap
VISIBLY = 0.95  # of the largest area


def _short(text: object, most: int = 90) -> str:
    return str(text) if len(str(text)) <= most else str(text)[: most - 1] + "…"


def _late(found: Diagnosis, *steps: Step) -> Iterator[str]:
    for step in steps:
        if step in found.unfinished:
            yield f"{step} did not finish. {found.unfinished[step]}"


def _bound_columns(found: Diagnosis) -> list[Column[Evaluation]]:
    def bound_or_status(row: Evaluation) -> str | None:
        if row.lp_bound is not None:
            return number_text(row.lp_bound)
        return row.relaxation.status if row.relaxation and not row.reason else None

    def approximate(row: Evaluation) -> bool:
        return row.shadow.approximate if row.shadow else not found.model.is_linear

    name, *sizes = formulation_columns(found)
    no_objective = found.model.objective is None
    no_gap = no_objective or not any(found.closes(row.lp_bound) is not None for row in found)
    return [
        name,
        Column("LP bound", None, bound_or_status, Format(), hidden=no_objective),
        Column("gap closed", None, lambda row: found.closes(row.lp_bound), SHARE, hidden=no_gap),
        *sizes,
        Column(None, "relaxation", lambda row: row.lp_bound),
        Column(None, "area", lambda row: row.area, FRACTION),
        Column(None, "approximate", approximate),
        Column(None, "reason", lambda row: row.reason),
    ]


def _gap_closed(family: Family) -> str:
    if family.finished or family.closes is None:
        return percent_cell(family.closes)
    return f"at least {percent_cell(family.closes)}"


FAMILY_COLUMNS: list[Column[Family]] = [
    Column("family", "family", lambda family: family.name),
    Column("gap closed", None, _gap_closed, Format()),
    Column(None, "closes", lambda family: family.closes),
    Column(None, "finished", lambda family: family.finished),
    Column("bound", "bound", lambda family: family.bound, Format(number_text, finite_json)),
    Column("fractional", None, lambda f: f"{f.fractional:,} of {len(f.members):,}", Format()),
]


@table_of.register
def _bounds_table(found: Diagnosis) -> Table:
    return tabulate("", _bound_columns(found), found, approximate=not found.model.is_linear)


def _what_to_change(found: Diagnosis) -> Iterator[Block]:
    model = found.model
    sense = "maximizing" if model.maximizing else "minimizing"
    goal = "no objective" if model.objective is None else sense
    yield " ".join([f"{model.name or 'The model'}: {_size(model)}; {goal}.", *_gap(found)])
    if found.leak is not None:
        yield _leak(found.leak)
    for position, finding in enumerate(found.findings, 1):
        yield from finding_blocks(found, position, finding)
    if found.pending:
        yield f"Still to do: {listing(map(str.lower, found.pending), 12)}."
    elif not found.infeasible and not _helps(found):
        yield _without_advice(found)
    if root := " ".join(_root(found)):
        yield root


def _size(model: Model) -> str:
    if model.booleans:
        return summary(model)
    whole = sum(x.integer for x in model.variables)
    return f"{len(model.variables):,} variables, {whole:,} integer, {len(model.constraints):,} rows"


def _helps(found: Diagnosis) -> bool:
    """Whether any finding moves the bound."""
    measured = (finding for finding in found.findings if finding.row is not None)
    return any(finding.closes is None or finding.closes >= WORTHWHILE for finding in measured)


def _gap(found: Diagnosis) -> Iterator[str]:
    usual, solution = found.usual, found.solution
    if found.infeasible:
        yield from ("The model has no solution.", *found.warnings[:1])
        return
    if usual is not None and usual.lp_bound is not None and found.model.objective is not None:
        whose = f"The LP bound of {usual.name}" if found.model.nesting else "Its LP bound"
        yield f"{whose} is {number_text(usual.lp_bound)}."
    if found.best is not None:
        proven = solution is not None and solution.status == "optimal"
        what = "optimum" if proven else "best solution found" if solution else "best value known"
        yield f"The {what} is {number_text(found.best)}."
    elif solution is not None:
        unbounded = solution.status == "unbounded"
        yield "The model is unbounded." if unbounded else "No solution was found in time."
    yield from _late(found, Step.SOLVING)


def _leak(leak: Leak) -> str:
    others = f" {leak.rows - 1:,} more rows have such an M." if leak.rows > 1 else ""
    return (
        f"Warning: the M of {leak.switch} is {number_text(leak.M)} in [{_short(leak.source)}]."
        f"{others} A solver takes a binary within 1e-6 of a whole number for whole, which here "
        f"lets {number_text(leak.amount)} through. So it may report a false optimum. "
        "Use a smaller M."
    )


def _root(found: Diagnosis) -> Iterator[str]:
    if (root := found.at_root) is None:
        return
    share, least = found.closes(root.bound), "" if root.finished else "at least "
    closes = "" if share is None else f", which closes {least}{max(share, 0):.1%} of the gap"
    solver = {"HIGHS": "HiGHS", "GUROBI": "Gurobi"}.get(root.solver, root.solver)
    subject = f"{solver}'s own cuts"
    if not found.model.is_linear:
        subject = f"On the linear approximation, {subject}"
    yield f"{subject} reach {number_text(root.bound)} at its root node{closes}."
    shares = [
        finding.closes or 0 for finding in found.findings if (finding.closes or 0) >= WORTHWHILE
    ]
    if share is not None and share >= 0.999:
        yield "So it closes the gap by itself, and a tighter model is unlikely to solve faster."
    elif share is not None and shares and share >= max(shares) - WORTHWHILE:
        much = "more than" if share > max(shares) + WORTHWHILE else "about as much as"
        yield f"That is {much} any finding, so those may save it little time."
    elif share is not None and shares and root.finished:
        yield "The best finding goes further than that."


def _how_loose(found: Diagnosis) -> Iterator[Block]:
    ranked = found.ranked
    advised = [finding.row for finding in found.findings]
    known = [row for row in found if found.strength(row) is not None]
    rows = [row for row in known if row in ranked or row in advised]
    if rows:
        yield tabulate("", _bound_columns(found), rows, approximate=not found.model.is_linear)
    said = []
    if same := [row.name for row in known if row not in rows]:
        measure = "area" if found.model.objective is None else "LP bound"
        said.append(f"These have the {measure} of one above: {listing(same, 12)}.")
    if found.unchanged:
        said.append(f"These forms change nothing: {listing(found.unchanged)}.")
    said += reason_notes((row.name, row.reason) for row in found)
    said += [str(rows) for rows in found.left_out if rows.cause is not Cause.NO_BOUND]
    said += found.notes
    if first := next((row.formulation for row in found if row.formulation), None):
        said += model_notes(first.model)
    if dead := found.impossible:
        said.append(f"{len(dead):,} of the disjuncts can never hold, such as {dead[0]}.")
    said += _late(found, Step.ROOT, Step.SLOW_PASSES, Step.CUTOFF, Step.FACETS, Step.DRAWING)
    if said:
        yield " ".join(said)


def _drawn(found: Diagnosis) -> list[Evaluation]:
    """The rows to show, if their shadows differ enough to be worth a picture."""
    rows = [row for row in found if row.shadow is not None and row.shadow.vertices]
    areas = [row.area for row in rows if row.area is not None]
    return rows if len(areas) > 1 and min(areas) < VISIBLY * max(areas) else []


def _where(found: Diagnosis) -> Iterator[Block]:
    if (picture := found.family_picture) is not None and picture.is_cut_off:
        rough = " It is approximate." if picture.before.approximate else ""
        a, b = map(number_text, picture.optimum)
        yield f"What {_short(picture.row)} cuts off, with the LP optimum at ({a}, {b}).{rough}"
        yield picture
    if not (rows := _drawn(found)) or found.axes is None:
        return
    shadows = [row.shadow for row in rows if row.shadow is not None]
    (a, b), exact = found.axes, all(shadow.exact for shadow in shadows)
    why = "These axes came first in a scan."
    if found.model.objective is not None:
        why = f"The weakest LP optimum strays most in {b}."
    rough = "" if exact else " They are approximate: sketched in floating point, from within."
    yield f"The shadows on ({a}, {b}){where_text(found.where)}. {why}{rough}"
    yield Picture(shadows, _marks(found, rows))
    if first := shadows[0].area:
        sizes = (f"{s.name} {percent_cell(s.area / first)}" for s in shadows[1:])
        area = decimal_cell(first, 6) if exact else "≈" + decimal_text(first, 4)
        yield f"{shadows[0].name} has the area {area}. Relative to that: {listing(sizes)}."
    yield "Draw it exactly:"
    names = [row.name for row in rows]
    yield Commands(found).plot(found.axes, found.where, names)


def _marks(found: Diagnosis, rows: list[Evaluation]) -> Optima:
    def at(result: Any) -> tuple[float, float] | None:
        known = result is not None and result.values and found.axes
        if not known or result.objective is None:
            return None
        return result.objective, float(result.values[known[1]])

    proven = found.solution is not None and found.solution.status == "optimal"
    return Optima([at(row.relaxation) for row in rows], at(found.solution), proven)


def _why(found: Diagnosis) -> Iterator[Block]:
    if found.findings and (found.findings[0].closes or 0) >= NEARLY_ALL:
        return  # the finding is the answer
    yield from _families(found)
    # Only a row with an M can be changed. The others are the problem itself.
    if culprits := [c for c in found.culprits if c.is_switched and c.share >= 0.05][:SHOWN]:
        weak = next((row for row in found.ranked if row.lp_bound is not None), found.ranked[0])
        what = "bound of" if weak.lp_bound is not None else "farthest corner of"
        yield f"By its duals, the {what} {weak.name} rests on the M values in these rows."
        rows = [[f"{c.share:.0%}", str(c.count), _short(c.example)] for c in culprits]
        yield Table("", ["weight", "rows", "such as"], rows, words=(2,))
    yield from _late(found, Step.FAMILIES, Step.WEIGHING)


def _families(found: Diagnosis) -> Iterator[Block]:
    if found.basis is None or len(found.families) < (2 if found.model.is_linear else 1):
        return
    name, families = found.basis.name, found.families
    moves = families[0].gain > 0 and (families[0].closes is None or families[0].closes >= 0.1)
    lead = f"{families[0].name} holds the most of" if moves else "No family alone holds much of"
    if not moves and not all(f.finished for f in families):
        lead = "No family alone was seen to hold much of"
    said = f"{lead} the gap of {name}. Each line makes one family integral."
    if any(f.around for f in families[:SHOWN]):
        said += " An inner family counts for what it adds to those around it."
    if not found.model.is_linear:
        said += " The rest may lie in the nonlinear terms, which narrower ranges relax better."
    if found.curved is not None:
        said += f" The LP optimum is farthest from [{_short(found.curved, 120)}]."
    more = []
    if rest := families[SHOWN:]:
        closes = "close" if all(f.finished for f in rest) else "were seen to close"
        more.append(f"And {len(rest):,} more, which {closes} no more.")
    yield said
    yield tabulate("", FAMILY_COLUMNS, families[:SHOWN], more)


def _without_advice(found: Diagnosis) -> str:
    known = [row.name for row in found if found.strength(row) is not None]
    missing = [row.name for row in found if row.name not in known]
    if found.usual is not None and found.gap(found.usual) == 0:
        return "Nothing is loose: the LP bound is the optimum already."
    if not known and any(isinstance(row.error, TimeLimitError) for row in found):
        return "The time ran out before a gap could be measured. Raise the time limit."
    if not known:
        return f"No verdict, for want of {listing(missing)}. The next part says why."
    gain = "a smaller shadow" if found.model.objective is None else "a much better bound"
    tried = [*known[1:], *found.unchanged]
    if found.cut_off is not None:
        tried.append("a cutoff")
    if found.facets is not None and not found.facets.families:
        tried.append("a search for missing rows")
    if not tried:
        return f"Only {known[0]} could be measured. The next part says why."
    said = f"None that was tried has {gain} than {known[0]}. Tried: {listing(tried, 12)}."
    if missing or found.unfinished:
        said += f" Not finished: {listing([*missing, *map(str.lower, found.unfinished)])}."
    return f"{said} That does not rule out a tighter formulation."


def _next(found: Diagnosis) -> Iterator[Block]:
    commands = Commands(found)
    if found.infeasible:
        yield "Mend the conflict first. This names its rows, if propagation can find them:"
        yield commands.tighten()
    elif _helps(found):
        yield "A tighter formulation need not solve faster. Find the one that does:"
        yield commands.run("advise")
    elif found.usual is None or not found.gap(found.usual) or found.pending:
        return
    elif not found.model.is_linear:
        yield (
            "The gap may lie in the nonlinear terms, which are relaxed better on narrower ranges. "
            "State every bound that you know. This lists those that the rows imply:"
        )
        yield commands.tighten(True)
    else:
        yield (
            "The gap may need other variables, or rows that span many of the model's, such as "
            "clique or cutset rows. On a tiny instance, "
            f"facets with {'--all' if found.words else 'all=True'} lists "
            "every facet that is missing, and the pattern of those may carry over. This searches "
            "small blocks for longer than a diagnosis can:"
        )
        yield commands.facets(None)


PARTS = {
    "What to change": _what_to_change,
    "Where?": _where,
    "How loose?": _how_loose,
    "Why?": _why,
    "What next?": _next,
}


def sections(found: Diagnosis) -> list[Section]:
    """Those that have something to say."""
    every = (Section(title, list(blocks(found))) for title, blocks in PARTS.items())
    return [section for section in every if section.blocks]


def page_of(found: Diagnosis) -> str:
    title = f"Diagnosis of {found.model.name or 'the model'}"
    return as_page(title, sections(found))


@shown.register
def _diagnosis_text(found: Diagnosis, style: str) -> str:
    if style in ("repr", "text"):
        return "\n\n".join(map(as_text, sections(found)))
    return as_html(sections(found)) if style == "html" else table_of(found).render(style)


@json_of.register
def _diagnosis_json(found: Diagnosis) -> Json:
    return {
        "rows": records(_bound_columns(found), found),
        "axes": found.axes and list(found.axes),
        "where": list(map(str, found.where)),
        "best": found.best,
        "root": found.root,
        "findings": findings_json(found),
        "leak": found.leak
        and {"switch": found.leak.switch, "M": found.leak.M, "rows": found.leak.rows},
        "better": found.better and found.better.name,
        "families": records(FAMILY_COLUMNS, found.families),
        "oversized": oversized_json(found.oversized),
        "left_out": list(map(str, found.left_out)),
        "unfinished": {**found.unfinished, **dict.fromkeys(found.pending, "It was not reached.")},
    }
