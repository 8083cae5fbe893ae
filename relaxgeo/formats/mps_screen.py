"""A clean copy of an MPS file, in free or fixed columns."""

import re

from .screening import Screen

SECTIONS = ("NAME", "OBJSENSE", "OBJSENS", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
SENSES = ("MAX", "MAXIMIZE", "MIN", "MINIMIZE")
UNSUPPORTED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "SOS constraints"),
    **{name: f"{name} sections" for name in ("INDICATORS", "GENCONS", "PWLOBJ")},
    **{name: f"{name} sections" for name in ("LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS")},
}
FIXED_COLUMNS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
WITH_VALUE, WITHOUT = ("UP", "LO", "FX", "LI", "UI"), ("FR", "MI", "PL", "BV")


class MpsScreen(Screen):
    def read(self, text: str) -> None:
        self._section, self._spaced, self._last = "", False, ""
        self._lines: dict[str, list[str]] = {}
        self._sets: dict[str, str] = {}
        self._given: set[tuple[str, ...]] = set()
        for self.line, line in enumerate(text.split("\n"), 1):
            words = line.split()
            if not words or (words[0][0] in "*#" and (line[0] in "*#" or words[0] in "*#")):
                if words[:1] == ["*SENSE:Maximize"]:  # PuLP says it nowhere else
                    self._lines["OBJSENSE"] = [" MAX"]
                continue
            if self._section in ("", "NAME") and line.strip().upper() in SENSES:
                self._section = "OBJSENSE"
            if self._heading(words, line) or not self._section:  # or a title
                continue
            if self._section == "NAME" and re.search(r"(?i)max|obj", words[0]):
                raise self.fault(
                    f"{words[0]} is no known section. For a sense, write OBJSENSE MAX."
                )
            if self._section != "NAME":
                self._entry(words, line)
        if self._section != "ENDATA":
            found = "ENDATA" if self._section else "ROWS section"
            raise self.fault(f"the file ends with no {found}. Is it cut off, or not MPS?")
        for section in SECTIONS[1:]:  # HiGHS relies on this order
            self.output += [section, *self._lines[section]] if section in self._lines else []

    def _heading(self, words: list[str], line: str) -> bool:
        word, early = words[0].upper(), self._section in ("", "NAME")
        named = word in (
            "NAME",
            "OBJSENSE",
            "OBJSENS",
            "QSECTION",
            "QCMATRIX",
            "CSECTION",
            "OBJNAME",
        )
        if len(words) > 1 and not (named and (early or not line[0].isspace())):
            return False
        if word == "OBJNAME":
            raise self.fault(
                "OBJNAME is not read. Remove it, and put that row first among the N rows."
            )
        if word in UNSUPPORTED:
            raise self.refusal(UNSUPPORTED[word])
        if word not in SECTIONS or (len(words) > 2 and word == "NAME" and not early):
            return False
        if self._section == "ENDATA":
            raise self.fault("more follows ENDATA. Keep one model in a file.")
        self._section = "OBJSENSE" if word == "OBJSENS" else word
        self._lines.setdefault(self._section, [])
        if self._section == "OBJSENSE" and words[1:]:
            self._entry(words[1:], line)
        return True

    def _entry(self, words: list[str], line: str) -> None:
        self._spaced |= (
            self._section == "ROWS" and len(words) > 2 and line[3:4] + line[12:].strip() == " "
        )
        if self._spaced:  # names with spaces, which only fixed columns allow
            words = [field for a, b in FIXED_COLUMNS if (field := line[a:b].strip())]
        if self._section == "ENDATA":
            if words[0] in self.columns or words[0] in self.rows:
                raise self.fault("more follows ENDATA. Move ENDATA to the end.")
            return
        read = getattr(self, f"_{self._section.lower()}")
        if self._section != "ROWS":  # GLPK starts a comment with $ where a row's name would be
            notes = (k for k, w in enumerate(words) if k > 2 and w[0] == "$" and w not in self.rows)
            words = words[: next(notes, None)]
        self._lines.setdefault(self._section, []).append(" " + " ".join(read(words)))

    def _objsense(self, words: list[str]) -> list[str]:
        if words[0].upper()[:3] not in ("MAX", "MIN") or words[1:]:
            raise self.fault("the sense must be MAX or MIN.")
        return [words[0].upper()[:3]]

    def _rows(self, words: list[str]) -> list[str]:
        if len(words) != 2 or words[0].upper() not in ("N", "L", "G", "E"):
            raise self.fault("a row is N, L, G or E, and then its name.")
        return [words[0].upper(), self.row(words[1])]

    def _pairs(self, owner: str, words: list[str], coefficient: bool) -> list[str]:
        if len(words) not in (2, 4):
            raise self.fault(
                f"a line of {self._section} ends in one or two rows, each with a number."
            )
        fields = []
        for row, value in zip(words[::2], words[1::2], strict=True):
            if row not in self.rows:
                raise self.fault(f"{row} is not among the ROWS. Declare it there.")
            self._once(f"{row} has two entries", owner, row)
            fields += [self.rows[row], self.number(value, coefficient=coefficient)]
        return fields

    def _once(self, cause: str, *key: str) -> None:
        if (self._section, *key) in self._given:
            raise self.fault(f"{cause} in {self._section}, and solvers differ on that. Keep one.")
        self._given.add((self._section, *key))

    def _one_set(self, name: str) -> None:
        if self._sets.setdefault(self._section, name) != name:
            raise self.fault(f"{name} is a second set of {self._section}. Keep the one you mean.")

    def _columns(self, words: list[str]) -> list[str]:
        if len(words) == 3 and words[1].upper() == "'MARKER'":
            if words[2].upper() not in ("'INTORG'", "'INTEND'"):
                raise self.refusal(f"{words[2]} markers")
            return ["M", "'MARKER'", words[2].upper()]
        if words[0] != self._last:
            self._once(f"{words[0]} has two separate groups of lines", words[0])
        self._last = words[0]
        return [self.column(words[0]), *self._pairs(words[0], words[1:], True)]

    def _rhs(self, words: list[str]) -> list[str]:
        self._one_set(words[0] if len(words) % 2 else "")
        return ["SET", *self._pairs("", words[len(words) % 2 :], False)]

    _ranges = _rhs

    def _bounds(self, words: list[str]) -> list[str]:
        kind, *rest = words[0].upper(), *words[1:]
        if kind in ("SC", "SI"):
            raise self.refusal("semi-continuous variables")
        valued = kind in WITH_VALUE or len(rest) == 3
        if kind not in WITH_VALUE + WITHOUT or not 1 <= len(rest) - valued <= 2:
            raise self.fault("a bound is a type such as UP, a set, a column and a number.")
        value = self.number(rest.pop()) if valued else ""
        self._one_set(rest[0] if rest[1:] else "")
        if rest[-1] not in self.columns:
            raise self.fault(f"{rest[-1]} is not among the COLUMNS. Declare it there.")
        for side, kinds in (("lower", "LO LI MI FX FR"), ("upper", "UP UI PL FX FR")):
            if kind in kinds:
                self._once(f"{rest[-1]} has two {side} bounds", rest[-1], side)
        return [kind, "SET", self.columns[rest[-1]], value if kind in WITH_VALUE else ""]
