"""Pyomo's algebra and logic as ours. Pyomo's own expansion would multiply in floats."""

from collections.abc import Callable, Sequence
from typing import Any

from pyomo.common.numeric_types import native_types
from pyomo.core import value
from pyomo.core.expr import logical_expr, numeric_expr
from pyomo.core.expr.relational_expr import RelationalExpression
from pyomo.core.expr.visitor import StreamBasedExpressionVisitor

from ...errors import ModelError
from ...model.expressions import Expr, as_expr, smooth
from ...model.logic import FALSE, TRUE, Cardinality, Connective, Proposition

SMOOTH = ("log", "exp", "sqrt")
CONNECTIVES = {
    logical_expr.NotExpression: "~",
    logical_expr.AndExpression: "&",
    logical_expr.OrExpression: "|",
    logical_expr.XorExpression: "^",
    logical_expr.ImplicationExpression: "=>",
    logical_expr.EquivalenceExpression: "<=>",
}
CARDINALITIES = {
    logical_expr.ExactlyExpression: "exactly",
    logical_expr.AtLeastExpression: "at_least",
    logical_expr.AtMostExpression: "at_most",
}


def translated(root: Any, variable: Callable[[Any], Expr | Proposition]) -> Any:
    """An expression or a proposition. `variable` translates the leaves that may vary."""

    def leaf(node: Any) -> Expr | Proposition:
        if type(node) not in native_types and node.is_variable_type():
            return variable(node)
        constant = value(node, exception=False) if type(node) not in native_types else node
        if constant is None:
            raise ModelError(f"{node} has no value. Give it one.")
        return (TRUE if constant else FALSE) if isinstance(constant, bool) else as_expr(constant)

    def before(_: Any, child: Any, __: int = 0) -> tuple[bool, Any]:
        if type(child) in native_types or not child.is_expression_type():
            return False, leaf(child)
        if isinstance(child, numeric_expr.Expr_ifExpression) and _is_fixed(child.args[0]):
            return False, translated(child.args[1 if value(child.args[0]) else 2], variable)
        return True, None

    descend, result = before(None, root)
    visitor = StreamBasedExpressionVisitor(beforeChild=before, exitNode=_combined)
    return visitor.walk_expression(root) if descend else result


def _is_fixed(node: Any) -> bool:
    return type(node) in native_types or node.is_fixed()


def as_number(part: Any) -> Expr:
    """Python's True is also the number 1."""
    return as_expr(int(part is TRUE)) if part is TRUE or part is FALSE else as_expr(part)


def _combined(node: Any, parts: Sequence[Any]) -> Any:
    if node.is_named_expression_type():
        return parts[0]
    if type(node) in CONNECTIVES:
        return Connective(CONNECTIVES[type(node)], *parts)
    if type(node) in CARDINALITIES:
        count, *members = parts
        if isinstance(count, Expr):
            if count.terms or count.constant.denominator != 1:
                raise ModelError(f"{node} counts to {count}. Make that a fixed whole number.")
            count = int(count.constant)
        return Cardinality(CARDINALITIES[type(node)], count, members)
    if isinstance(node, numeric_expr.NumericExpression):
        result = _arithmetic(node, list(map(as_number, parts)))
        if result is not None:
            return result
    elif _is_fixed(node):
        return TRUE if value(node) else FALSE
    what = "a comparison as a value" if isinstance(node, RelationalExpression) else node.getname()
    raise ModelError(
        f"{str(node)[:80]} uses {what}, which relaxgeo cannot represent. Rewrite it with "
        "linear terms, disjunctions, and log, exp, sqrt or **2 of an affine expression."
    )


def _arithmetic(node: Any, parts: list[Expr]) -> Expr | None:
    if isinstance(node, numeric_expr.SumExpression):
        return sum(parts, Expr({}))
    if isinstance(node, numeric_expr.ProductExpression):
        return parts[0] * parts[1]
    if isinstance(node, numeric_expr.DivisionExpression):
        return parts[0] / parts[1]
    if isinstance(node, numeric_expr.NegationExpression):
        return -parts[0]
    if not any(part.terms for part in parts):
        power = parts[-1].constant if isinstance(node, numeric_expr.PowExpression) else None
        if power is not None and power.denominator == 1 and 0 <= power <= 64:
            return as_expr(parts[0].constant ** int(power))
        return as_expr(value(node))
    if isinstance(node, numeric_expr.PowExpression):
        return parts[0] ** parts[1]
    unary = isinstance(node, numeric_expr.UnaryFunctionExpression)
    return smooth(node.getname(), parts[0]) if unary and node.getname() in SMOOTH else None
