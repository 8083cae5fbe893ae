"""MPS and LP files, through HiGHS's reader. A number is the decimal that its double prints as."""

import math
import re
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from ..errors import InputError, ModelError
from ..model.expressions import Atom, Constraint, Expr, Var, number
from ..model.gdp import Model
from ..rational import Q
from .lp_screen import LpScreen
from .mps_screen import MpsScreen
from .remarks import Remarks
from .screening import TINY, Screen

HARMLESS = re.compile(r"excessively|inconsistent bounds")


def read_solver_file(text: str, label: str, suffix: str) -> Model:
    screen = MpsScreen(label) if suffix == ".mps" else LpScreen(label)
    screen.read(text)
    lp, remarks, exact = _by_highs(screen, suffix), Remarks(text, label), cache(number)
    columns, rows = (
        {alias: name for name, alias in d.items()} for d in (screen.columns, screen.rows)
    )
    integer = [kind.name == "kInteger" for kind in lp.integrality_] or [False] * lp.num_col_
    xs: list[Var] = []
    for alias, *rest in zip(lp.col_names_, lp.col_lower_, lp.col_upper_, integer, strict=True):
        if columns[alias] in screen.binaries:  # HiGHS would let wider bounds win
            rest[:2] = max(rest[0], 0), min(rest[1], 1)
        try:
            xs.append(remarks.variable(columns[alias], *rest))
        except ModelError:
            raise InputError(
                f"In {label}, {columns[alias]} has the empty range {rest[0]} to {rest[1]}. "
                "State both bounds: the lower one is 0 by default."
            ) from None
    bodies: list[dict[Atom, Q]] = [{} for _ in range(lp.num_row_)]
    starts, indices, values = lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_
    for j, x in enumerate(xs):
        for k in range(starts[j], starts[j + 1]):
            bodies[indices[k]][x] = exact(values[k])
    items = map(_rows, (rows[r] for r in lp.row_names_), bodies, lp.row_lower_, lp.row_upper_)
    costs = zip(xs, lp.col_cost_, strict=True)
    goal = Expr({x: exact(float(c)) for x, c in costs if c}, number(lp.offset_))
    sense = "maximize" if lp.sense_.name == "kMaximize" else "minimize"
    goals: dict[str, Any] = {sense: goal if goal.terms or goal.constant else None}
    return remarks.model(xs, list(items), **goals)


def _rows(name: str, terms: dict[Atom, Q], low: float, high: float) -> Iterator[Constraint]:
    for sense, end in [("==", low)] if low == high else [(">=", low), ("<=", high)]:
        if math.isfinite(end):
            yield Constraint(Expr(terms, -number(end)), sense, name)


def _by_highs(screen: Screen, suffix: str) -> Any:
    import highspy

    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    with tempfile.TemporaryDirectory() as folder:
        copy, log = Path(folder, f"clean{suffix}"), Path(folder, "log")
        copy.write_text("\n".join([*screen.output, ""]))
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("log_file", str(log))
        highs.setOptionValue("small_matrix_value", TINY)
        highs.setOptionValue("large_matrix_value", math.inf)
        failed = highs.readModel(str(copy)) == highspy.HighsStatus.kError
        highs.setOptionValue("log_file", "")
        said = re.findall(r"^(?:WARNING|ERROR):\s*(.*)", log.read_text(errors="replace"), re.M)
    complaints = [line for line in said if not HARMLESS.search(line)]
    if failed or complaints:
        names = {alias: name for d in (screen.columns, screen.rows) for name, alias in d.items()}
        cause = re.sub(r"\b[cr]\d+\b", lambda m: names.get(m[0], m[0]), "; ".join(complaints[:2]))
        raise InputError(f"HiGHS cannot read {screen.label} whole: {cause}. Mend that in the file.")
    return highs.getLp()
