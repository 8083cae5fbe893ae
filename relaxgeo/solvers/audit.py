"""Checking a solver's point against the model that the user wrote."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..model.atoms import Atom
from ..model.constraints import Constraint
from ..model.disjunctions import path_text, walk
from ..model.expressions import Expr
from ..model.gdp import Model
from ..model.smooth import Smooth
from ..model.variables import Var
from ..rational import to_float

FEASIBILITY, ROUNDING = 1e-6, 1e-13
Values = Mapping[str, float]


class Violation(NamedTuple):
    text: str
    smooth: bool = False  # a finer approximation may mend it


def _atom_value(x: Atom, values: Values) -> float:
    if not isinstance(x, Smooth):
        return values[x.name]
    t = value_of(x.argument, values)
    if x.function == "square":
        return t * t
    if x.function == "exp":
        return math.exp(min(t, 700))
    # Rows and bounds keep the argument in its domain, to their own tolerance.
    return math.sqrt(max(t, 0)) if x.function == "sqrt" else math.log(max(t, 1e-300))


def _summands(h: Expr, values: Values) -> list[float]:
    terms = (to_float(a) * _atom_value(x, values) for x, a in h.terms.items())
    return [to_float(h.constant), *terms]


def value_of(h: Expr, values: Values) -> float:
    return math.fsum(_summands(h, values))


def excess(row: Constraint, values: Values) -> float:
    """The row's body if it is broken beyond the tolerance, and otherwise 0.

    The tolerance is what moving a continuous variable by 1e-6 would explain (of its reach, if
    that is below 1), or a smooth term by 1e-6 of its value. An integer's coefficient earns none,
    since that is how a large M leaks.
    """
    summands, allowed = _summands(row.body, values), 0.0
    for (x, a), summand in zip(row.body.terms.items(), summands[1:], strict=True):
        size = abs(to_float(a))
        if isinstance(x, Smooth):
            size = max(size, abs(summand))
        elif not isinstance(x, Var) or x.integer:
            size = 0.0
        elif (low := x.bounds[0]) is not None and (high := x.bounds[1]) is not None:
            size *= min(to_float(max(-low, high)), 1.0) or 1.0
        allowed = max(allowed, FEASIBILITY * size)
    total, allowed = math.fsum(summands), allowed + ROUNDING * max(map(abs, summands))
    broken = (total > allowed and row.sense != ">=") or (total < -allowed and row.sense != "<=")
    return total if broken else 0.0


def violations(model: Model, values: Values) -> Iterator[Violation]:
    """What the point breaks: bounds, choices, logic, and the rows of the chosen disjuncts."""
    for x in model.variables:
        if any(excess(row, values) for row in _bound_rows(x)):
            yield Violation(f"{x.name} = {values[x.name]:g} breaks {x.domain_text()}")
    truth = {b.name: values[b.name] == 1 for b in model.booleans}
    for path, block in walk(model):
        active, place = not path or truth[path[-1].name], f" in {path_text(path)}" * bool(path)
        for disjunction in block.disjunctions:
            if (chosen := sum(values[d.name] for d in disjunction.disjuncts)) != active:
                yield Violation(f"{disjunction.name}{place} has {chosen:g} disjuncts chosen")
        if active:
            for p in block.propositions:
                if not p.holds(truth):
                    yield Violation(f"{p}{place} is false")
            for row in block.constraints:
                if amount := excess(row, values):
                    text = f"{row}{place} is off by {abs(amount):.3g}"
                    yield Violation(text, not row.body.is_linear)


def _bound_rows(x: Var) -> list[Constraint]:
    low, high = x.bounds
    return ([] if low is None else [x >= low]) + ([] if high is None else [x <= high])
