"""Exact maxima of affine functions over the bounds and the linear rows along a path.

Rows that share no variable fall into separate components, each with its own small LP.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Mapping
from functools import cached_property

from ..exact.lp.program import LinearProgram
from ..exact.lp.simplex import Optimal
from ..exact.polyhedra.polyhedron import Polyhedron, Row, Vector, dot, negated
from ..model.atoms import Atom
from ..model.constraints import Constraint, is_absurd
from ..model.disjunctions import Path
from ..model.expressions import Expr
from ..model.gdp import Model
from ..model.variables import Var
from ..rational import ONE, ZERO, Q

Interval = tuple[Q | None, Q | None]


def declared_bounds(atom: Atom) -> Interval:
    return atom.bounds if isinstance(atom, Var) else (ZERO, ONE)


def narrowed(interval: Interval, constraint: Constraint) -> Interval:
    """An interval, cut by a constraint on its one variable."""
    low, high = interval
    (a,) = constraint.body.terms.values()
    end, equality = -constraint.body.constant / a, constraint.sense == "=="
    caps = (constraint.sense == "<=") == (a > 0)
    if equality or caps:
        high = end if high is None else min(high, end)
    if equality or not caps:
        low = end if low is None else max(low, end)
    return low, high


def is_empty(interval: Interval) -> bool:
    low, high = interval
    return low is not None and high is not None and low > high


class _Component:
    """Variables that rows tie together, with their box."""

    def __init__(self, box: dict[str, Interval], rows: list[Constraint]) -> None:
        self.box, self.rows = box, rows
        self.index = {name: j for j, name in enumerate(box)}
        self._maxima: dict[frozenset[tuple[str, Q]], Q | float] = {}
        self._points: deque[Vector] = deque(maxlen=16)

    @cached_property
    def _program(self) -> LinearProgram:
        rows = []
        for constraint in self.rows:
            terms = {self.index[x.name]: a for x, a in constraint.body.terms.items()}
            bound = -constraint.body.constant
            if constraint.sense == ">=":
                terms, bound = negated(terms), -bound
            rows.append(Row(terms, bound, constraint.sense == "=="))
        lower, upper = zip(*self.box.values(), strict=True)
        return LinearProgram(Polyhedron(list(self.box), lower, upper, rows))

    def is_feasible(self) -> bool:
        if any(map(is_empty, self.box.values())):
            return False
        return not self.rows or isinstance(self._program.maximize({}), Optimal)

    def maximum(self, terms: Mapping[str, Q]) -> Q | float:
        ceiling = _ceiling(terms, self.box)
        if not self.rows:
            return math.inf if ceiling is None else ceiling
        scale = abs(next(iter(terms.values())))
        key = frozenset((name, a / scale) for name, a in terms.items())
        if key not in self._maxima:
            cost = {self.index[name]: a for name, a in terms.items()}
            found = self._solved(cost, ceiling)
            self._maxima[key] = found if isinstance(found, float) else found / scale
        best = self._maxima[key]
        return best if isinstance(best, float) else best * scale

    def _solved(self, cost: Vector, ceiling: Q | None) -> Q | float:
        if ceiling is not None and any(dot(cost, point) == ceiling for point in self._points):
            return ceiling
        outcome = self._program.reach(cost, ceiling)
        if not isinstance(outcome, Optimal):
            return math.inf
        self._points.appendleft(outcome.point)
        return outcome.value


def _ceiling(terms: Mapping[str, Q], box: Mapping[str, Interval]) -> Q | None:
    total = ZERO
    for name, a in terms.items():
        end = box[name][a > 0]
        if end is None:
            return None
        total += a * end
    return total


class Context:
    """The points that satisfy the bounds, a parent's rows, and some more rows."""

    def __init__(self, constraints: Iterable[Constraint], parent: Context | None) -> None:
        self._parent = parent
        self._components: dict[str, _Component] = {}
        rows = [c for c in constraints if c.body.is_linear]
        self.feasible: bool = (parent is None or parent.feasible) and not any(map(is_absurd, rows))
        for old, new in self._connected([c for c in rows if c.body.terms]):
            box = {name: ends for part in old for name, ends in part.box.items()}
            kept = [c for part in old for c in part.rows]
            for constraint in new:
                if len(constraint.body.terms) > 1:
                    kept.append(constraint)
                else:
                    (x,) = constraint.body.terms
                    box[x.name] = narrowed(box[x.name], constraint)
            merged = _Component(box, kept)
            self._components |= dict.fromkeys(box, merged)
            self.feasible = self.feasible and merged.is_feasible()

    def _component(self, atom: Atom) -> _Component:
        if atom.name not in self._components:
            self._components[atom.name] = (
                _Component({atom.name: declared_bounds(atom)}, [])
                if self._parent is None
                else self._parent._component(atom)
            )
        return self._components[atom.name]

    def _connected(self, rows: list[Constraint]) -> list[tuple[list[_Component], list[Constraint]]]:
        """The sets of present components that new rows join, each with those rows."""
        touching: dict[_Component, list[Constraint]] = {}
        for row in rows:
            for x in row.body.terms:
                touching.setdefault(self._component(x), []).append(row)
        found, seen = [], set()
        for first in touching:
            if first not in seen:
                seen.add(first)
                parts, joined = [first], dict[Constraint, None]()
                for part in parts:
                    for row in touching[part]:
                        if row not in joined:
                            joined[row] = None
                            others = dict.fromkeys(map(self._component, row.body.terms))
                            parts += [other for other in others if other not in seen]
                            seen.update(others)
                found.append((parts, list(joined)))
        return found

    def maximum(self, h: Expr) -> Q | float:
        """The maximum of h, perhaps infinite. The context must be feasible."""
        parts: dict[_Component, dict[str, Q]] = {}
        for x, a in h.terms.items():
            parts.setdefault(self._component(x), {})[x.name] = a
        total = h.constant
        for component, terms in parts.items():
            best = component.maximum(terms)
            if isinstance(best, float):
                return best
            total += best
        return total


class Contexts:
    """The context of each path in a model, made when it is first asked for."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._made: dict[Path, Context] = {}

    def __getitem__(self, path: Path) -> Context:
        if path not in self._made:
            block = path[-1] if path else self._model
            self._made[path] = Context(block.constraints, self[path[:-1]] if path else None)
        return self._made[path]
