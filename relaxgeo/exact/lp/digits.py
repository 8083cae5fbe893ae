"""A dense basis solved digit by digit, on the factors that HiGHS keeps and updates.

Each step solves for the next digit in floats, and takes its share from the residual in machine
integers, which is exact. Continued fractions then find the denominator. This is the method of Wan,
"An algorithm to solve integer linear systems exactly using numerical methods" (2006). The answer
is only a proposal: its caller checks it like any other.
"""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

import numpy as np
from gmpy2 import f_divmod_2exp, mpz
from numpy.typing import NDArray

from ...effort import checkpoint
from ...rational import Q, to_float
from ..polyhedra.polyhedron import Vector, cleared
from .guide import Floats

Integers = NDArray[np.int64]

SLACK = 20  # bits by which a digit may outgrow its place, and so the last one be off
MOST_BITS = 400_000


class Equations:
    """The rows of a matrix, or its columns, each scaled to integers."""

    def __init__(self, vectors: Sequence[Vector]) -> None:
        whole = [cleared(vector) for vector in vectors]
        self.scales = [scale for scale, _ in whole]
        # A residual is at most about the sum of its equation's coefficients.
        self.fits = all(max(s, sum(map(abs, v.values()))) < 2**61 for s, v in whole)
        if self.fits:
            self.owner = np.repeat(np.arange(len(vectors)), list(map(len, vectors)))
            self.index = np.fromiter(chain.from_iterable(vectors), np.intp)
            self.values = np.array([int(a) for _, v in whole for a in v.values()], np.int64)
            self.shrink = np.array([1 / to_float(Q(scale)) for scale in self.scales])
        self.width, self.bits = 32, 128  # of a digit; of the last answer, as a guess at the next

    def solve(
        self, used: Integers, unknown: Integers, rhs: Vector, guess: Callable[[Floats], Floats]
    ) -> Vector | None:
        """The square system of some equations and unknowns, which `guess` solves in floats."""
        place = np.full(max(self.index.max(), unknown.max()) + 1, -1)
        place[unknown] = np.arange(len(unknown))
        active = np.zeros(len(self.scales), bool)
        active[used] = True
        kept = active[self.owner] & (place[self.index] >= 0)
        values, index = self.values[kept], place[self.index[kept]]
        starts = np.flatnonzero(np.diff(self.owner[kept], prepend=-1))
        if len(starts) != len(used):
            return None
        shrink = self.shrink[used]
        scale, right = cleared({i: b * self.scales[i] for i, b in rhs.items() if active[i]})
        while self.width >= 16:
            given = _to_digits([right.get(i, 0) for i in used.tolist()], self.width)
            residual, digits, bits = np.zeros(len(used), np.int64), list[Integers](), self.bits
            unit = float(2**self.width)
            while bits < MOST_BITS:
                checkpoint()
                # Products may wrap around, since the residual that they add up to is small.
                with np.errstate(all="ignore"):
                    for step in range(len(digits), len(given) + bits // self.width + 1):
                        rough = residual * unit
                        residual <<= self.width
                        if step < len(given):
                            rough += given[step]
                            residual += given[step]
                        digits.append(np.rint(guess(rough * shrink)).astype(np.int64))
                        residual -= np.add.reduceat(values * digits[-1][index], starts)
                if np.abs(digits[-1].astype(float)).max() > unit * 2**SLACK / 4:
                    break
                point = (len(digits) - len(given)) * self.width
                if found := _fractions(_from_digits(np.array(digits), self.width), point):
                    self.bits = 2 * max(d for _, d in found).bit_length() + 128
                    pairs = zip(unknown.tolist(), found, strict=True)
                    return {j: Q(n, d * scale) for j, (n, d) in pairs if n}
                bits = bits * 3 // 2
            self.width -= 8  # floats cannot give that many bits here
        self.width = 16
        return None


def _to_digits(numbers: Sequence[Any], width: int) -> Integers:
    """A column for each number, with its first digit on top."""
    size, count = width // 8, max(n.bit_length() for n in numbers) // width + 1
    text = b"".join([abs(n).to_bytes(size * count, "big") for n in numbers])
    padded = np.zeros((len(numbers), count, 8), np.uint8)
    padded[:, :, 8 - size :] = np.frombuffer(text, np.uint8).reshape(len(numbers), count, size)
    signs = np.array([-1 if n < 0 else 1 for n in numbers])
    return np.array(padded.view(">i8")[:, :, 0].T * signs, np.int64)


def _from_digits(digits: Integers, width: int) -> list[Any]:
    """Digits may be negative or too large, so they carry. The first keeps all its 64 bits."""
    for k in range(len(digits) - 1, 0, -1):
        digits[k - 1] += digits[k] >> width
    step, count = width // 8, digits.shape[1]
    size = step * (len(digits) - 1) + 8
    octets = np.zeros(count * size, np.uint8)
    # Each digit overwrites what the one below it has already carried.
    for k, row in enumerate(digits[::-1]):
        np.ndarray(count, "<i8", octets, k * step, (size,))[:] = row
    text, read = octets.tobytes(), int.from_bytes
    return [read(text[k : k + size], "little", signed=True) for k in range(0, len(text), size)]


def _fractions(numbers: Sequence[Any], point: int) -> list[tuple[Any, Any]] | None:
    """Numerators and denominators of what are nearly `numbers / 2**point`, if the bits suffice."""
    one, most = mpz(1) << point, mpz(1) << (point - SLACK - 32) // 2
    common, found, half = mpz(1), [], one >> 1
    error = common << SLACK
    for number in numbers:
        if not number:
            found.append((0, common))
            continue
        whole, rest = f_divmod_2exp(number * common + half, point)
        if (rest := abs(rest - half)) > error:
            # Euclid's remainders fall until one is no more than the error accounts for.
            above, before, factor = one, mpz(0), mpz(1)
            small = mpz(1) << (point + error.bit_length()) // 2
            while rest > small:
                above, (times, rest) = rest, divmod(above, rest)
                before, factor = factor, before + times * factor
            common, error = common * factor, error * factor
            if rest > error or common > most:
                return None
            whole = (number * common + half) >> point
        found.append((whole, common))
    return found
