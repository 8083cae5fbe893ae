"""`check`."""

from pathlib import Path
from typing import Any

import click

from ...errors import InputError
from ...studies.check import THEOREMS, examine
from ..options import (
    Request,
    axes_option,
    certificate_option,
    formulation_option,
    model_options,
    table_options,
    time_limit_option,
    where_option,
)
from ..terminal import FALSE, FINE, OPEN, certify, show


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
@formulation_option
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
    """
    request = Request(options)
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
    findings = examine(listed, questions, options["axes"], request.time_limit)
    show(findings, request.style)
    certify(certificate, [row.verdict for row in findings if row.status != "undecided"])
    if questions and any(row.status == "refuted" for row in findings):
        return FALSE
    # As in `area`, a default row that is too large to make is no failure.
    asked = [row for row in findings if row.verdict is not None or questions or request.by_name]
    return OPEN if any(row.status == "undecided" for row in asked) else FINE
