"""Polyhedral outer approximation. On the range of its argument t, a convex term has

    every tangent(t)  ≤  f(t)  ≤  secant(t),

and a concave one the reverse. A row takes the side that it needs. With one term, the lines
stand in for f itself; with several, each term gets a variable between its lines.
"""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from ..effort import activity, checkpoint
from ..errors import InputError, ModelError, RelaxgeoWarning
from ..inference.curves import LARGEST, LARGEST_EXPONENT, Curve, Line, finer
from ..inference.maxima import Contexts
from ..model.atoms import number
from ..model.constraints import Constraint, Origin
from ..model.disjunctions import Block, Disjunct, Disjunction, Path, path_text, walk
from ..model.expressions import Expr
from ..model.gdp import Model, Namer, checked_model
from ..model.smooth import Smooth
from ..model.variables import Var
from ..rational import ONE, ZERO, Q, coefficient_text, decimal_text, exact_text

TOLERANCE = Q(1, 10**5)
MAX_TANGENTS = 1000
PIECE = "a linear piece of {source}"

Items = list[object]


class Site(NamedTuple):
    """One term in one row of a disjunct, of the model ("") or in the objective (row -1)."""

    disjunct: str
    row: int
    term: int


class Mesh(NamedTuple):
    """Where a term's tangents touch, and where its secants meet."""

    curve: Curve
    knots: tuple[Q, ...]
    breaks: tuple[Q, ...]

    def refined(self, t: Q, tangents: bool) -> "Mesh":
        if tangents:
            return self._replace(knots=tuple(finer(self.knots, t)))
        return self._replace(breaks=tuple(finer(self.breaks, t)))


@dataclass(frozen=True)
class Approximation:
    """What `linearize` did. A gap bounds one term's error, times its coefficient."""

    source: Model
    tolerance: Q | None
    meshes: Mapping[Site, Mesh]
    tangent_gap: Q
    secant_gap: Q

    def __str__(self) -> str:
        sides = (("tangents", self.tangent_gap), ("secants", self.secant_gap))
        gaps = [f"{side} off by up to {decimal_text(gap, 2)}" for side, gap in sides if gap]
        return ", ".join(["Approximate: smooth terms are relaxed to lines", *gaps]) + "."


def linearize(model: Model, tolerance: object = None) -> Model:
    """A linear relaxation of a model with log, exp, sqrt or squares. A linear one is unchanged.

    Tangents come within `tolerance` of each term times its coefficient, unless that takes more
    than 1,000 of them. The default is 1e-5, times the secant's gap if that is over 1, which takes
    some 300 at most. Both gaps are in `model.lineage.approximation`.
    """
    checked_model(model, "linearize")
    value = None if tolerance is None else number(tolerance, "The tolerance")
    if value is not None and value <= 0:
        raise InputError(f"The tolerance is {tolerance}. Give a number above 0, such as 1e-5.")
    return model if model.is_linear else with_meshes(model, value, {})


def with_meshes(model: Model, tolerance: Q | None, meshes: Mapping[Site, Mesh]) -> Model:
    with activity("Linearizing"):
        return _Linearizer(model, tolerance, meshes).model()


def smooth_terms(h: Expr) -> list[tuple[Smooth, Q]]:
    return [(x, a) for x, a in h.terms.items() if isinstance(x, Smooth)]


def _linear_part(h: Expr) -> Expr:
    return Expr({x: a for x, a in h.terms.items() if not isinstance(x, Smooth)}, h.constant)


