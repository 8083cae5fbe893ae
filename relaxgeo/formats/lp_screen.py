"""A clean copy of a file in the LP format of CPLEX, as Gurobi, Pyomo and PuLP write it too."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..rational import ONE, ZERO, Q, decimal_text, parse
from .screening import Screen

HEADINGS = {
    "min": r"minimi[sz]e|minimum|min",
    "max": r"maximi[sz]e|maximum|max",
    "st": r"subject\s+to|such\s+that|s\.t\.|st\.?",
    "bounds": r"bounds?",
    "general": r"generals?(?!\s+constraints)|gen|integers?",
    "binary": r"binary|binaries|bin",
    "semi": r"semi-continuous|semis?",
    "sos": r"sos[12]?",
    "other": r"(?:lazy|general)\s+constraints|user\s+cuts|pwlobj",
    "end": r"end",
}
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
    "st": re.compile(rf"{LABEL}s*n?v(?:s+n?v)*cs*[ni]"),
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
        blank = re.sub(r"\\\*.*?\*\\|\\[^\n]*", lambda m: "\n" * m[0].count("\n"), text, flags=re.S)
        if ";" in blank and re.search(r"^\s*(max|min)\w*:.*;", blank, re.I | re.M):
            raise self.fault("this is lp_solve's format, not CPLEX's. Save it as MPS.")
        sections: dict[str, list[Token]] = {}
        section = None
        for self.line, line in enumerate(blank.split("\n"), 1):
            if (heading := HEADING.match(line)) and self._opens(heading, line, section):
                name, line = str(heading.lastgroup), line[heading.end() :]
                if section == "end" or (name in ("min", "max") and sections):
                    raise self.fault(f"'{heading[0].strip()}' is out of place. Keep one model.")
                section = name
                sections.setdefault(section, [])
            if section is None or section == "end":  # a title, or a closing remark
                if re.search(r"[<>]=?\s*[-+]?\d|\w\s*=\s*[-+]?\d+\s*$", line):
                    raise self.fault("a row stands outside the model. Move it under 'subject to'.")
            elif section in UNSUPPORTED and line.strip():
                raise self.refusal(UNSUPPORTED[section])
            else:
                sections[section] += self._tokens(line, section)
        if section != "end":
            missing = "'end'" if section else "'minimize' or 'maximize'"
            raise self.fault(f"the file ends with no {missing}. Is it cut off, or not LP?")
        for name in HEADINGS:
            if name in sections and name not in UNSUPPORTED:
                self.output += [name, *self._statements(sections[name], name)]

    def _opens(self, heading: re.Match[str], line: str, section: str | None) -> bool:
        """A keyword may also begin a title, or be a name in a list."""
        rest = line[heading.end() :].strip()
        if section is None and heading.lastgroup in ("min", "max"):
            return not re.match(r"[^\W\d]\w*,?\s+[^\W\d]", rest)
        if section is None or section == "end":
            return not rest
        return not rest or heading.lastgroup == "st" or not line[0].isspace()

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
            if not (match := SHAPES[section].match(shape, start)):
                raise self.fault(f"{EXPECTED[section]}. Mend what starts here.")
            statement, start = tokens[start : match.end()], match.end()
            yield " " + " ".join(self._words(statement, section))

    def _words(self, statement: list[Token], section: str) -> Iterator[str]:
        labelled = statement[1:2] and statement[1].kind == "l"
        if section == "st":
            yield self.row(statement[0].text if labelled else f"row {len(self.rows) + 1}") + ":"
        statement, sign = statement[2:] if labelled else statement, ""
        if section in ("min", "max", "st"):
            end = next((k for k, t in enumerate(statement) if t.kind == "c"), len(statement))
            yield from self._sum(statement[:end])
            statement = statement[end:]
        for kind, text, self.line in statement:
            if kind == "s":
                sign = "-" * (sign != text.strip("+"))
            elif kind in "ni":
                yield self.number(sign + text)
                sign = ""
            elif kind == "c":
                yield "<=" if "<" in text else ">=" if ">" in text else "="
            else:
                yield self.column(text) if kind == "v" else "free"

    def _sum(self, tokens: list[Token]) -> Iterator[str]:
        """Repeated terms are added here, which HiGHS does not do in every version."""
        total: dict[str, Q] = {}
        factor = ONE
        for k, (kind, text, self.line) in enumerate(tokens):
            if kind == "n":
                self.number(text)
            factor *= parse(text) if kind == "n" else -1 if text == "-" else 1
            if kind == "v" or (kind == "n" and [t.kind for t in tokens[k + 1 : k + 2]] != ["v"]):
                alias = self.column(text) if kind == "v" else ""
                total[alias], factor = total.get(alias, ZERO) + factor, ONE
        for alias, a in sorted(total.items(), key=lambda term: not term[0]):
            size = self.number(decimal_text(abs(a), 40), coefficient=bool(alias))
            yield f"{'-' if a < 0 else '+'} {size} {alias}"
