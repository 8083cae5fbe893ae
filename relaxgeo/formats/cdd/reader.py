"""cddlib's `.ine` and `.ext` files, with exact numbers. The variables are x1, x2, and so on.

A row (b, a) of an H-representation says b + a·x ≥ 0. A row of a V-representation is a point
(1, v) or a ray (0, r). `linearity` lists the rows that are equalities, or lines.
"""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...errors import InputError
from ...model.constraints import Constraint
from ...model.expressions import Expr
from ...model.gdp import Model
from ...model.variables import Var
from ...rational import ZERO, Q, parse
from ..comments import Remarks, fault

MAX_COLUMNS, MAX_ENTRIES = 200_000, 50_000_000
LINEARITY = ("linearity", "equality", "partial_enum", "partial_enumeration")
NUMERIC = "+-.0123456789"  # how a number starts
OPTIONS = (*LINEARITY, "nonnegative", "maximize", "minimize", "hull")


class Word(NamedTuple):
    text: str
    line: int
    first: bool  # on its line


class _File:
    """The words before `begin`, between it and `end`, and after that."""

    def __init__(self, text: str, label: str) -> None:
        self.label = label
        self.parts: list[list[Word]] = [[]]
        number = 1
        for number, line in enumerate(text.split("\n"), 1):
            # lrs writes stars for a count that it does not know yet.
            starred = len(self.parts) == 2 and re.match(r"\s*\*{3,}\s+\d+\s+[a-z]+\s*$", line)
            words = (line if starred else re.split(r"(?:^|\s)[*#%]", line)[0]).lower().split()
            if words[1:2] == ["representation"]:
                words[:2] = ["-".join(words[:2])]
            if len(self.parts) == 1 and words[1:] and words[0] in OPTIONS and words[1].isalpha():
                continue  # a title that starts like an option
            for k, word in enumerate(words):
                opens = word == "begin" and not k and all(w.isdigit() for w in words[1:2])
                if opens and len(self.parts) > 1:
                    raise fault(label, number, "a second polyhedron begins. Keep one in a file.")
                if opens or (word == "end" and len(self.parts) == 2):
                    self.parts.append([])
                else:
                    self.parts[-1].append(Word(word, number, not k))
        if len(self.parts) < 3:
            missing = "begin" if len(self.parts) == 1 else "end"
            raise fault(label, number, f"the file ends with no '{missing}'. Is it cut off?")
        self.options = self.parts[0] + self.parts[2]

    def number(self, word: Word) -> Q:
        try:
            return ZERO if word.text == "0" else parse(word.text)
        except ValueError as error:
            raise fault(self.label, word.line, f"{error}. Write 2, 0.5, 1e-3 or 2/3.") from None

    def count(self, word: Word, most: int, what: str) -> int:
        value = self.number(word)
        if value.denominator != 1 or not 0 <= value <= most:
            raise fault(self.label, word.line, f"{what} must be a whole number up to {most:,}.")
        return int(value)

    def option(self, *names: str) -> tuple[Word, list[Word]] | None:
        """An option at the start of a line, with the numbers that follow it."""
        found = [k for k, word in enumerate(self.options) if word.first and word.text in names]
        if len(found) > 1:
            word = self.options[found[1]]
            raise fault(self.label, word.line, f"'{word.text}' repeats an option. Keep one.")
        if not found:
            return None
        rest = self.options[found[0] + 1 :]
        end = next((k for k, word in enumerate(rest) if word.text[0] not in NUMERIC), len(rest))
        return self.options[found[0]], rest[:end]

    def matrix(self) -> tuple[list[list[Q]], int, list[int]]:
        """The rows, their width, and the line on which each starts."""
        head, body = self.parts[1][:3], self.parts[1][3:]
        if len(head) < 3 or head[2].text not in ("integer", "rational", "real"):
            line = head[0].line if head else len(self.parts[0]) and self.parts[0][-1].line + 1
            raise fault(self.label, line, "after 'begin' comes a header such as '4 3 rational'.")
        width = self.count(head[1], MAX_COLUMNS, "the number of columns")
        if not width:
            raise fault(self.label, head[1].line, "there must be at least one column.")
        height = len(body) // width
        if not head[0].text.startswith("*"):
            height = self.count(head[0], MAX_ENTRIES // width, "the number of rows")
        entries = list(map(self.number, body))
        if len(body) != height * width:
            astray = next((w for w in body[::width] if not w.first), (body or head)[-1])
            raise fault(
                self.label,
                astray.line,
                f"the header promises {height:,} rows of {width:,} numbers, but there are "
                f"{len(body):,} numbers. Mend the rows or the header.",
            )
        starts = range(0, len(body), width)
        return [entries[k : k + width] for k in starts], width, [body[k].line for k in starts]

    def linearity(self, height: int) -> set[int]:
        if (found := self.option(*LINEARITY)) is None:
            return set()
        word, numbers = found
        listed = [self.count(n, height, "each number after 'linearity'") for n in numbers]
        if not listed or listed[0] != len(listed) - 1 or 0 in listed[1:]:
            raise fault(self.label, word.line, "write the count, then the rows: linearity 2 1 4.")
        return {k - 1 for k in listed[1:]}


def read_cdd(text: str, label: str, suffix: str) -> Model:
    file, remarks = _File(text, label), Remarks(text, label, "cdd")
    rows, width, lines = file.matrix()
    linear, kind = file.linearity(len(rows)), file.option("h-representation", "v-representation")
    if kind is None and suffix == ".ext":
        raise InputError(f"{label} does not say what its rows are. Add the line V-representation.")
    if strict := file.option("strict_inequality"):
        raise fault(label, strict[0].line, "strict inequalities make no closed set. Remove this.")
    if (old := file.option("hull")) and kind is None:
        raise fault(label, old[0].line, "say what the rows are, by the line V-representation.")
    floor = 0 if file.option("nonnegative") else None
    xs = [remarks.variable(f"x{j}", floor, None) for j in range(1, width)]
    goal: dict[str, Any] = {}
    if objective := file.option("maximize", "minimize"):
        word, numbers = objective
        if len(numbers) != width:
            raise fault(label, word.line, f"'{word.text}' needs {width} numbers after it.")
        goal[word.text] = _affine(list(map(file.number, numbers)), xs)
    if kind is None or kind[0].text[0] == "h":
        items = [
            Constraint(_affine(row, xs), "==" if i in linear else ">=", f"row {i + 1}")
            for i, row in enumerate(rows)
        ]
        return remarks.model(xs, items, **goal)
    for i, row in enumerate(rows):
        if row[0] < 0:
            raise fault(label, lines[i], "a generator starts with 1 (a point) or 0 (a ray).")
    weights = [Var(f"weight#{i + 1}", None if i in linear else 0) for i in range(len(rows))]
    totals = [
        Expr({w: row[j] for w, row in zip(weights, rows, strict=True) if row[j]})
        for j in range(width)
    ]
    items = [x == total for x, total in zip(xs, totals[1:], strict=True)]
    # With rays alone, cddlib means a cone at the origin.
    items += [totals[0] == 1] if totals[0].terms or not rows else []
    return remarks.model([*xs, *weights], items, hidden=[w.name for w in weights], **goal)


def _affine(row: Sequence[Q], xs: Sequence[Var]) -> Expr:
    return Expr({x: a for x, a in zip(xs, row[1:], strict=True) if a}, row[0])
