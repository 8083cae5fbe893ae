"""`area` and `plot`."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ...effort import activity
from ...errors import InputError, LimitError
from ...formats.files import write_whole
from ...solvers.backends import Settings
from ...studies.compare import Comparison, compare_entries
from ...studies.explain import Explanation
from ...view.plot import LAYOUTS, figure_of
from ...view.reports.area import json_of
from ..executors import executor_for
from ..options import (
    Request,
    certificate_option,
    executor_options,
    formulation_option,
    model_options,
    output_option,
    shadow_options,
    solver_option,
    table_options,
    time_limit_option,
)
from ..terminal import FINE, certify, exit_code, say, show, show_json

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TIME_LIMIT = "For each shadow.  [default: 60 for vertex, fm and MILPs, none for lp]"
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


def _compared(request: Request, ideal: bool) -> Comparison:
    listed, viewpoint = request.entries(), request.viewpoint()
    with executor_for(request.options) as executor:
        comparison = compare_entries(listed, viewpoint, executor)
    return comparison.with_ideal(_settings(request)) if ideal else comparison


def _settings(request: Request) -> Settings:
    return Settings(request.options["solver"], request.time_limit)


@click.command()
@model_options
@formulation_option
@shadow_options
@click.option("--ideal", is_flag=True, help="Add the best possible shadow, and the excess over it.")
@click.option("--explain", is_flag=True, help="Also say what produces each edge.")
@solver_option
@time_limit_option(TIME_LIMIT)
@certificate_option
@executor_options
@table_options
def area(ideal: bool, explain: bool, certificate: Path | None, **options: Any) -> int:
    """Print the size and the exact area of each formulation."""
    request = Request(options)
    if (certificate or explain) and options["floats"]:
        needy = "--explain" if explain else "--certificate"
        raise InputError(f"--float skips the proofs, which {needy} needs. Drop one of the two.")
    if not (ideal or explain):
        request.idle("only --ideal and --explain solve anything", "solver")
    comparison = _compared(request, ideal or explain)
    best = comparison.ideal if explain else None
    explained = [Explanation(s, best) for s in comparison.shadows] if best is not None else []
    if request.style == "json":
        by_name = {e.shadow.name: json_of(e) for e in explained}
        document = json_of(comparison)
        for row in document["rows"]:
            row |= by_name.get(row["formulation"], {})
        show_json(document)
    else:
        show(comparison, request.style)
        for e in explained:
            say(
                "\n" + (repr(e) if request.style == "text" else e.table(request.style)), result=True
            )
    certify(certificate, comparison.shadows)
    return _outcome(comparison, request)


@click.command()
@model_options
@output_option("-o", "--output", required=True, help="A PNG, SVG or PDF file.")
@formulation_option
@shadow_options
@click.option("--layout", type=click.Choice(LAYOUTS), default="overlay", help="One panel, or many.")
@click.option("--ideal", is_flag=True, help="Draw the best possible shadow.")
@click.option("--optima", is_flag=True, help="Mark the LP and MILP optima.")
@solver_option
@time_limit_option(TIME_LIMIT)
@executor_options
def plot(output: Path, layout: str, ideal: bool, optima: bool, **options: Any) -> int:
    """Draw the shadows, the disjuncts and the feasible set."""
    picture_format(output)
    request = Request(options)
    if not (ideal or optima):
        request.idle("only --ideal and --optima solve anything", "solver")
    comparison = _compared(request, ideal)
    for row in comparison:
        if row.reason:
            say(f"{row.name} is {'left out' if row.error else 'empty'}: {row.reason}")
    if comparison.shadows:
        with activity("Drawing"):
            figure = figure_of(comparison, layout, optima=_settings(request) if optima else None)
        save_figure(figure, output)
    return _outcome(comparison, request)


COMMANDS = (area, plot)
