"""Advice in the language that a model was written in: `python`, `pyomo`, `lp`, `mps` or `cdd`."""

from ..rational import Q, coefficient_text
from .variables import Var

ENDS = ("lower", "upper")


def bound_statement(language: str, x: Var, upper: bool, value: Q | None = None) -> str:
    """What gives x a bound. With no value, the word `lower` or `upper` stands in for it."""
    text = ENDS[upper] if value is None else coefficient_text(value)
    match language:
        case "pyomo":
            return f"m.{x.name}.set{'ub' if upper else 'lb'}({text})"
        case "lp":
            return f"{x.name} {'<=' if upper else '>='} {text} under Bounds"
        case "mps":
            return f"{'UP' if upper else 'LO'} BND {x.name} {text} under BOUNDS"
        case "cdd":
            return f"a row for {x.name} {'<=' if upper else '>='} {text}"
    ends = [ENDS[k] if end is None else coefficient_text(end) for k, end in enumerate(x.bounds)]
    ends[upper] = text
    return f'Var("{x.name}", {ends[0]}, {ends[1]})'
