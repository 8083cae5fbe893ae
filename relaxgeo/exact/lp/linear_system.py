"""Sparse rational linear systems."""

from heapq import heapify, heappop, heappush

from ...effort import checkpoint
from ...rational import ZERO, Q
from ..polyhedra.polyhedron import Vector

Pivot = tuple[int, Q, Vector, Q]  # an unknown, its coefficient, the rest of its equation, the rhs


def solve_system(equations: dict[int, Vector], rhs: Vector) -> tuple[Vector, int]:
    """Solve `equations[i] · x = rhs[i]`, and give the rank. Both arguments are used up.

    Unknowns that stay free are zero. Equations beyond the rank are not checked, so a
    caller that passes more equations than unknowns must check the answer.
    """
    uses: dict[int, set[int]] = {}
    for i, equation in equations.items():
        for j in equation:
            if j in uses:
                uses[j].add(i)
            else:
                uses[j] = {i}
    unknowns = len(uses)
    x = _peel_singletons(equations, rhs, uses)
    pivots = _set_aside(equations, rhs, uses) + _eliminate(equations, rhs, uses)
    for j, lead, equation, value in reversed(pivots):
        for k, a in equation.items():
            if k in x:
                value -= a * x[k]
        if value:
            x[j] = value / lead
    return x, unknowns - len(uses)


def _peel_singletons(
    equations: dict[int, Vector], rhs: Vector, uses: dict[int, set[int]]
) -> Vector:
    """Settle equations with one unknown, over and over. That is most of an LP's basis."""
    x: Vector = {}
    ready = [i for i, equation in equations.items() if len(equation) == 1]
    while ready:
        i = ready.pop()
        if not equations[i]:
            continue
        ((j, a),) = equations[i].items()
        value = rhs.get(i)
        if value:
            value = x[j] = value / a
        for k in uses.pop(j):
            other = equations[k]
            a = other.pop(j)
            if other:
                if value:
                    rhs[k] = rhs.get(k, ZERO) - a * value
                if len(other) == 1:
                    ready.append(k)
    return x


def _set_aside(equations: dict[int, Vector], rhs: Vector, uses: dict[int, set[int]]) -> list[Pivot]:
    """An unknown in one equation alone can wait with it until the end, at no cost."""
    pivots = []
    ready = [j for j, users in uses.items() if len(users) == 1]
    for j in ready:
        if uses[j]:
            (i,) = uses.pop(j)
            equation, equations[i] = equations[i], {}
            pivots.append((j, equation.pop(j), equation, rhs.get(i, ZERO)))
            for k in equation:
                users = uses[k]
                users.discard(i)
                if len(users) == 1:
                    ready.append(k)
    return pivots


def _eliminate(equations: dict[int, Vector], rhs: Vector, uses: dict[int, set[int]]) -> list[Pivot]:
    """Gaussian elimination: the shortest equation first, on its rarest unknown."""
    pivots: list[Pivot] = []
    queue = [(len(equation), i) for i, equation in equations.items() if equation]
    heapify(queue)
    while queue and uses:
        length, i = heappop(queue)
        if len(equations[i]) != length:
            continue
        if not len(pivots) & 63:
            checkpoint()
        equation, equations[i] = equations[i], {}
        fewest = len(equations)
        for k in equation:
            users = uses[k]
            users.discard(i)
            if len(users) < fewest:
                j, fewest = k, len(users)
        lead, value = equation.pop(j), rhs.get(i, ZERO)
        pivots.append((j, lead, equation, value))
        for target in uses.pop(j):
            other = equations[target]
            factor = -other.pop(j) / lead
            if value:
                rhs[target] = rhs.get(target, ZERO) + factor * value
            for k, a in equation.items():
                if k not in other:
                    other[k] = factor * a
                    uses[k].add(target)
                elif entry := other[k] + factor * a:
                    other[k] = entry
                else:
                    del other[k]
                    uses[k].discard(target)
            if other:
                heappush(queue, (len(other), target))
    return pivots
