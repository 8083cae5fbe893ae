"""`check`."""

from pathlib import Path
from typing import Any

import click

from ...errors import InputError
from ...studies.check import THEOREMS, examine
from ...studies.strengths import strengths
from ..options import (
    Request,
    axes_option,
    axis_option,
    certificate_option,
    formulation_option,
    model_options,
    table_options,
    time_limit_option,
    where_option,
)
from ..terminal import FALSE, FINE, OPEN, certify, rows_kept, show


@click.command()
@model_options
@click.option("--inner", metavar="NAME", help="Ask whether this formulation ...")
@click.option("--outer", metavar="NAME", help="... lies inside this one.")
@click.option(
    "--all",
    "every",
    is_flag=True,
    help="Ask about every pair of the default rows, or of those named by -f.",
)
@click.option("--sharp", is_flag=True, help="Ask whether each projects to the solutions' hull.")
@click.option("--ideal", is_flag=True, help="Ask whether all the vertices of each are integral.")
@formulation_option
@axis_option("An axis for --sharp.  [default: the variables that are not 0/1]")
@axes_option("Compare the shadows on these axes, not the whole relaxations.")
@where_option
@certificate_option
@time_limit_option("For each question.  [default: 60 for the search, none for a known proof]")
@table_options
def check(
    inner: str | None, outer: str | None, every: bool, certificate: Path | None, **options: Any
) -> int:
    """Prove that one relaxation lies inside another: by default, Theorems 1 and 2.

    With several files, the default is every pair, and --inner and --outer name files.
    Or ask whether formulations are sharp or ideal.
    """
    request = Request(options)
    if asked := [question for question in ("sharp", "ideal") if options[question]]:
        if inner or outer or every or certificate:
            raise InputError(
                "--sharp and --ideal ask about single formulations, and write no certificate. "
                "Drop --inner, --outer, --all and --certificate, and name any with -f."
            )
        return _strengths(request, asked)
    if len(axes := request.given_axes) not in (0, 2):
        raise InputError("Shadows are compared on two axes. Give two, or none for the whole space.")
    if (inner is None) != (outer is None) or (inner and (every or request.names)):
        raise InputError("Give --inner and --outer together, or else --all with or without -f.")
    if inner is None and (every or request.names or request.rivals):
        listed, questions = request.entries(), None
        if len({entry.label for entry in listed}) < 2:
            raise InputError("There is only one formulation, so no pair. Name two, with -f.")
    else:
        pairs = [(inner, outer)] if inner and outer else THEOREMS.values()
        listed = request.named([name for pair in pairs for name in pair])
        questions = [(a.label, b.label) for a, b in zip(listed[::2], listed[1::2], strict=True)]
        if inner is None and request.model.nesting < 2:
            why = "Nothing is nested here, so the theorems compare equal sets."
            request.suggest(why, *(["check", "--all"] if request.model.nesting else ["diagnose"]))
    with rows_kept(request.style):
        findings = examine(listed, questions, axes or None, request.time_limit)
    show(findings, request.style)
    certify(certificate, [row.verdict for row in findings if row.status != "undecided"])
    if questions and any(row.status == "refuted" for row in findings):
        return FALSE
    # As in `area`, a default row that is too large to make is no failure.
    wanted = [row for row in findings if row.verdict is not None or questions or request.by_name]
    return OPEN if any(row.status == "undecided" for row in wanted) else FINE


def _strengths(request: Request, asked: list[str]) -> int:
    if "sharp" not in asked:
        request.idle("being ideal does not depend on axes", "axes", "axis")
    listed = request.entries()
    with rows_kept(request.style):
        found = strengths(listed, asked, request.given_axes, request.time_limit)
    show(found, request.style)
    # A table of the default rows is a survey. Named rows, or the only one, are a claim.
    claimed = request.by_name or len(listed) == 1
    if claimed and any(row.status == "refuted" for row in found):
        return FALSE
    wanted = [row for row in found if row.verdict is not None or claimed]
    return OPEN if any(row.status == "undecided" for row in wanted) else FINE
