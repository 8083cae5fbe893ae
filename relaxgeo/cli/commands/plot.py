"""`plot`."""

from pathlib import Path
from typing import Any

import click

from ...effort import activity
from ...view.plot import LAYOUTS, figure_of
from ..options import (
    Request,
    executor_options,
    formulation_option,
    model_options,
    output_option,
    shadow_options,
    solver_option,
    time_limit_option,
)
from ..pictures import picture_format, save_figure
from ..terminal import say
from .area import TIME_LIMIT, compared, outcome, settings_of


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
    comparison = compared(request, ideal)
    for row in comparison:
        if row.reason:
            say(f"{row.name} is {'left out' if row.error else 'empty'}: {row.reason}")
    if comparison.shadows:
        with activity("Drawing"):
            figure = figure_of(comparison, layout, optima=settings_of(request) if optima else None)
        save_figure(figure, output)
    return outcome(comparison, request)
