"""The bounds that a method may use: declared, or else implied by the model."""

import math
from collections import defaultdict
from functools import cached_property

from ..model.atoms import Atom
from ..model.disjunctions import Disjunction, Path, walk
from ..model.expressions import Expr
from ..model.gdp import Model
from ..rational import ONE, ZERO, Q
from .maxima import Contexts, Interval, declared_bounds


class Bounds:
    def __init__(self, model: Model) -> None:
        self.model, self.contexts = model, Contexts(model.constraints)
        self._found: dict[tuple[str, bool, bool], Q | None] = {}

    def global_end(self, x: Atom, upper: bool) -> Q | None:
        """The declared bound, or else the one that the global rows imply."""
        end = declared_bounds(x)[upper]
        return self._implied(x, upper, False) if end is None else end

    def end(self, x: Atom, upper: bool) -> Q | None:
        """The same, or else one that all disjuncts of some disjunction imply."""
        end = self.global_end(x, upper)
        if end is not None:
            return end
        # From the model as written, so that all of its forms get the same bounds.
        end = self._written._implied(x, upper, True)
        return self._implied(x, upper, True) if end is None else end

    def interval(self, x: Atom) -> Interval:
        return self.end(x, False), self.end(x, True)

    @cached_property
    def _written(self) -> "Bounds":
        return self if self.model.original is self.model else Bounds(self.model.original)

    def _implied(self, x: Atom, upper: bool, deep: bool) -> Q | None:
        if (key := (x.name, upper, deep)) not in self._found:
            sign = ONE if upper else -ONE
            best = self._maximum(x, sign, (), deep)
            if best == -math.inf:  # with no solution, every bound holds
                best = sign * (declared_bounds(x)[not upper] or ZERO)
            self._found[key] = None if isinstance(best, float) else sign * best
        return self._found[key]

    def _maximum(self, x: Atom, sign: Q, path: Path, deep: bool) -> Q | float:
        if not (context := self.contexts[path]).feasible:
            return -math.inf
        best = context.maximum(Expr({x: sign}))
        for disjunction in self._users.get((path, x.name), ()) if deep else ():
            cases = (self._maximum(x, sign, (*path, d), deep) for d in disjunction.disjuncts)
            best = min(best, max(cases))
        return best

    @cached_property
    def _users(self) -> dict[tuple[Path, str], list[Disjunction]]:
        """For each block and variable, the disjunctions there that speak of it."""
        users = defaultdict(list)
        for path, block in walk(self.model):
            for disjunction in block.disjunctions:
                for x in disjunction.atoms():
                    users[path, x.name].append(disjunction)
        return users
