"""What solvers know as special constraints, as the disjunctions that they are.

    indicator         [b, rows for 1] ∨ [rows for 0]
    SOS of order k    ∨ over each k neighbours: [every other member is 0]
    semi-continuous   [x = 0] ∨ [l ≤ x ≤ u], or any other union of ranges

`fresh` hands out the new names, which the caller's model should list as generated.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence

from ..rational import Q
from .constraints import Constraint
from .disjunctions import Disjunct, Disjunction
from .expressions import Expr
from .logic import Bool, at_least
from .variables import Var

Fresh = Callable[[str], str]
LONG_SET = 32  # members, past which one disjunction's n² rows cost more than its hull gains


def indicator(
    switch: Bool, if_on: Iterable[Constraint], if_off: Iterable[Constraint], fresh: Fresh
) -> Disjunction:
    return Disjunction([Disjunct(switch, if_on), Disjunct(fresh(f"not {switch.name}"), if_off)])


def ordered_set(name: str, members: Sequence[Expr], order: int, fresh: Fresh) -> Iterator[object]:
    """At most `order` members are not zero, and these are neighbours."""
    if len(members) <= order:
        return
    zeros = [Constraint(x, "==", name) for x in members]
    labels = [fresh(f"{name}#{k + 1}") for k in range(len(members) - order + 1)]
    if len(members) <= LONG_SET:
        yield Disjunction(
            (Disjunct(label, zeros[:k], zeros[k + order :]) for k, label in enumerate(labels)),
            fresh(name),
        )
        return
    # Of linear size: a member is free only if the chosen window holds it.
    windows = list(map(Disjunct, labels))
    yield Disjunction(windows, fresh(name))
    for k, zero in enumerate(zeros):
        free, idle = (fresh(f"{name}#{k + 1} {word}") for word in ("free", "zero"))
        yield (either := Disjunction([Disjunct(free), Disjunct(idle, zero)]))
        yield at_least(either.disjuncts[0], windows[max(k - order + 1, 0) : k + 1])


def in_ranges(x: Var, ranges: Sequence[tuple[Q | None, Q | None]], fresh: Fresh) -> Disjunction:
    """x lies in one of the ranges. Its own bounds must admit them all."""

    def rows(low: Q | None, high: Q | None) -> list[Constraint]:
        if low is not None and low == high:
            return [x == low]
        return ([] if low is None else [x >= low]) + ([] if high is None else [x <= high])

    members = (Disjunct(fresh(f"{x.name}#{k}"), rows(*ends)) for k, ends in enumerate(ranges, 1))
    return Disjunction(members, fresh(f"domain({x.name})"))
