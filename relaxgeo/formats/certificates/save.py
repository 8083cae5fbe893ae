"""Saving claims with their evidence."""

import json
import os
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...exact.checker.claims import Claim
from ...exact.checker.documents import to_document
from ..files import suffix_of, write_whole
from ..loading import DATA_FILES


def check_certificate_path(path: Path) -> None:
    if suffix_of(path) in (".py", ".dat", *DATA_FILES):
        raise InputError(
            f"{path} is named like a model, and a certificate is JSON. End it in .json."
        )


def save_certificate(path: str | os.PathLike[str], *results: Any) -> None:
    """Save shadows, solids and decided verdicts, with all their evidence, as JSON."""
    check_certificate_path(Path(path))
    claims = [getattr(result, "claim", None) for result in results]
    if not claims or not all(isinstance(claim, Claim) for claim in claims):
        raise InputError(
            "A certificate holds shadows, solids and verdicts of containment: "
            "save_certificate(file, verdict)."
        )
    for claim in claims:
        claim.check()  # type: ignore[union-attr]
    document = to_document(claims)  # type: ignore[arg-type]
    write_whole(Path(path), json.dumps(document, separators=(",", ":")) + "\n")
