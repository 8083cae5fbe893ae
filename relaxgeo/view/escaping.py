"""Users' names stay text, whatever they hold and wherever they are shown."""

import re

_LATEX = {
    **{c: "\\" + c for c in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "≈": r"$\approx$",
    "⊆": r"$\subseteq$",
    "⊂": r"$\subset$",
    "…": r"\dots{}",
}
_NUMBER = re.compile(r"[+-]?(inf|[\d.,]+(e[+-]?\d+)?(/\d+)?%?)|-")


def for_latex(text: str) -> str:
    return "".join(_LATEX.get(c, c) for c in text)


def for_markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", text)


def for_csv(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    formula = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text)
    return "'" + text if formula else text


def for_html(text: str) -> str:
    """Jupyter looks for mathematics between two dollars in one element."""
    escaped = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return escaped.replace("$", "<span>$</span>")


def for_matplotlib(text: str) -> str:
    return text.replace("$", r"\$")
