"""Solvers drop coefficients below 1e-9 and ignore small costs, however much they matter."""

import math
import warnings
from typing import Any

from ..errors import RelaxgeoWarning
from .matrices import Matrices

SMALL, DROPPED = 1e-7, 1e-9
AMPLE, DEAREST = 1e3, 1e9  # for an optimum, and for one cost


def equilibrated(m: Matrices) -> tuple[Matrices, Any, float]:
    """The problem in `x / columns`, with its objective times `gain`; then `columns` and `gain`.

    It is unchanged unless a small number, times its variable's reach, counts in its row.
    """
    import numpy as np
    from scipy.sparse import csr_array, diags_array, vstack

    columns = np.ones(len(m.c))
    if not len(m.c):
        return m, columns, 1.0
    entries = vstack([m.A, csr_array(m.c[None, :])]).tocoo()  # the objective is the last row
    i, j, sizes = entries.row, entries.col, np.abs(entries.data)
    effects = sizes * np.maximum(np.abs(m.lower), np.abs(m.upper)).clip(None, 1e100)[j]
    largest = np.zeros(entries.shape[0])
    np.maximum.at(largest, i, effects)
    counts = (effects > DROPPED * largest[i].clip(None, 1)) & (sizes > 0)
    i, j, logs = i[counts], j[counts], np.log2(sizes[counts])
    if not (logs < np.log2(SMALL)).any():
        return m, columns, 1.0

    def centring(index: Any, values: Any, length: int) -> Any:
        low, high = np.full(length, np.inf), np.full(length, -np.inf)
        np.minimum.at(low, index, values)
        np.maximum.at(high, index, values)
        empty = low > high
        low[empty] = high[empty] = 0
        return -np.round((low + high) / 2)

    up, across = np.zeros(len(largest)), np.zeros(len(m.c))
    for _ in range(4):
        across = np.where(m.integrality, 0, centring(j, logs + up[i], len(across))).clip(0)
        up = centring(i, logs + across[j], len(up))
        up[-1] = max(up[-1], 0)  # a smaller objective would loosen the solver's absolute gap
    if (logs + up[i] + across[j] <= np.log2(DROPPED)).any():
        message = "The coefficients span too many magnitudes: the solver may lose the smallest."
        warnings.warn(message + " Rescale the model's units.", RelaxgeoWarning, stacklevel=2)
    rows, columns, gain = 2 ** up[:-1], 2**across, float(2 ** up[-1])
    scaled = m._replace(
        c=gain * m.c * columns,
        offset=gain * m.offset,
        A=csr_array(diags_array(rows) @ m.A @ diags_array(columns)) if len(rows) else m.A,
        row_lower=m.row_lower * rows,
        row_upper=m.row_upper * rows,
        lower=m.lower / columns,
        upper=m.upper / columns,
    )
    return scaled, columns, gain


def cost_gain(m: Matrices, size: float | None = None) -> float:
    """A power of two to multiply the objective by, since solvers prune by absolute tolerances.

    It raises the least cost to 1, and the optimum, if its `size` is known, well above that.
    """
    costs = abs(m.c)
    largest = float(costs.max(initial=0))
    if not largest:
        return 1.0
    least = float(costs[costs > largest / DEAREST**1.5].min())  # the rest is noise in the data
    wanted = min(max(1 / least, AMPLE / size if size else 0), DEAREST / largest, 1e300)
    return float(2 ** math.ceil(math.log2(wanted))) if wanted > 1 else 1.0