class _Linearizer:
    def __init__(self, source: Model, tolerance: Q | None, meshes: Mapping[Site, Mesh]) -> None:
        self.source, self.tolerance, self.meshes = source, tolerance, dict(meshes)
        self.refining = bool(meshes)
        self.contexts, self.fresh = Contexts(source.constraints), Namer(source)
        self.tangent_gap = self.secant_gap = ZERO
        # Indexed families repeat one curve.
        self._knots, self._tangents = cache(Curve.knots), cache(_tangents_and_gap)

    def model(self) -> Model:
        source, items = self.source, self._items(self.source, ())
        goal = source.objective
        if goal is not None and not goal.is_linear:
            terms, goal = smooth_terms(goal), _linear_part(goal)
            for k, (term, a) in enumerate(terms if self.contexts[()].feasible else ()):
                goal += a * self._variable(term, a, "==", Site("", -1, k), (), term.name, items)
        gaps = (self.tangent_gap, self.secant_gap)
        made = Approximation(source, self.tolerance, self.meshes, *gaps)
        if self.tolerance and self.tangent_gap > self.tolerance and not self.refining:
            warnings.warn(
                f"At most {MAX_TANGENTS:,} tangents a term leave a gap of "
                f"{decimal_text(self.tangent_gap, 4)}, over the tolerance of "
                f"{decimal_text(self.tolerance)}. Narrow the bounds, or raise the tolerance.",
                RelaxgeoWarning,
                stacklevel=4,
            )
        step = ("linearize", exact_text(self.tolerance)) if self.tolerance else ("linearize",)
        return source.rewritten(step, items, objective=goal, approximation=made)

    def _items(self, block: Block, path: Path) -> list[object]:
        items: list[object] = [block.propositions, block.declared]
        for index, row in enumerate(block.constraints):
            if row.body.is_linear:
                items.append(row)
            elif self.contexts[path].feasible:  # otherwise the linear rows say all there is
                self._add_row(row, Site(path[-1].name if path else "", index, 0), path, items)
        for disjunction in block.disjunctions:
            members = [Disjunct(d, self._items(d, (*path, d))) for d in disjunction.disjuncts]
            items.append(Disjunction(members, disjunction.given_name))
        return items

    def _add_row(self, row: Constraint, site: Site, path: Path, items: list[object]) -> None:
        terms, body = smooth_terms(row.body), _linear_part(row.body)
        (first, a), *others = terms
        # Pieces would need bounds on all of the row's variables, so they get one of their own.
        if not others and len((mesh := self._mesh(first, a, site, path)).breaks) <= 2:
            items += self._envelope(body, a, first, row.sense, mesh, row)
            return
        for k, (term, a) in enumerate(terms):
            body += a * self._variable(term, a, row.sense, site._replace(term=k), path, row, items)
        items.append(replace(row, body=body, origin=Origin(PIECE, row)))

    def _variable(
        self, term: Smooth, a: Q, sense: str, site: Site, path: Path, origin: object, items: Items
    ) -> Var:
        mesh = self._mesh(term, a, site, path)
        value = Var(self.fresh(f"{{{term.name}}}"), *mesh.curve.extent())
        items += self._envelope(-a * value, a, term, sense, mesh, origin)
        return value

    def _envelope(
        self, rest: Expr, a: Q, term: Smooth, sense: str, mesh: Mesh, origin: object
    ) -> Iterator[object]:
        """Linear items that follow from `rest + a·term (sense) 0`."""
        curve, t = mesh.curve, term.argument

        def row(line: Line, side: str) -> Constraint:
            body = rest + a * (line.slope * t + line.intercept)
            return Constraint(body, side, None, Origin(PIECE, origin))

        checkpoint()
        for side in ("<=", ">=") if sense == "==" else (sense,):
            if curve.convex == ((a > 0) == (side == "<=")):
                lines, gap = self._tangents(curve, mesh.knots)
                self.tangent_gap = max(self.tangent_gap, abs(a) * gap)
                yield [row(line, side) for line in lines]
                continue
            yield row(curve.secant(), side)
            parts = [Curve(curve.function, *ends) for ends in pairwise(mesh.breaks)] or [curve]
            self.secant_gap = max(self.secant_gap, *(abs(a) * p.secant_gap() for p in parts))
            if len(parts) > 1:
                yield Disjunction(
                    Disjunct(
                        self.fresh(f"{term.name}#{len(self.fresh)}"),
                        t.between(part.low, part.high),
                        row(part.secant(), side),
                    )
                    for part in parts
                )

    def _mesh(self, term: Smooth, a: Q, site: Site, path: Path) -> Mesh:
        if site not in self.meshes:
            curve = self._curve(term, path)
            tolerance = self.tolerance or TOLERANCE * max(ONE, abs(a) * curve.secant_gap())
            knots = self._knots(curve, tolerance / abs(a), MAX_TANGENTS)
            self.meshes[site] = Mesh(curve, tuple(knots), (curve.low, curve.high))
        return self.meshes[site]

    def _curve(self, term: Smooth, path: Path) -> Curve:
        t, function, context = term.argument, term.function, self.contexts[path]
        low, high = -context.maximum(-t), context.maximum(t)
        place = f"{term.name}{f' in {path_text(path)}' if path else ''}"
        if isinstance(low, float) or isinstance(high, float):
            end = "lower" if isinstance(low, float) else "upper"
            problem = f"has no {end} bound, which its lines need"
        elif (function == "log" and low < 1 / LARGEST) or (function == "sqrt" and low < 0):
            problem = f"can fall to {coefficient_text(low)}, where {function} has no usable value"
        elif max(-low, high) > LARGEST or (function == "exp" and high > LARGEST_EXPONENT):
            problem = "or its value can pass 1e100, beyond any solver"
        else:
            return Curve(function, low, high)
        raise ModelError(
            f"The argument of {place} {problem}. Bound {t} by its variables' bounds or by a row."
        )


def _tangents_and_gap(curve: Curve, knots: tuple[Q, ...]) -> tuple[list[Line], Q]:
    lines = curve.tangents(knots)
    return lines, curve.tangent_gap(lines)


def smooth_rows(model: Model) -> Iterator[tuple[Path, int, Constraint]]:
    for path, block in walk(model):
        yield from ((path, k, c) for k, c in enumerate(block.constraints) if not c.body.is_linear)
