"""`verify`."""

from pathlib import Path
from typing import Any

import click

from ...formats.certificates.verify import verify_certificate
from ..options import Request, loading_options
from ..terminal import say, show_json


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--model",
    "sources",
    multiple=True,
    metavar="MODEL",
    help="Also check that it is about this model.",
)
@loading_options
@click.option("--json", "as_json", is_flag=True, help="Print the claims as JSON.")
def verify(file: Path, **options: Any) -> None:
    """Recheck a certificate by rational arithmetic alone."""
    request = Request(options)
    if not (models := request.models):
        request.idle("there is no --model", "settings", "data")
    claims = verify_certificate(file, *models)
    if options["as_json"]:
        rows = [{"claim": claim, "status": "verified"} for claim in claims]
        show_json({"rows": rows, "models": [m.name for m in models]})
        return
    for claim in claims:
        say(f"Verified: {claim}.", result=True)
    tie = f"Each formulation is that of {' or '.join(str(model.name) for model in models)}."
    untied = "This is about the rows in the file. To tie them to a model, add --model MODEL."
    say(tie if models else untied, result=True)
