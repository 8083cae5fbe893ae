"""Where a row came from, in the user's words."""

from typing import Any, NamedTuple

from ..model.disjunctions import Path, path_text
from ..rational import Q, coefficient_text


class Source(NamedTuple):
    """The origin of a row or of a column's bound.

    `kind` is "constraint", "logic", "choice" (one disjunct holds), "copies" (they sum to
    their variable), "bound" or "impossible" (a disjunct fixed to false).
    """

    kind: str
    subject: Any
    path: Path = ()
    M: tuple[Q, ...] = ()  # one for each disjunct on the path

    def __str__(self) -> str:
        subject = self.subject
        match self.kind:
            case "constraint" if subject.origin is not None:
                text = f"a linear piece of {subject.origin}"
            case "choice":
                text = f"the choice {subject.name}"
            case "copies":
                text = f"the copies of {subject[0].name} for {subject[1].name}"
            case "bound":
                name, sense, end = subject
                text = f"the bound {name} {sense} {coefficient_text(end)}"
            case "impossible":
                text = f"{subject} is false, since its rows cannot hold"
            case _:
                text = str(subject)
        if self.path:
            text += f" in {path_text(self.path)}"
        if self.M:
            pairs = zip(self.M, self.path, strict=True)
            text += ", M = " + ", ".join(f"{coefficient_text(m)} on {d.name}" for m, d in pairs)
        return text

    def __repr__(self) -> str:
        return str(self)
