"""A Pyomo Constraint or SOSConstraint as items of a model."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import pyomo.core as pyo

from ...errors import ModelError
from ...model.constraints import Constraint
from ...model.special_sets import Fresh, ordered_set
from .expressions import Reader
from .kinds import check_plain_row


def rows(constraint: Any, read: Reader) -> Iterator[Constraint]:
    """By `lower`, `body` and `upper`, since a row of a matrix has no `expr`, `lb` or `ub`."""
    check_plain_row(constraint)
    body = read.number(constraint.body)
    if constraint.equality:
        yield Constraint(body - read.number(constraint.upper), "==", read.name)
        return
    for sense, end, absent in (
        (">=", constraint.lower, -math.inf),
        ("<=", constraint.upper, math.inf),
    ):
        if end is not None and pyo.value(end, exception=False) != absent:
            yield Constraint(body - read.number(end), sense, read.name)


def ordered(sos: Any, read: Reader, fresh: Fresh) -> Iterator[object]:
    """Solvers order the members by weight, and not as they were listed."""
    members = sorted(((pyo.value(w), x) for x, w in sos.get_items()), key=lambda pair: pair[0])
    for (weight, x), (other, y) in pairwise(members):
        if weight == other and 1 < sos.level < len(members):
            raise ModelError(
                f"{x.name} and {y.name} both have the weight {weight}, so the set has no order. "
                "Give each member a weight of its own."
            )
    return ordered_set(read.name, [read.number(x) for _, x in members], sos.level, fresh)
