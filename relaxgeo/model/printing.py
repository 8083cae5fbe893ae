"""Models as readable algebra."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

from ..display import shown
from ..rational import coefficient_text
from .constraints import SHOWN_TERMS, Constraint
from .disjunctions import Block, Disjunction
from .expressions import Expr

if TYPE_CHECKING:
    from .gdp import Model


def ranges(constraints: tuple[Constraint, ...]) -> Iterator[tuple[Constraint, ...]]:
    """The constraints one by one, with the two halves of a range together again."""
    index = 0
    while index < len(constraints):
        pair = constraints[index : index + 2]
        group = pair if len(pair) == 2 and _form_a_range(*pair) else pair[:1]
        index += len(group)
        yield group


def constraint_lines(constraints: tuple[Constraint, ...]) -> Iterator[str]:
    for first, *rest in ranges(constraints):
        if rest:
            low, high = (coefficient_text(-c.body.constant) for c in (first, *rest))
            name = f"{first.name}: " if first.name else ""
            yield f"{name}{low} <= {Expr(first.body.terms)} <= {high}"
        else:
            yield str(first)


def _form_a_range(low: Constraint, high: Constraint) -> bool:
    senses = (low.sense, high.sense) == (">=", "<=")
    return senses and low.name == high.name and low.body.terms == high.body.terms


def disjunction_lines(disjunction: Disjunction) -> Iterator[str]:
    yield f"one of ({disjunction.name})" if disjunction.given_name else "one of"
    for disjunct in disjunction.disjuncts:
        yield f"  {disjunct.name}:"
        yield from (f"    {line}" for line in _block_lines(disjunct))


@shown.register
def _disjunction_text(disjunction: Disjunction, style: str) -> str:
    return "\n".join(disjunction_lines(disjunction))


def _block_lines(block: Block) -> Iterator[str]:
    yield from constraint_lines(block.constraints)
    for disjunction in block.disjunctions:
        yield from disjunction_lines(disjunction)
    yield from map(str, block.propositions)


def _model_lines(model: Model, terms: int | None) -> Iterator[str]:
    if model.objective is not None:
        yield f"{'maximize' if model.maximizing else 'minimize'} {model.objective.text(terms)}"
    yield from _block_lines(model)
    for name, parts in model.lineage.sums.items():
        yield f"{name} = {' + '.join(parts)}"
    yield from (x.domain_text() for x in model.variables)


def model_text(model: Model, most: int | None = None) -> str:
    lines = list(islice(_model_lines(model, most and SHOWN_TERMS), most and most + 1))
    if most and len(lines) > most:
        lines[most] = f"… ({summary(model)}; print() shows every line)"
    return "\n".join(lines)


def summary(model: Model) -> str:
    return (
        f"{len(model.variables):,} variables, {len(model.booleans):,} Booleans, "
        f"nesting depth {model.nesting}"
    )
