"""From whatever names a model, to the model."""

import os
import warnings
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ..errors import InputError, RelaxgeoWarning
from ..model.gdp import Model
from .scripts import as_script, call_builder, run_file

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


class BundledExample(RelaxgeoWarning):
    """A name was taken for one of the bundled examples."""


def bundled() -> dict[str, Path]:
    return {path.name: path for path in sorted(EXAMPLES.glob("[a-z]*.py"))}


def load(source: str | os.PathLike[str], parameters: Mapping[str, object] | None = None) -> Model:
    """The model in a file. A Python file gets run: load only what you trust."""
    path = _located(os.fspath(source))
    with as_script(path.resolve().parent, path.name):
        return _from_namespace(run_file(path), path.name, parameters or {})


def _located(source: str) -> Path:
    path, examples = Path(source), bundled()
    if os.path.isdir(path):
        raise InputError(f"{source or '.'} is a folder. Name a model file.")
    if os.path.exists(path):
        return path
    for name in (source, f"{source}.py"):
        if name in examples and not os.path.exists(name):
            message = f"There is no file {source} here, so this is the bundled example."
            warnings.warn(message, BundledExample, stacklevel=3)
            return examples[name]
    siblings = [str(p) for p in path.parent.iterdir()] if os.path.isdir(path.parent) else []
    near = get_close_matches(source, [*siblings, *examples], n=3, cutoff=0.75)
    fix = f"Did you mean {' or '.join(near)}?" if near else "`relaxgeo examples` lists some to try."
    raise InputError(f"There is no file {source}. {fix}")


def _from_namespace(
    names: Mapping[str, Any], label: str, parameters: Mapping[str, object]
) -> Model:
    if callable(names.get("build")) and (parameters or "model" not in names):
        found = call_builder(names["build"], parameters)
    elif parameters:
        raise InputError(f"{label} has no build(**parameters) to take {', '.join(parameters)}.")
    elif "model" in names:
        found = names["model"]
    else:
        raise InputError(f"{label} has no model. Define `model = rg.Model(...)`, or `build()`.")
    if not isinstance(found, Model):
        raise InputError(f"The model of {label} is a {type(found).__name__}. Make it an rg.Model.")
    return found.labelled(name=label, axes=names.get("axes"))
