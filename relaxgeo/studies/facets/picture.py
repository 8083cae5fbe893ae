"""What one missing row cuts off, in the plane of its integer part and its continuous part."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...exact.lp.guide import Floats
from ...exact.polyhedra.planar import Region, intersection
from ...exact.polyhedra.polyhedron import Affine, Row, Vector, negated
from ...geometry.convex_sets import ConvexSet
from ...rational import ONE, ZERO, Q, linear_text, to_float
from ...reformulate.facets.matrix import Matrix
from ...reformulate.formulation import Formulation
from ..viewpoints import beyond, region_of
from .families import MissingRows
from .patterns import sides_of

Span = tuple[float, float]
LABEL = 44  # characters in the label of an axis
STEPS = 4  # of its largest coefficient, that a general integer's axis shows to each side
MARGIN = 0.3  # of the row's rise, above it and below


class FamilyPicture(NamedTuple):
    """The shadows are cut off outside the window, so only what lies in it is true of them."""

    row: str
    before: ConvexSet
    after: ConvexSet
    window: tuple[Span, Span]
    optimum: tuple[float, float]  # of the LP before
    is_cut_off: bool


class _Part(NamedTuple):
    """The row has `weight` times these terms."""

    terms: Vector
    weight: Q


def picture_of(family: MissingRows) -> FamilyPicture:
    """The relaxation's shadow without and with one member, which the LP optimum breaks if any."""
    made, x = family.origin
    row = _member(family, x)
    return picture_of_row(made, family.names.matrix, x, row, str(sides_of(row, family.names)))


def picture_of_row(
    made: Formulation, matrix: Matrix, x: Floats, row: Row, text: str
) -> FamilyPicture:
    """`x` is the LP optimum of the formulation, which lacks that row."""
    across, up = _parts(row, made.integers)
    labels = [_label(part.terms, made.polyhedron.columns) for part in (across, up)]
    plane = Affine(across.terms), Affine(up.terms)
    if not up.terms:  # a bound has one part only
        plane, labels[1] = (plane[0], made.objective), "objective"
    u, v = (_at(f.terms, x) + to_float(f.constant) for f in plane)
    wide = _width(matrix, across, u, row.bound / across.weight if not up.terms else u)
    window = wide, _height(row.bound, across, up, wide, v)

    limits = [limit for f, span in zip(plane, window, strict=True) for limit in _limits(f, span)]
    p = replace(made.polyhedron, rows=(*made.polyhedron.rows, *limits))
    region, exact = region_of(p, plane, made.approximate)
    # The row is a function of the two axes, so it cuts the shadow as it cuts the relaxation.
    sides = [side[:2] for side in region.sides]
    rest = intersection([*sides, ((across.weight, up.weight), row.bound)]) if sides else Region()
    before, after = (
        ConvexSet(name, (labels[0], labels[1]), shape, not exact)
        for name, shape in ((made.name, region), ("with this row", rest))
    )
    return FamilyPicture(text, before, after, window, (u, v), _depth(row, x) > 1e-6)


def _at(terms: Vector, x: Floats) -> float:
    return float(sum(to_float(a) * x[j] for j, a in terms.items()))


def _depth(row: Row, x: Floats) -> float:
    """By how much the point breaks the row, as a share of the size of its terms."""
    size = sum(abs(to_float(a)) * max(abs(x[j]), 1) for j, a in row.terms.items())
    return float((_at(row.terms, x) - to_float(row.bound)) / size)


def _member(family: MissingRows, x: Floats) -> Row:
    """The example, unless another cuts much deeper."""
    deepest = max((cut.row for cut in family.cuts), key=lambda row: _depth(row, x))
    most = _depth(deepest, x)
    if most <= 1e-6 or _depth(family.example_row, x) >= most / 3:
        return family.example_row
    return deepest


def _parts(row: Row, integers: frozenset[int]) -> tuple[_Part, _Part]:
    """Its integers and the rest; or else its two sides; or else its two halves."""
    columns = list(row.terms)
    splits = (
        [j for j in columns if j in integers],
        [j for j in columns if row.terms[j] < 0],
        columns[: len(columns) // 2],
    )
    first = next((some for some in splits if 0 < len(some) < len(columns)), columns)
    return _part(row, first), _part(row, sorted(row.terms.keys() - first))


def _part(row: Row, columns: Sequence[int]) -> _Part:
    values = [row.terms[j] for j in columns]
    if not values:
        return _Part({}, ZERO)
    weight = abs(values[0]) if len(set(map(abs, values))) == 1 else ONE
    weight = weight if max(values) > 0 else -weight
    return _Part({j: row.terms[j] / weight for j in columns}, weight)


def _label(terms: Vector, columns: Sequence[str]) -> str:
    named = [(columns[j], a) for j, a in sorted(terms.items(), key=lambda term: term[1] < 0)]
    if len(named) <= 2 or len(linear_text(named)) <= LABEL:
        return linear_text(named)
    return f"{linear_text(named[:1])} and {len(named) - 1} more terms"


def _width(matrix: Matrix, part: _Part, at: float, also: Q | float) -> Span:
    """All that the bounds allow to binaries, and to others a stretch around two values."""
    ends = [
        sorted(to_float(a) * bounds[j] for bounds in (matrix.lower, matrix.upper))
        for j, a in part.terms.items()
    ]
    low, high = (float(sum(side)) for side in zip(*ends, strict=True))
    if not matrix.binaries.issuperset(part.terms):
        reach = STEPS * max(abs(to_float(a)) for a in part.terms.values())
        near = at, float(also)
        low, high = max(low, min(near) - reach), min(high, max(near) + reach)
    margin = 0.06 * (high - low) or 1.0
    return low - margin, high + margin


def _height(bound: Q, across: _Part, up: _Part, wide: Span, at: float) -> Span:
    """The row from side to side, and the optimum."""
    values = [at]
    if up.weight:
        slope, level = to_float(across.weight / up.weight), to_float(bound / up.weight)
        values += [level - slope * u for u in wide]
    margin = MARGIN * (max(values) - min(values) or max(abs(at), 1.0))
    return min(values) - margin, max(values) + margin


def _limits(f: Affine, span: Span) -> tuple[Row, Row]:
    """Well outside the window, so that they never look like edges."""
    margin = (span[1] - span[0]) / 2
    low, high = beyond("", span[0], margin, False).bound, beyond("", span[1], margin, True).bound
    return Row(negated(f.terms), f.constant - low), Row(f.terms, high - f.constant)
