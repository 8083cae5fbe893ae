"""An LP file cut into its sections, and each section into tokens."""

import re
import sys
from array import array

from .draft import Draft

HEADINGS = {  # in the order of reading, which is also that of the columns
    "min": r"minimi[sz]e|minimum|min",
    "max": r"maximi[sz]e|maximum|max",
    "st": r"subject\s+to|such\s+that|s\.t\.|st\.?",
    "lazy": r"lazy\s+constraints(?:\s+\d(?=\s*$))?",
    "cuts": r"user\s+cuts",
    "special": r"general\s+constraints",
    "bounds": r"bounds?",
    "general": r"generals?|gen|integers?|int",
    "binary": r"binary|binaries|bin",
    "semi_integer": r"semi[-\s]integers?",
    "semi": r"semi[-\s]continuous|semis?",
    "sos": r"sos[12]?",
    "piecewise": r"pwlobj|pwl(?=\s*$)",
    "end": r"end",
}
SENSES = ("min", "max")
HEADING = re.compile(
    r"\s*(?:"
    + "|".join(f"(?P<{name}>{pattern})" for name, pattern in HEADINGS.items())
    + r")(?::?\s*$|\s+(?![\s:<>=]))",
    re.IGNORECASE,
)
# Each kind of token is one letter, so that looking ahead is matching a regular expression.
_IN_NAME = r"[^\s+\-<>=:*^\[\];]*"
_KINDS = {
    "a": r"<?->",  # arrow
    "s": r"[+-]",  # sign
    "n": r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?(?![\d.,/])",  # number
    "v": rf"[^\s\d.,;/+\-<>=:*^\[\]]{_IN_NAME}(?:\[[^\s\[\]]*\]{_IN_NAME})*",  # name
    "c": r"[<>]=?|=[<>=]?",  # comparison
    "d": r"::",  # double colon
    "l": r":",  # the end of a label
    "o": r"\[",  # opens quadratic terms
    "e": r"\]",  # ends them
    "q": r"[*^/]",  # an operator among them
    "x": r"\S+",  # anything else
}
_TOKEN = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _KINDS.items()))
_INFINITIES = ("inf", "infinity")  # of kind "i"
_ROW = re.compile(r"[<>]=?\s*[-+]?\d|\w\s*=\s*[-+]?\d+\s*$")
_LP_SOLVE = re.compile(r"^[ \t]*(?:max|min)\w*:.*;", re.IGNORECASE | re.MULTILINE)


class Tokens:
    """Side by side, since an object for each would take many times the size of the file."""

    def __init__(self, heading_line: int) -> None:
        self.heading_line = heading_line
        self.kinds: list[str] = []
        self.texts: list[str] = []
        self.lines = array("l")

    def add(self, line: str, number: int, names: set[str]) -> None:
        """Those that are no labels also go into `names`."""
        kinds, texts, start = self.kinds, self.texts, len(self.texts)
        for match in _TOKEN.finditer(line):
            text = sys.intern(match[0])
            kinds.append("i" if text.lower() in _INFINITIES else str(match.lastgroup))
            texts.append(text)
        self.lines.extend([number] * (len(texts) - start))
        after = [*kinds[start + 1 :], ""]
        names.update(text for text, kind in zip(texts[start:], after, strict=False) if kind != "l")


def sections_of(text: str, draft: Draft) -> dict[str, Tokens]:
    text = re.sub(r"\\.*", "", text)
    if ";" in text and (found := _LP_SOLVE.search(text)):
        draft.line = text.count("\n", 0, found.start()) + 1
        raise draft.fault("this is lp_solve's format, not CPLEX's. Save it as MPS.")
    sections: dict[str, Tokens] = {}
    section, titled, names = "", False, set[str]()
    for draft.line, line in enumerate(text.split("\n"), 1):
        if (heading := HEADING.match(line)) and _opens(heading, section, names, draft):
            name, line = str(heading.lastgroup), line[heading.end() :]
            if name in SENSES and section in SENSES and len(sections[section].texts) == 1:
                sections.clear()  # that was a title, such as "Max flow"
            if section == "end" or (name in SENSES and sections):
                raise draft.fault(f"'{heading[0].strip()}' is out of place. Keep one model.")
            if not section and titled and name not in SENSES:
                raise draft.fault(
                    "no objective comes before this. Start one with 'maximize' or 'minimize'."
                )
            section = name
            sections.setdefault(section, Tokens(draft.line))
        if section not in ("", "end"):
            sections[section].add(line, draft.line, names)
        elif _ROW.search(line):
            raise draft.fault("a row stands outside the model. Move it under 'subject to'.")
        else:  # a title, or a closing remark
            titled |= bool(line.strip())
    if section != "end":
        missing = "'end'" if section else "'minimize' or 'maximize'"
        raise draft.fault(f"the file ends with no {missing}. Is it cut off, or not LP?")
    return {name: sections[name] for name in HEADINGS if name in sections}


def _opens(heading: re.Match[str], section: str, names: set[str], draft: Draft) -> bool:
    """A keyword may also begin a title, or be the name of a variable."""
    line, name = heading.string, heading.lastgroup
    rest = line[heading.end() :].strip()
    if not section and name in SENSES:
        return not re.match(r"[^\W\d]\w*,?\s+[^\W\d]", rest)
    if section in ("", "end"):
        return not rest
    signed = rest.startswith(("+", "-")) and not (name == "st" and section in SENSES)
    if rest.lower() == "free" or (signed and name != "bounds"):
        return False
    if (word := heading[0].strip()) in names and not line[0].isspace():
        raise draft.fault(f"{word} is both a keyword and a variable here. Rename the variable.")
    return word not in names
