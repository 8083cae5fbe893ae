"""Names that every reader of MPS and LP accepts."""

import re

from ...exact.polyhedra.polyhedron import Row
from .lp_tokens import HEADING
from .mps import KEYWORDS

LONGEST = 60
RESERVED = {
    *KEYWORDS,
    "BND",
    "MARKER",
    "FREE",
    "INT",
    "SUBJECT",
    "SUCH",
    "LAZY",
    "USER",
}


class Names:
    """Names that MPS and LP readers all accept, each given out once."""

    def __init__(self) -> None:
        self._counts: dict[str, int] = {}

    def __call__(self, name: str) -> str:
        stem = re.sub(r"[^A-Za-z0-9_(),.@]+", "_", name.replace("[", "(").replace("]", ")"))[
            :LONGEST
        ]
        if (
            HEADING.match(stem)
            or stem.upper() in RESERVED
            or re.match(r"(?i)[^a-z_]|e(\d|$)|inf|nan", stem)
        ):
            stem = f"_{stem}"
        legal = stem
        while legal in self._counts:
            self._counts[stem] += 1
            legal = f"{stem}_{self._counts[stem]}"
        self._counts[legal] = 1
        return legal


def row_name(row: Row, number: int) -> str:
    if row.source is None:
        return f"row{number}"
    kind, subject, path, *_ = row.source
    stem = (subject.name or f"row{number}") if kind == "constraint" else f"{kind}{number}"
    return f"{stem}@{path[-1].name}" if path else stem
