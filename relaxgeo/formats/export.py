"""A formulation as an MPS, LP or `.ine` file, or as a pycddlib matrix."""

import os
import re
import textwrap
import warnings
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path
from typing import Any

from ..errors import InputError, RelaxgeoWarning
from ..exact.polyhedra.polyhedron import Vector
from ..exact.search.enumeration import dense_rows, require_cdd
from ..rational import ZERO, exact_text
from ..reformulate.formulation import Formulation, checked_formulation
from .comments import folded, remark
from .exportable import Names, Sheet, row_name
from .files import suffix_of, write_whole

CDD_LINE = 4000  # cddlib reads at most 4,095 characters of a line
# cddlib knows no comments before `begin`: any word that starts like a keyword is one.
BEFORE_CDD_KEYWORD = re.compile(r" (?=begin|linearity|equality|partial_enum|[HV]-representation)")


def export(formulation: Formulation, path: str | os.PathLike[str]) -> None:
    """Write `.mps`, `.lp` or `.ine`, perhaps with `.gz`. A warning says if numbers were rounded."""
    target = Path(path)
    write, comment = WRITERS[export_format(target)]
    sheet = Sheet(checked_formulation(formulation, "export"))
    lines = list(write(sheet))
    if sheet.rounded:
        notice = f"Approximate: {sheet.rounded:,} numbers are rounded to doubles."
        lines.insert(0, f"{comment} {remark(approximate=notice)}")
    write_whole(target, "\n".join([*lines, ""]))
    if sheet.rounded:
        message = (
            f"{target} has {sheet.rounded:,} numbers rounded to doubles. A .ine file is exact."
        )
        warnings.warn(message, RelaxgeoWarning, stacklevel=2)


def export_format(path: Path) -> str:
    if suffix_of(path) not in WRITERS:
        raise InputError(f"{path} names no format to export. End it in .mps, .lp or .ine.")
    return suffix_of(path)


def to_cdd(formulation: Formulation) -> Any:
    """The LP relaxation as a `cdd.gmp` matrix, with the columns of `formulation.polyhedron`."""
    array, equalities = dense_rows(checked_formulation(formulation, "to_cdd").polyhedron)
    require_cdd("to_cdd")
    import cdd.gmp

    return cdd.gmp.matrix_from_array(array, lin_set=equalities, rep_type=cdd.RepType.INEQUALITY)


def _ine(sheet: Sheet) -> Iterator[str]:
    width = len(sheet.polyhedron.columns)
    array, equalities = dense_rows(sheet.polyhedron)
    for line in sheet.remarks([f"x{j + 1}" for j in range(width)], True):
        yield from (f"* {part}" for part in folded(BEFORE_CDD_KEYWORD.sub(r"\\u0020", line)))
    yield "H-representation"
    ordered = sorted(equalities)
    lengths = accumulate(len(f" {i + 1}") for i in ordered)
    listed = [i for i, length in zip(ordered, lengths, strict=True) if length <= CDD_LINE]
    if listed:
        yield f"linearity {len(listed)} " + " ".join(str(i + 1) for i in listed)
    # An equality that the line has no room for is two inequalities.
    rows = array[:-1] + [[a and -a for a in array[i]] for i in ordered[len(listed) :]]
    yield from ("begin", f" {len(rows)} {width + 1} rational")
    yield from (" " + " ".join(exact_text(a) if a else "0" for a in row) for row in rows)
    yield "end"
    model, (terms, constant) = sheet.formulation.model, sheet.objective
    if model.objective is not None:
        yield "maximize" if model.maximizing else "minimize"
        yield " " + " ".join(
            map(exact_text, [constant, *(terms.get(j, ZERO) for j in range(width))])
        )


def _labels(sheet: Sheet) -> tuple[Any, list[str], list[str]]:
    p, column, row = sheet.in_doubles(), Names(), Names()
    row("objective")
    rows = [row(row_name(r, i)) for i, r in enumerate(p.rows, 1)]
    return p, list(map(column, p.columns)), rows


def _mps(sheet: Sheet) -> Iterator[str]:
    p, columns, rows = _labels(sheet)
    number, integers = sheet.number, sheet.formulation.integers
    yield from (f"* {line}" for line in sheet.remarks(columns, False))
    yield f"NAME {Names()(sheet.formulation.name)}"
    yield from ("OBJSENSE", "    MAX") if sheet.formulation.model.maximizing else ()
    yield from ("ROWS", " N  objective")
    yield from (
        f" {'E' if r.equality else 'L'}  {name}" for r, name in zip(p.rows, rows, strict=True)
    )
    entries: list[list[str]] = [[] for _ in columns]
    for terms, name in [
        (sheet.objective.terms, "objective"),
        *zip((r.terms for r in p.rows), rows, strict=True),
    ]:
        for j, a in terms.items():
            entries[j].append(f"{name}  {number(a)}")
    yield "COLUMNS"
    for j, name in enumerate(columns):
        if j in integers and j - 1 not in integers:
            yield "    MARKER  'MARKER'  'INTORG'"
        yield from (f"    {name}  {entry}" for entry in entries[j] or ["objective  0"])
        if j in integers and j + 1 not in integers:
            yield "    MARKER  'MARKER'  'INTEND'"
    yield "RHS"
    ends = [
        ("objective", -sheet.objective.constant),
        *zip(rows, (r.bound for r in p.rows), strict=True),
    ]
    yield from (f"    RHS  {name}  {number(end)}" for name, end in ends if end)
    yield "BOUNDS"  # all of them, since readers differ on the defaults
    for name, low, high in zip(columns, p.lower, p.upper, strict=True):
        yield f" MI BND  {name}" if low is None else f" LO BND  {name}  {number(low)}"
        yield f" PL BND  {name}" if high is None else f" UP BND  {name}  {number(high)}"
    yield "ENDATA"


def _lp(sheet: Sheet) -> Iterator[str]:
    p, columns, rows = _labels(sheet)
    number = sheet.number

    def statement(name: str, terms: Vector, tail: str) -> str:
        words = [
            f"{'-' if a < 0 else '+'}~{'' if abs(a) == 1 else number(abs(a)) + '~'}{columns[j]}"
            for j, a in (terms or {0: ZERO}).items()
        ]
        text = " ".join([f" {name}:", *words, tail])
        wrapped = textwrap.fill(
            text, 100, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
        )
        return wrapped.replace("~", " ")

    yield from (f"\\ {line}" for line in sheet.remarks(columns, False))
    yield "maximize" if sheet.formulation.model.maximizing else "minimize"
    terms, constant = sheet.objective
    yield statement(
        "objective",
        terms,
        f"{'-' if constant < 0 else '+'}~{number(abs(constant))}" if constant else "",
    )
    yield "subject to"
    for row, name in zip(p.rows, rows, strict=True):
        yield statement(name, row.terms, f"{'=' if row.equality else '<='}~{number(row.bound)}")
    yield "bounds"
    for name, low, high in zip(columns, p.lower, p.upper, strict=True):
        ends = "-inf" if low is None else number(low), "+inf" if high is None else number(high)
        yield f" {ends[0]} <= {name} <= {ends[1]}"
    if sheet.formulation.integers:
        yield from ("general", *(f" {columns[j]}" for j in sorted(sheet.formulation.integers)))
    yield "end"


WRITERS = {".mps": (_mps, "*"), ".lp": (_lp, "\\"), ".ine": (_ine, "*")}
