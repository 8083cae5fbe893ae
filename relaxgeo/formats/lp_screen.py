"""A clean copy of a file in the LP format of CPLEX, as Gurobi, Pyomo and PuLP write it too."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ..rational import ONE, ZERO, Q, decimal_text, parse
from .screening import Screen

HEADINGS = {
    "min": r"minimi[sz]e|minimum|min",
    "max": r"maximi[sz]e|maximum|max",
    "st": r"subject\s+to|such\s+that|s\.t\.|st\.?",
    "bounds": r"bounds?",
    "general": r"generals?(?!\s+constraints)|gen|integers?|int",
    "binary": r"binary|binaries|bin",
    "semi": r"semi-continuous|semis?",
    "sos": r"sos[12]?",
    "other": r"(?:lazy|general)\s+constraints|user\s+cuts|pwlobj",
    "end": r"end",
}
SENSES = ("min", "max")
UNSUPPORTED = {
    "semi": "semi-continuous variables",
    "sos": "SOS constraints",
    "other": "lazy, general or piecewise-linear constraints",
}
HEADING = re.compile(
    r"\s*(?:"
    + "|".join(f"(?P<{k}>{v})" for k, v in HEADINGS.items())
    + r")(?::?\s*$|\s+(?![:<>=]))",
    re.IGNORECASE,
)
# Each kind of token is one letter, so that a statement's shape is a regular expression.
TOKEN = re.compile(
    r"(?P<q>->|[\[\]*^])|(?P<s>[+-])|(?P<c>[<>]=?|=[<>=]?)|(?P<l>:)"
    r"|(?P<n>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?(?![\d.,/]))"
    r"|(?P<v>[^\s\d.,;/+\-<>=:*^\[\]](?:[^\s+\-<>=:*^\[\];]|\[[^\s\]]*\])*)|(?P<x>\S+)"
)
LABEL = r"(?:[vn]l)?"
SHAPES = {
    "min": re.compile(rf"{LABEL}(?:s*(?:n?v|n)(?:s+(?:n?v|n))*)?$"),
    "st": re.compile(rf"{LABEL}(?:s*(?:n?v|n)(?:s+(?:n?v|n))*)?cs*[ni]"),
    "bounds": re.compile(r"vf|s*[ni]cvcs*[ni](?!c)|s*[ni]cv|vcs*[ni]"),
    "general": re.compile("v"),
}
SHAPES |= {"max": SHAPES["min"], "binary": SHAPES["general"]}
EXPECTED = {
    "min": "the objective is a sum of terms, such as 2 x - y",
    "st": "a row has terms, one comparison and one number, such as 2 x - y <= 3",
    "bounds": "a bound is like 0 <= x <= 5, x >= 1 or x free",
    "general": "this section lists names",
}
EXPECTED |= {"max": EXPECTED["min"], "binary": EXPECTED["general"]}
WORDS = {"inf": "i", "infinity": "i"}


class Token(NamedTuple):
    kind: str
    text: str
    line: int


class LpScreen(Screen):
    def read(self, text: str) -> None:
        blank = re.sub(r"\\.*", "", text)
        if ";" in blank and re.search(r"^\s*(max|min)\w*:.*;", blank, re.I | re.M):
            raise self.fault("this is lp_solve's format, not CPLEX's. Save it as MPS.")
        sections: dict[str, list[Token]] = {}
        section, titled, self._names = None, False, set[str]()
        for self.line, line in enumerate(blank.split("\n"), 1):
            if (heading := HEADING.match(line)) and self._opens(heading, line, section):
                name, line = str(heading.lastgroup), line[heading.end() :]
                if name in SENSES and section in SENSES and len(sections[str(section)]) == 1:
                    sections.clear()  # that was a title, such as "Max flow"
                if section == "end" or (name in SENSES and sections):
                    raise self.fault(f"'{heading[0].strip()}' is out of place. Keep one model.")
                if section is None and titled and name not in SENSES:
                    raise self.fault(
                        "no objective comes before this. Start one with 'maximize' or 'minimize'."
                    )
                section = name
                sections.setdefault(section, [])
            if section is None or section == "end":  # a title, or a closing remark
                titled |= bool(line.strip())
                if re.search(r"[<>]=?\s*[-+]?\d|\w\s*=\s*[-+]?\d+\s*$", line):
                    raise self.fault("a row stands outside the model. Move it under 'subject to'.")
            elif section in UNSUPPORTED and line.strip():
                raise self.refusal(UNSUPPORTED[section])
            else:
                tokens = list(self._tokens(line, section))
                sections[section] += tokens
                labels = {a.text for a, b in pairwise(tokens) if b.kind == "l"}
                self._names |= {token.text for token in tokens} - labels
        if section != "end":
            missing = "'end'" if section else "'minimize' or 'maximize'"
            raise self.fault(f"the file ends with no {missing}. Is it cut off, or not LP?")
        self.binaries = {token.text for token in sections.get("binary", ())}
        for name in HEADINGS:
            if name in sections and name not in UNSUPPORTED:
                self.output += [name, *self._statements(sections[name], name)]

    def _opens(self, heading: re.Match[str], line: str, section: str | None) -> bool:
        """A keyword may also begin a title, or be the name of a variable."""
        rest, name = line[heading.end() :].strip(), heading.lastgroup
        if section is None and name in SENSES:
            return not re.match(r"[^\W\d]\w*,?\s+[^\W\d]", rest)
        if section is None or section == "end":
            return not rest
        signed = rest.startswith(("+", "-")) and not (name == "st" and section in SENSES)
        if rest.lower() == "free" or (signed and name != "bounds"):
            return False
        if (word := heading[0].strip()) in self._names and not line[0].isspace():
            raise self.fault(f"{word} is both a keyword and a variable here. Rename the variable.")
        return word not in self._names

    def _tokens(self, line: str, section: str) -> Iterator[Token]:
        for match in TOKEN.finditer(line):
            kind, text = str(match.lastgroup), match[0]
            if kind == "q":
                raise self.refusal("indicator constraints" if text == "->" else "quadratic terms")
            if kind == "x":
                raise self.fault(f"{text[:40]!r} is neither a name nor a number, like 0.5.")
            free = section == "bounds" and text.lower() == "free"
            yield Token("f" if free else WORDS.get(text.lower(), kind), text, self.line)

    def _statements(self, tokens: list[Token], section: str) -> Iterator[str]:
        shape, start = "".join(token.kind for token in tokens), 0
        while start < len(tokens):
            self.line = tokens[start].line
            match = SHAPES[section].match(shape, start)
            # In `x <= 2 y`, the y must not start the next row.
            glued = section == "st" and start and tokens[start - 1].line == self.line
            if not match or (glued and shape[start + 1] != "l"):
                raise self.fault(f"{EXPECTED[section]}. Mend what starts here.")
            statement, start = tokens[start : match.end()], match.end()
            yield " " + " ".join(self._words(statement, section))

    def _words(self, statement: list[Token], section: str) -> Iterator[str]:
        labelled = statement[1:2] and statement[1].kind == "l"
        if section == "st":
            name = statement[0].text if labelled else f"row {len(self.rows) + 1}"
            yield self.row(name if name not in self.rows else f"{name} (line {self.line})") + ":"
        statement, sign = statement[2:] if labelled else statement, ""
        if section in (*SENSES, "st"):
            yield from self._sum(statement)
            return
        for kind, text, self.line in statement:
            if kind == "s":
                sign = "-" * (sign != text.strip("+"))
            elif kind in "ni":
                yield self.number(sign + text)
                sign = ""
            elif kind == "c":
                yield _sense(text)
            else:
                yield self.column(text) if kind == "v" else "free"

    def _sum(self, tokens: list[Token]) -> Iterator[str]:
        """Repeated terms and constants are added here, which HiGHS does not always do."""
        total: dict[str, Q] = {}
        factor, side, sense = ONE, ONE, ""
        for k, (kind, text, self.line) in enumerate(tokens):
            if kind == "c":
                side, sense = -ONE, _sense(text)
            elif kind in "ni":
                self.number(text)
                factor *= parse(text) if kind == "n" else Q(10) ** 30
            elif text == "-":
                factor = -factor
            if kind == "v" or (kind in "ni" and [t.kind for t in tokens[k + 1 : k + 2]] != ["v"]):
                alias = self.column(text) if kind == "v" else ""
                total[alias], factor = total.get(alias, ZERO) + side * factor, ONE
        constant = total.pop("", ZERO)
        for alias, a in (total or dict.fromkeys(list(self.columns.values())[:1], ZERO)).items():
            size = self.number(decimal_text(abs(a), 40), coefficient=True)
            yield f"{'-' if a < 0 else '+'} {size} {alias}"
        if sense or constant:
            sign = "-" if (constant > 0) == bool(sense) and constant else "+"
            yield f"{sense} {sign} {self.number(decimal_text(abs(constant), 40))}"


def _sense(text: str) -> str:
    return "<=" if "<" in text else ">=" if ">" in text else "="
