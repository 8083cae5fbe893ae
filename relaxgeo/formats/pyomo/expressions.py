"""Pyomo's algebra and logic as ours. Pyomo's own expansion would multiply in floats."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import count
from typing import Any

import pyomo.core as pyo
from pyomo import dae
from pyomo.common.numeric_types import native_types
from pyomo.core.expr import logical_expr, numeric_expr, relational_expr

from ...errors import ModelError
from ...model.constraints import Constraint
from ...model.expressions import Expr, as_expr, sum_of
from ...model.functions import exp, log, maximum, minimum, sqrt
from ...model.logic import (
    FALSE,
    MAX_DEPTH,
    MAX_LITERALS,
    TRUE,
    Bool,
    Cardinality,
    Connective,
    Proposition,
)
from ...model.special_sets import Fresh
from .comparisons import definition, denied_in, rows_of
from .kinds import refusal

FUNCTIONS: dict[str, Callable[..., Expr]] = {
    "log": log,
    "log10": lambda h: log(h) / log(10),
    "exp": exp,
    "sqrt": sqrt,
    "abs": abs,
    "min": minimum,
    "max": maximum,
}
SUMS = (numeric_expr.SumExpression, logical_expr.CountIfExpression)
BUILT_IN = (
    numeric_expr.UnaryFunctionExpression,
    numeric_expr.MinExpression,
    numeric_expr.MaxExpression,
)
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

Term = Expr | Proposition


class Reader:
    """Of the expressions in one component. `variable` translates the leaves that may vary."""

    def __init__(self, name: str, variable: Callable[[Any], Term], fresh: Fresh) -> None:
        self.name, self._variable, self._fresh = name, variable, fresh
        self._serials = count(1)
        self._equivalences: list[Proposition] = []
        self._comparisons: dict[Bool, list[Constraint]] = {}
        self._denied: set[Bool] = set()

    def number(self, node: Any) -> Expr:
        return self._as_number(self._translated(node))

    def proposition(self, node: Any) -> Proposition:
        p = _as_proposition(self._translated(node))
        if self._comparisons:
            self._denied.update(denied_in(p))
        return p

    def definitions(self) -> Iterator[object]:
        """The items that give their meaning to the Booleans which the reading has added."""
        yield from self._equivalences
        for switch, rows in self._comparisons.items():
            yield definition(switch, rows, switch in self._denied, self._fresh)

    def _translated(self, root: Any) -> Term:
        """Pyomo's visitor costs more to set up than a row does to read."""
        stack: list[tuple[Any, Iterator[Any], list[Term]]] = [(None, iter([root]), [])]
        while True:
            node, children, parts = stack[-1]
            for child in children:
                while isinstance(child, numeric_expr.Expr_ifExpression) and _is_fixed(
                    child.args[0]
                ):
                    child = child.args[1 if pyo.value(child.args[0]) else 2]
                if type(child) in native_types:
                    parts.append(_constant(child))
                elif not child.is_expression_type():
                    parts.append(self._leaf(child))
                else:
                    stack.append((child, iter(child.args), []))
                    break
            else:
                stack.pop()
                if not stack:
                    return parts[0]
                stack[-1][2].append(self._combined(node, parts))

    def _leaf(self, node: Any) -> Term:
        if node.is_variable_type():
            return self._variable(node)
        if node.is_potentially_variable():
            raise refusal(node)
        if (value := pyo.value(node, exception=False)) is None:
            raise ModelError(f"{node} has no value. Give it one.")
        return _constant(value)

    def _combined(self, node: Any, parts: Sequence[Term]) -> Term:
        if node.is_named_expression_type():
            if getattr(node, "ctype", None) is dae.Integral:
                raise refusal(node)
            return parts[0]
        if type(node) in CONNECTIVES:
            return Connective(CONNECTIVES[type(node)], *_operands(parts))
        if type(node) in CARDINALITIES:
            members = _operands(parts[1:])
            return Cardinality(CARDINALITIES[type(node)], _count(node, parts[0]), members)
        if isinstance(node, numeric_expr.NumericExpression):
            if isinstance(node, logical_expr.CountIfExpression):
                parts = list(map(_as_proposition, parts))
            if (result := _arithmetic(node, list(map(self._as_number, parts)))) is not None:
                return result
        elif _is_fixed(node):
            return TRUE if pyo.value(node) else FALSE
        elif isinstance(node, relational_expr.RelationalExpression):
            switch = self._new_boolean()
            self._comparisons[switch] = rows_of(node, list(map(self._as_number, parts)), self.name)
            return ~switch if isinstance(node, relational_expr.NotEqualExpression) else switch
        raise ModelError(
            f"{str(node)[:80]} uses {node.getname()}, which relaxgeo cannot represent. Rewrite it "
            "with disjunctions, products, ratios, powers, log, exp, sqrt, abs, min and max."
        )

    def _as_number(self, term: Term) -> Expr:
        """A proposition counts as 1 if it is true, and as 0 if not."""
        if isinstance(term, Expr):
            return term
        if not (booleans := set(term.booleans())):
            return as_expr(int(term.holds({})))
        self._denied |= booleans
        if isinstance(term, Bool):
            return term.binary
        if isinstance(term, Connective) and term.operator == "~":
            return 1 - self._as_number(term.operands[0])
        named = self._new_boolean()
        self._equivalences.append(named.iff(term))
        return named.binary

    def _new_boolean(self) -> Bool:
        return Bool(self._fresh(f"{self.name}#{next(self._serials)}"))


_plain_number = lru_cache(1024, typed=True)(as_expr)  # models repeat a few


def _constant(value: object) -> Term:
    if isinstance(value, bool):
        return TRUE if value else FALSE
    return _plain_number(value) if type(value) in (int, float) else as_expr(value)


def _is_fixed(node: Any) -> bool:
    return type(node) in native_types or node.is_fixed()


def _as_proposition(term: Term) -> Proposition:
    if isinstance(term, Expr):
        raise ModelError(
            f"the number {term} stands where logic needs a Boolean. Use a pyo.BooleanVar or a "
            "disjunct's indicator_var, or compare it: x == 1."
        )
    return term


def _operands(parts: Sequence[Term]) -> list[Proposition]:
    operands = list(map(_as_proposition, parts))
    if (
        any(p.depth >= MAX_DEPTH for p in operands)
        or sum(p.literals for p in operands) > MAX_LITERALS
    ):
        raise ModelError(
            f"its logic is over the limit of {MAX_DEPTH} levels or {MAX_LITERALS:,} literals. "
            "Give a part of it a pyo.BooleanVar: Y.equivalent_to(part)."
        )
    return operands


def _count(node: Any, term: Term) -> int | Proposition:
    if isinstance(term, Proposition):
        return term
    if term.terms or term.constant.denominator != 1:
        raise ModelError(
            f"{node} counts to {term}. Make that a fixed whole number, or compare it with "
            "pyo.count_if(...)."
        )
    return int(term.constant)


def _arithmetic(node: Any, parts: list[Expr]) -> Expr | None:
    if isinstance(node, SUMS):
        return sum_of(parts)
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
        if node.is_fixed():
            return as_expr(pyo.value(node))
        # Only a tie fixes the arguments, so the values that Pyomo holds for them may be stale.
        return as_expr(node._apply_operation([float(part.constant) for part in parts]))
    if isinstance(node, numeric_expr.PowExpression):
        return parts[0] ** parts[1]
    known = isinstance(node, BUILT_IN) and node.getname() in FUNCTIONS
    return FUNCTIONS[node.getname()](*parts) if known else None
