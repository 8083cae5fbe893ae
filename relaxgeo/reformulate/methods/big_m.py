"""The big-M family. A row h ≤ 0 of a disjunct on level n, on the path y_1 … y_n, becomes

    h ≤ Σ_k M_k (1 − y_k).

big-m has one constant for every M_k. The others have M_k = T_{k−1} − T_k, where T_n = 0 and
T_k bounds h wherever the first k disjuncts hold: by interval arithmetic in interval-m, and
as the exact maximum in tight-m (equations 7 to 9 of the paper, to any depth).
"""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from ...effort import activity, checkpoint, collector_paused
from ...errors import InputError, RelaxgeoWarning
from ...exact.polyhedra.polyhedron import Row, combine
from ...inference.maxima import Interval, is_empty, narrowed
from ...model.disjunctions import Path, path_text, walk
from ...model.expressions import Constraint, Expr, is_absurd, number
from ...model.gdp import Model
from ...rational import ONE, ZERO, Q, coefficient_text
from ..builder import Builder
from ..formulation import Formulation
from ..sources import Source


def big_m(model: Model, M: object = None) -> Formulation:
    """One M for every row. By default, the least power of ten from 100 that is valid."""
    builder, short = Builder(model, "big-m"), False
    if M is None:
        largest = max((_interval(builder, h, path, {}) for path, _, h in _halves(model)), default=0)
        value = Q(100)
        while value < largest:
            value *= 10
    else:
        value = number(M, "M")
        if value < 0:
            raise InputError(f"M is {M}. Give a number from 0 up, or none for the default.")
        short = _warn_if_too_small(builder, value)
    _add_rows(builder, lambda h, path: (value,) * len(path))
    return replace(builder.finish(value), M_given=M is not None, M_too_small=short)


def interval_m(model: Model) -> Formulation:
    """An M for each row and level, from the bounds as the ancestors narrow them."""
    builder = Builder(model, "interval-m")
    boxes: dict[Path, dict[str, Interval] | None] = {(): {}}
    for path, block in walk(model):
        if path and block.disjunctions:
            boxes[path] = _narrowed_box(builder, boxes[path[:-1]], block.constraints)

    def ceiling(h: Expr, path: Path, level: int) -> Q:
        return _interval(builder, h, path, boxes[path[:level]] or {})

    return _by_levels(builder, ceiling, lambda path: boxes[path] is not None)


def tight_m(model: Model) -> Formulation:
    """An M for each row and level, from exact LPs over the global and the ancestors' rows."""
    builder = Builder(model, "tight-m")

    def ceiling(h: Expr, path: Path, level: int) -> Q:
        best = builder.contexts[path[:level]].maximum(h)
        if not isinstance(builder.contexts[()].maximum(h), float):
            return Q(best)
        # One of the terms has no maximum. The disjuncts bound it, or _interval names it.
        return Q(min(best, _interval(builder, h, path, {})))

    return _by_levels(builder, ceiling, lambda path: builder.contexts[path].feasible)


def _by_levels(
    builder: Builder, ceiling: Callable[[Expr, Path, int], Q], possible: Callable[[Path], bool]
) -> Formulation:
    for path, block in walk(builder.model):
        if path and block.disjunctions and possible(path[:-1]) and not possible(path):
            builder.impossible.add(builder.indicator(path))
            message = f"The rows of {path_text(path)} cannot hold, so it is fixed to false."
            warnings.warn(f"{builder.method}: {message}", RelaxgeoWarning, stacklevel=3)

    def differences(h: Expr, path: Path) -> Sequence[Q]:
        T = [ceiling(h, path, k) if possible(path[:k]) else ZERO for k in range(len(path))]
        return [outer - inner for outer, inner in pairwise([*T, ZERO])]

    _add_rows(builder, differences)
    return builder.finish()


def _halves(model: Model) -> Iterator[tuple[Path, Constraint, Expr]]:
    for path, block in walk(model):
        checkpoint()
        if path:
            yield from ((path, c, h) for c in block.constraints for h in c.halves())


@collector_paused()
def _add_rows(builder: Builder, values: Callable[[Expr, Path], Sequence[Q]]) -> None:
    total = sum(len(path[-1].constraints) for path in builder.model.paths.values())
    builder.reserve(total)
    with activity(f"Making {builder.method}") as update:
        for done, (path, constraint, h) in enumerate(_halves(builder.model)):
            if not done % 256:
                update(f"{done:,} rows")
            M, body = tuple(values(h, path)), builder.affine(h)
            switches = {builder.indicator((d,)): m for d, m in zip(path, M, strict=True)}
            terms = combine([(ONE, body.terms), (ONE, switches)])
            source = Source("constraint", constraint, path, M)
            builder.rows.append(Row(terms, sum(M, -body.constant), False, source))


def _interval(builder: Builder, h: Expr, path: Path, box: dict[str, Interval]) -> Q:
    total = h.constant
    for x, a in h.terms.items():
        term = a * builder.needed_end(x, a > 0, path)
        end = box[x.name][a > 0] if x.name in box else None
        total += term if end is None else min(term, a * end)
    return total


def _narrowed_box(
    builder: Builder, outer: dict[str, Interval] | None, rows: Sequence[Constraint]
) -> dict[str, Interval] | None:
    if outer is None or any(map(is_absurd, rows)):
        return None
    box = dict(outer)
    for row in rows:
        if len(row.body.terms) == 1:
            (x,) = row.body.terms
            ends = box.get(x.name) or (builder.end(x, False), builder.end(x, True))
            box[x.name] = narrowed(ends, row)
    return None if any(map(is_empty, box.values())) else box


def _warn_if_too_small(builder: Builder, M: Q) -> bool:
    """With the last k indicators off, a row has k·M to spare and needs T_{n−k}."""
    short: list[tuple[Q | float, str]] = []
    for path, constraint, h in _halves(builder.model):
        bounded = all(builder.any_end(x, a > 0) is not None for x, a in h.terms.items())
        if bounded and _interval(builder, h, path, {}) <= M:
            continue
        need: Q | float = ZERO
        for k in range(1, len(path) + 1):
            if (context := builder.contexts[path[:-k]]).feasible:
                most = _interval(builder, h, path, {}) if bounded else math.inf
                need = max(need, min(context.maximum(h), most) / k)
        if need > M:
            short.append((need, f"{constraint} in {path_text(path)}"))
    if short:
        need, where = max(short, key=lambda pair: pair[0])
        enough = "an infinite M, for want of a bound" if need == math.inf else None
        enough = enough or f"M = {coefficient_text(Q(need))}"
        others = f" It is too small for {len(short) - 1:,} more rows." if len(short) > 1 else ""
        warnings.warn(
            f"M = {coefficient_text(M)} may cut off solutions: {where} needs {enough}.{others}",
            RelaxgeoWarning,
            stacklevel=3,
        )
    return bool(short)
