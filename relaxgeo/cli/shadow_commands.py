"""`area` and `plot`."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError, LimitError
from ..formats.files import write_whole
from ..studies.comparison import Comparison, compare_entries
from ..view.pictures import LAYOUTS, figure_of
from .options import (
    Request,
    certificate_option,
    formulation_option,
    model_options,
    output_option,
    shadow_options,
    table_options,
    time_limit_option,
)
from .terminal import FINE, certify, exit_code, say, show

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TIME_LIMIT = "For each shadow.  [default: 60 for vertex and fm, none for lp]"
PICTURES = {"png": {"Software": None}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def _outcome(comparison: Comparison, request: Request) -> int:
    """A default row that is too large to make is no failure; any other missing row is."""
    codes = [
        exit_code(row.error)
        for row in comparison
        if row.error and (request.names or row.formulation or not isinstance(row.error, LimitError))
    ]
    return min(codes, default=FINE)


def picture_format(path: Path) -> str:
    kind = path.suffix.lower().lstrip(".")
    if kind not in PICTURES:
        raise InputError(f"{path} names no picture format. End it in .png, .svg or .pdf.")
    return kind


def save_figure(figure: "Figure", path: Path) -> None:
    kind, out = picture_format(path), io.BytesIO()
    figure.savefig(out, format=kind, dpi=200, metadata=PICTURES[kind])
    write_whole(path, out.getvalue())
    say(f"Wrote {path}")


@click.command()
@model_options
@formulation_option
@shadow_options
@time_limit_option(TIME_LIMIT)
@certificate_option
@table_options
def area(certificate: Path | None, **options: Any) -> int:
    """Print the size and the exact area of each formulation."""
    request = Request(options)
    if certificate and options["floats"]:
        raise InputError(
            "--float skips the proofs, so there is no certificate. Drop one of the two."
        )
    comparison = compare_entries(request.entries(), request.viewpoint())
    show(comparison, request.style)
    certify(certificate, comparison.shadows)
    return _outcome(comparison, request)


@click.command()
@model_options
@output_option("-o", "--output", required=True, help="A PNG, SVG or PDF file.")
@formulation_option
@shadow_options
@click.option("--layout", type=click.Choice(LAYOUTS), default="overlay", help="One panel, or many.")
@time_limit_option(TIME_LIMIT)
def plot(output: Path, layout: str, **options: Any) -> int:
    """Draw the shadows, the disjuncts and the feasible set."""
    picture_format(output)
    request = Request(options)
    comparison = compare_entries(request.entries(), request.viewpoint())
    for row in comparison:
        if row.reason:
            say(f"{row.name} is left out: {row.reason}")
    if comparison.shadows:
        save_figure(figure_of(comparison, layout), output)
    return _outcome(comparison, request)


COMMANDS = (area, plot)
