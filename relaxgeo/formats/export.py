"""A formulation as an MPS, LP or `.ine` file."""

import os
import warnings
from pathlib import Path

from ..errors import InputError, RelaxgeoWarning
from ..reformulate.formulation import Formulation, checked_formulation
from .cdd.writer import ine_lines
from .comments import remark
from .exportable import Exportable
from .files import suffix_of, write_whole
from .solver_files.writers import lp_lines, mps_lines


def export(formulation: Formulation, path: str | os.PathLike[str]) -> None:
    """Write `.mps`, `.lp` or `.ine`, perhaps with `.gz`. A warning says if numbers were rounded."""
    target = Path(path)
    write, comment = WRITERS[export_format(target)]
    ready = Exportable(checked_formulation(formulation, "export"))
    lines = list(write(ready))
    if ready.rounded:
        notice = f"Approximate: {ready.rounded:,} numbers are rounded to doubles."
        lines.insert(0, f"{comment} {remark(approximate=notice)}")
    write_whole(target, "\n".join([*lines, ""]))
    if ready.rounded:
        message = (
            f"{target} has {ready.rounded:,} numbers rounded to doubles. A .ine file is exact."
        )
        warnings.warn(message, RelaxgeoWarning, stacklevel=2)


def export_format(path: Path) -> str:
    if suffix_of(path) not in WRITERS:
        raise InputError(f"{path} names no format to export. End it in .mps, .lp or .ine.")
    return suffix_of(path)


WRITERS = {".mps": (mps_lines, "*"), ".lp": (lp_lines, "\\"), ".ine": (ine_lines, "*")}
