"""Comparisons inside logic, which are Pyomo's indicator constraints: `Y.implies(x >= 3)`.

Each gets a Boolean that implies its rows. That is enough where the logic only gains by its being
true. Elsewhere the rows must fail when it is false, which is a closed set only in whole numbers.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from pyomo.core.expr import relational_expr

from ...errors import ModelError
from ...model.constraints import Constraint
from ...model.disjunctions import Disjunct, Disjunction
from ...model.expressions import Expr
from ...model.logic import Bool, Cardinality, Compound, Proposition
from ...model.special_sets import Fresh, indicator
from ...model.variables import Var


def rows_of(node: Any, sides: Sequence[Expr], name: str) -> list[Constraint]:
    """The rows of a comparison. For `!=` they are those of `==`."""
    if isinstance(node, relational_expr.EqualityExpression | relational_expr.NotEqualExpression):
        return [Constraint(sides[0] - sides[1], "==", name)]
    strict = node.strict if isinstance(node.strict, tuple) else (node.strict,)
    return [
        _negative(left - right, name) if is_strict else Constraint(left - right, "<=", name)
        for (left, right), is_strict in zip(pairwise(sides), strict, strict=True)
    ]


def _negative(h: Expr, name: str | None) -> Constraint:
    """`h < 0` as a closed row."""
    for atom, a in h.terms.items():
        if a.denominator != 1 or not (
            atom.integer if isinstance(atom, Var) else isinstance(atom, Bool)
        ):
            raise ModelError(
                f"it needs {h} < 0, from a strict comparison or from one that may have to be "
                "false, and that is no closed set. Write Y.implies(x <= a) and "
                "(~Y).implies(x >= b) for a BooleanVar Y."
            )
    return Constraint(Expr(h.terms) + (int(math.floor(h.constant)) + 1), "<=", name)


def definition(switch: Bool, rows: Sequence[Constraint], denied: bool, fresh: Fresh) -> Disjunction:
    if not denied:
        return indicator(switch, rows, (), fresh)
    failures = [_negative(-h, row.name) for row in rows for h in row.halves()]
    others = (Disjunct(fresh(f"not {switch.name}"), row) for row in failures)
    return Disjunction([Disjunct(switch, rows), *others])


def denied_in(p: Proposition, flipped: bool = False) -> Iterator[Bool]:
    """The Booleans that a proposition may gain by being false."""
    if not isinstance(p, Compound):
        yield from p.booleans() if flipped else ()
    elif p.operator in ("^", "<=>", "exactly") or (
        isinstance(p, Cardinality) and not isinstance(p.count, int)
    ):
        yield from p.booleans()
    else:
        for k, operand in enumerate(p.operands):
            flips = p.operator in ("~", "at_most") or (p.operator == "=>" and k == 0)
            yield from denied_in(operand, flipped != flips)
