"""`export` and `examples`."""

import ast
import os
from pathlib import Path
from typing import Any

import click

from ...effort import activity
from ...errors import InputError, unknown_name
from ...formats import export as writers
from ...formats.files import write_whole
from ...formats.loading import bundled
from ..options import Request, formulation_option, model_options, output_option
from ..terminal import say


@click.command()
@click.argument("name", required=False)
@output_option("-o", "--output", help="Where to copy it.  [default: NAME, here]")
def examples(name: str | None, output: Path | None) -> None:
    """List the bundled models, or copy the one called NAME."""
    texts = {key: path.read_text(encoding="utf-8") for key, path in bundled().items()}
    if name is None:
        if output is not None:
            raise InputError("There is nothing to copy. Name an example: relaxgeo examples NAME.")
        for key, text in texts.items():
            summary = (ast.get_docstring(ast.parse(text)) or "").partition("\n")[0]
            say(f"{key:<14}{summary}", result=True)
        return
    key = name if name.endswith(".py") else f"{name}.py"
    if key not in texts:
        raise unknown_name("bundled example", name, texts)
    target = output or Path(key)
    if target.exists():
        raise InputError(f"{target} exists, and is left as it is. Choose another name with -o.")
    write_whole(target, texts[key])
    say(f"Wrote {target}")


@click.command()
@model_options
@output_option("-o", "--output", required=True, help="An .mps, .lp or .ine file, perhaps .gz.")
@formulation_option
def export(output: Path, **options: Any) -> None:
    """Write one formulation to a file: by default, hull:nested."""
    writers.export_format(output)
    request = Request(options)
    if request.rivals or len(request.names) > 1:
        raise InputError("A file holds one formulation. Give one MODEL, and -f at most once.")
    if (
        output.exists()
        and os.path.exists(source := options["sources"][0])
        and output.samefile(source)
    ):
        raise InputError(f"{output} is the model itself. Choose another name with -o.")
    (entry,) = request.named(request.names or ["hull" if request.model.nesting else "plain"])
    made = entry.make()
    with activity(f"Writing {output}"):
        writers.export(made, output)
    say(f"Wrote {output}. {made!r}")


COMMANDS = (export, examples)
