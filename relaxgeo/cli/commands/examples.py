"""`examples`."""

import ast
from pathlib import Path

import click

from ...errors import InputError, unknown_name
from ...formats.files import write_whole
from ...formats.loading import bundled
from ..options import output_option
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
