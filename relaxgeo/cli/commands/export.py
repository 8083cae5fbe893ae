"""`export`."""

from pathlib import Path
from typing import Any

import click

from ...effort import activity
from ...errors import InputError
from ...formats.export import export as write
from ..options import Request, formulation_option, model_options, output_option
from ..terminal import say


@click.command()
@model_options
@output_option("-o", "--output", required=True, help="An .mps, .lp or .ine file, perhaps .gz.")
@formulation_option
def export(output: Path, **options: Any) -> None:
    """Write one formulation to a file: by default, hull:nested."""
    request = Request(options)
    request.check_export(output)
    if request.rivals or len(request.names) > 1:
        raise InputError("A file holds one formulation. Give one MODEL, and -f at most once.")
    (entry,) = request.named(request.names or ["hull" if request.model.nesting else "plain"])
    made = entry.make()
    with activity(f"Writing {output}"):
        write(made, output)
    say(f"Wrote {output}. {made!r}")
