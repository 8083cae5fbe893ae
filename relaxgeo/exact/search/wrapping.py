"""A projection onto any axes: push each facet of the hull so far outward, until none moves.

That takes about one LP for each vertex and each facet, however many columns there are.
"""

from collections import defaultdict
from collections.abc import Sequence

from ...effort import activity, checkpoint, collector_paused
from ...errors import LimitError
from ...rational import ONE, ZERO
from ..checker.evidence import Simplex, SolidProof, excess
from ..checker.solids import spanned
from ..lp.program import Implied, LinearProgram
from ..lp.simplex import Infeasible, Unbounded
from ..polyhedra.bodies import Body, Dense, blend, echelon, inner, null_space, opposite, primitive
from ..polyhedra.polyhedron import Affine, Entries, Polyhedron, dot

MAX_FACETS, MAX_SIMPLICES = 5_000, 200_000


class Surface:
    """The boundary of a cone, as simplices. It grows by the beneath-beyond method."""

    def __init__(self, corners: Sequence[Dense], free: Sequence[int]) -> None:
        """The corners are independent, and normals use only the `free` coordinates."""
        self.facets: dict[Dense, set[Simplex]] = {}
        self.normals: dict[Simplex, Dense] = {}
        self.ridges: dict[Simplex, list[Simplex]] = defaultdict(list)
        for k, apex in enumerate(corners):
            others = tuple(i for i in range(len(corners)) if i != k)
            (short,) = null_space((tuple(corners[i][j] for j in free) for i in others), len(free))
            normal = tuple(
                dict(zip(free, short, strict=True)).get(j, ZERO) for j in range(len(apex))
            )
            self._add(others, normal if inner(normal, apex) < 0 else opposite(normal))

    def _add(self, simplex: Simplex, normal: Dense) -> None:
        self.facets.setdefault(normal, set()).add(simplex)
        self.normals[simplex] = normal
        for ridge in _ridges(simplex):
            self.ridges[ridge].append(simplex)

    def reach(self, index: int, g: Dense) -> None:
        """Replace what g can see by the simplices from its horizon to g."""
        heights = {normal: inner(normal, g) for normal in self.facets}
        seen = [s for normal, h in heights.items() if h > 0 for s in self.facets.pop(normal)]
        new = []
        for simplex in seen:
            front = self.normals.pop(simplex)
            for ridge in _ridges(simplex):
                self.ridges[ridge].remove(simplex)
                if not self.ridges[ridge]:
                    del self.ridges[ridge]
                elif heights[back := self.normals[self.ridges[ridge][0]]] <= 0:
                    through = blend(heights[front], back, -heights[back], front)
                    new.append(((*ridge, index), primitive(through)))
        for simplex, normal in new:
            self._add(simplex, normal)
        if len(self.facets) > MAX_FACETS or len(self.normals) > MAX_SIMPLICES:
            raise LimitError(
                f"The solid has grown past the limit of {MAX_FACETS:,} facets or {MAX_SIMPLICES:,} "
                "simplices on its surface. Take fewer axes, a window, or a coarser tolerance."
            )


def _ridges(simplex: Simplex) -> list[Simplex]:
    return [simplex[:k] + simplex[k + 1 :] for k in range(len(simplex))]


@collector_paused()
def wrap(p: Polyhedron, axes: Sequence[Affine]) -> tuple[Body, SolidProof]:
    """The exact image of a polyhedron on some axes, with its proof."""
    program = LinearProgram(p)
    start = program.some_point(axes[0].terms)
    if isinstance(start, Infeasible):
        return Body(), SolidProof([], [], [], [start.multipliers])
    generators, above = [(ONE, *(f.at(start) for f in axes))], list[Entries]([start])
    proven: dict[Dense, Entries] = {}

    def moves(normal: Dense) -> bool:
        """Prove a side, or else add a point or a ray that is beyond it."""
        checkpoint()
        terms, constant = excess(axes, normal)
        if normal in proven or p.proves(terms, -constant, {}):
            proven.setdefault(normal, {})
            return False
        answer = program.challenge(terms, -constant)
        assert not isinstance(answer, Infeasible)
        if isinstance(answer, Implied):
            proven[normal] = answer.multipliers
            return False
        if isinstance(answer, Unbounded):
            generators.append((ZERO, *(dot(f.terms, answer.ray) for f in axes)))
        else:
            generators.append((ONE, *(f.at(answer.point) for f in axes)))
        above.append(answer.ray if isinstance(answer, Unbounded) else answer.point)
        return True

    with activity("Wrapping") as update:
        while any(moves(e) or moves(opposite(e)) for e in null_space(generators, len(axes) + 1)):
            pass
        surface = Surface(generators, list(echelon(generators)))
        # The newest facet first: it is next to the last optimum, which suits a warm start.
        while normal := next((n for n in reversed(surface.facets) if n not in proven), None):
            if moves(normal):
                surface.reach(len(generators) - 1, generators[-1])
            update(f"{len(surface.facets):,} facets")
    used = {0, *(i for simplex in surface.normals for i in simplex)}
    order = sorted(used, key=lambda i: (not generators[i][0], i))
    place = {i: k for k, i in enumerate(order)}
    proof = SolidProof(
        [above[i] for i in order if generators[i][0]],
        [above[i] for i in order if not generators[i][0]],
        [[tuple(place[i] for i in s) for s in sorted(f)] for f in surface.facets.values()],
        [],
    )
    body, sides = spanned(axes, proof)
    return body, proof._replace(multipliers=[proven[side] for side in sides])
