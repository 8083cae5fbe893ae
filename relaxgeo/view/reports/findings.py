"""The findings of a diagnosis, each in a few lines: what to change, and what that closes."""

import textwrap
from collections.abc import Iterator

from ...errors import listing
from ...model.spelling.edits import Editor
from ...rational import Q, coefficient_text, decimal_text
from ...reformulate import passes
from ...reformulate.passes import Cost
from ...studies.diagnosis import Diagnosis
from ...studies.evaluation import Evaluation
from ...studies.facets.families import MissingRows
from ...studies.facets.missing import Facets
from ...studies.findings import WORTHWHILE, Finding, Kind, example_of
from ..cells import NOTHING
from ..columns import Json
from ..page import Block, Code, Command
from .commands import Commands, file_for
from .facets import listed
from .oversized import oversized_blocks

FAMILIES = 2  # of missing rows
LONGEST = 240  # characters of an example that is not for pasting, or of its sources
IN_FULL = 2  # findings; the others only point to their commands


def number_text(value: float | None) -> str:
    """Seven digits, or all that stand before the point."""
    if value is None:
        return NOTHING
    whole = len(f"{abs(value):.0f}")
    return decimal_text(round(value, 12), min(max(whole, 7), 12))


def headline(found: Diagnosis, finding: Finding) -> str:
    if finding.by is not None and finding.by.advice:
        return finding.by.advice
    name = finding.row.name if finding.row else ""
    match finding.kind:
        case Kind.NUMBERS:
            return "Shrink the M values and bounds that are too large"
        case Kind.ROWS:
            return "Add the rows that are missing"
        case Kind.CUTOFF:
            return "Take smaller M values and bounds from the objective"
        case Kind.BOUNDS:
            return "Give the bounds that are missing"
        case Kind.METHOD if not found.model.nesting:
            return f"Reformulate the disjunctions that your rows encode, as {name}"
    return f"Use {name}"


def _worth(found: Diagnosis, finding: Finding) -> str:
    row = finding.row
    if row is None:
        return "That does not move the LP bound." if finding.kind is Kind.NUMBERS else ""
    # In a GDP the method has its part in the gain.
    mixed = found.model.nesting and finding.kind is not Kind.METHOD
    subject = f"In {row.name}, that" if mixed else "That"
    if finding.closes is not None and finding.closes < WORTHWHILE:
        return "That hardly moves the LP bound, but it spares the solver large numbers."
    if finding.closes is not None:
        return f"{subject} closes {finding.closes:.1%} of the gap."
    if row.lp_bound is not None and found.model.objective is not None:
        return f"{subject} moves the LP bound to {number_text(row.lp_bound)}."
    return f"{subject} has a smaller shadow than {found.ranked[0].name}."


def finding_blocks(found: Diagnosis, position: int, finding: Finding) -> Iterator[Block]:
    yield f"{position}. {headline(found, finding)}. {_worth(found, finding)}".strip()
    commands, row = Commands(found), finding.row
    recipe, brief = row.recipe if row else None, position > IN_FULL
    if finding.is_from_facets and found.facets is not None:
        yield from () if brief else _missing_rows(found, found.facets, position == 1)
        file = file_for(found.model, "stronger.lp")
        if file is None:
            yield "List them all:"
        else:
            yield "Add them all to your model:" if found.live else "Write the model with them all:"
        yield commands.facets(file)
    elif finding.kind in (Kind.NUMBERS, Kind.CUTOFF):
        cutoff = recipe.cutoff if recipe else None
        if isinstance(cutoff, Q):
            yield (
                f"The best solution known gives the cutoff {coefficient_text(cutoff)}. These "
                "numbers keep every solution that good, and may lose worse ones."
            )
        if not brief or finding.row is None or found.leak is not None:
            yield from oversized_blocks(found.numbers.get(finding.kind) or found.oversized)
        forms = [passes.forms()[name] for name in recipe.forms] if recipe else []
        yield "List them, with their edits:"
        yield commands.tighten(any(form.cost is Cost.HIGH for form in forms), cutoff)
    elif finding.reason is not None:
        yield finding.reason
    elif row is not None and row.formulation is not None and recipe is not None:
        yield from row.formulation.model.notes
        if finding.kind is Kind.ROWS and not brief:
            yield from _known_rows(found, row)
        file = file_for(found.model, "better.mps")
        if file is None:
            yield "Solve that formulation:"
        else:
            yield "Apply it to your model:" if found.live else "Write that formulation:"
        yield commands.export(recipe, file) if file else commands.solve(recipe)


def _missing_rows(found: Diagnosis, facets: Facets, first: bool) -> Iterator[Block]:
    editor = Editor(found.model)
    rows = ((family, facets.original.constraint(family.example_row)) for family in listed(facets))
    edits = ((family, None if row is None else editor.row(row)) for family, row in rows)
    shown = list(edits)
    if not found.model.is_linear:
        shown = [(family, edit) for family, edit in shown if edit is not None]
        if not shown:
            yield "They are rows over the variables that stand for nonlinear terms."
            return
    shown = shown[: FAMILIES if first else 1]
    yield Command("\n".join(line for family, _ in shown for line in _family_lines(found, family)))
    if first and (edit := shown[0][1]) is not None:
        yield "The first example, to paste:"
        yield Code(str(edit))


def _known_rows(found: Diagnosis, row: Evaluation) -> Iterator[Block]:
    """Of a kind that a pass looks for."""
    made, cut = row.formulation, example_of(found, row)
    assert made is not None
    count = "It is one row" if len(made.cuts) == 1 else f"They are {len(made.cuts):,} rows"
    written = made.constraint(cut)
    if written is None or (edit := Editor(found.model).row(written)) is None:
        yield f"{count}. One says that {cut.source}."
    else:
        yield f"{count}. This one, to paste, says that {cut.source}:"
        yield Code(str(edit))


def _family_lines(found: Diagnosis, family: MissingRows) -> Iterator[str]:
    share = found.closes(family.bound)
    rows, close = ("1 row", "closes") if family.count == 1 else (f"{family.count:,} rows", "close")
    alone = f", which alone {close} {share:.0%}" if share and not found.model.nesting else ""
    yield _wrapped(f"{family.pattern}    ({rows}{alone})", 0)
    example = textwrap.shorten(str(family.example), LONGEST, placeholder=" …")
    yield _wrapped("; ".join([f"such as {example}", *family.data[:1]]), 4)
    # A row without a name is known by its text, which may fill several lines.
    most = 3 if len(listing(family.rows, 3)) <= LONGEST else 1
    yield _wrapped(f"follows from {listing(family.rows, most) or 'the bounds'}", 4)


def _wrapped(text: str, indent: int) -> str:
    return textwrap.fill(
        text,
        96,
        initial_indent=" " * indent,
        subsequent_indent=" " * 8,
        break_long_words=False,
        break_on_hyphens=False,
    )


def findings_json(found: Diagnosis) -> list[Json]:
    return [
        {
            "kind": finding.kind.value,
            "advice": headline(found, finding),
            "formulation": finding.row and finding.row.name,
            "closes": finding.closes,
            "relaxation": finding.row and finding.row.lp_bound,
            "cutoff": _cutoff(finding),
            "patterns": [f.pattern for f in listed(found.facets)]
            if finding.is_from_facets and found.facets is not None
            else [],
            "reason": finding.reason,
        }
        for finding in found.findings
    ]


def _cutoff(finding: Finding) -> float | None:
    cutoff = finding.row.recipe.cutoff if finding.row and finding.row.recipe else None
    return float(cutoff) if isinstance(cutoff, Q) else None
