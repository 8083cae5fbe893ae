"""Sparse rational linear systems."""

from heapq import heapify, heappop, heappush

from ..effort import checkpoint
from ..rational import ZERO, Q
from .polyhedron import Vector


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
    pivots = _eliminate(equations, rhs, uses) if uses else []
    for j, equation, value in reversed(pivots):
        for k, a in equation.items():
            if k in x:
                value -= a * x[k]
        if value:
            x[j] = value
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


def _eliminate(
    equations: dict[int, Vector], rhs: Vector, uses: dict[int, set[int]]
) -> list[tuple[int, Vector, Q]]:
    """Gaussian elimination: the shortest equation first, on its rarest unknown."""
    pivots: list[tuple[int, Vector, Q]] = []
    queue = [(len(equation), i) for i, equation in equations.items() if equation]
    heapify(queue)
    while queue and uses:
        length, i = heappop(queue)
        if len(equations[i]) != length:
            continue
        if not len(pivots) % 64:
            checkpoint()
        equation, equations[i] = equations[i], {}
        for k in equation:
            uses[k].discard(i)
        j = min(equation, key=lambda k: len(uses[k]))
        lead = equation.pop(j)
        equation = {k: a / lead for k, a in equation.items()}
        value = rhs.get(i, ZERO) / lead
        pivots.append((j, equation, value))
        for target in uses.pop(j):
            other = equations[target]
            factor = other.pop(j)
            if value:
                rhs[target] = rhs.get(target, ZERO) - factor * value
            for k, a in equation.items():
                if k not in other:
                    other[k] = -factor * a
                    uses[k].add(target)
                elif entry := other[k] - factor * a:
                    other[k] = entry
                else:
                    del other[k]
                    uses[k].discard(target)
            if other:
                heappush(queue, (len(other), target))
    return pivots
