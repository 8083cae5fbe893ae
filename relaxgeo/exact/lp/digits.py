"""A dense basis solved digit by digit, on one factorization in floats.

Each step solves for the next digit in floats, and takes its share from the residual in machine
integers, which is exact. Continued fractions then find the denominator. This is the method of Wan,
"An algorithm to solve integer linear systems exactly using numerical methods" (2006). The answer
is only a proposal: its caller checks it like any other.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, count, islice
from typing import Any

import numpy as np
from gmpy2 import gcd, lcm, mpz, unpack
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array
from scipy.sparse.linalg import splu

from ...effort import checkpoint
from ...rational import Q
from ..polyhedra.polyhedron import Entries, Fractions, Vector, cleared
from .guide import Floats

Integers = NDArray[np.int64]

# Bits of a digit. An ill-conditioned basis needs a later one.
WIDTHS: tuple[int, ...] = (40, 32, 24, 16)
SLACK = 12  # bits by which a digit may outgrow its place, and so the last one be off
SURE = 24  # spare bits that tell a true fraction from chance
MOST_BITS = 400_000
LONGEST = mpz(2) ** 10_000  # denominator that is common to the whole matrix
OFFSET = 2**62
USUAL = 2**4 * 3**2 * 5**2 * 7  # the factors that a sum most often cancels


class Equations:
    """The rows of a matrix, or its columns, each scaled to integers."""

    def __init__(self, vectors: Sequence[Vector], size: int) -> None:
        whole = [cleared(vector) for vector in vectors]
        self._scales, self._size = [scale for scale, _ in whole], size
        self._common = mpz(1)
        for scale in set(self._scales):
            self._common = lcm(self._common, scale) if self._common < LONGEST else LONGEST
        # A residual is at most about the sum of its equation's coefficients.
        short = all(sum(map(abs, v.values())) < 2**61 for _, v in whole)
        self.fits = short and self._common < LONGEST  # or else no method may be called
        if not self.fits:
            return
        self._owner = np.repeat(np.arange(len(vectors)), list(map(len, vectors)))
        self._index = np.fromiter(chain.from_iterable(vectors), np.intp)
        self._exact = np.fromiter((a for _, v in whole for a in v.values()), object)
        self._values = self._exact.astype(np.int64)
        self._to_common = np.fromiter((self._common // scale for scale in self._scales), object)
        self._widths = WIDTHS
        self._weights = np.random.default_rng(0).integers(-31, 32, size)
        self._last = self._shared = mpz(1)  # the last denominator; its gcd with the one before

    def times(self, x: Fractions) -> Fractions:
        """The left side of every equation."""
        entries, known = np.empty(self._size, object), np.zeros(self._size, bool)
        where = np.fromiter(x.numerators, np.intp, len(x))
        entries[where], known[where] = np.fromiter(x.numerators.values(), object, len(x)), True
        kept = np.flatnonzero(known[self._index])
        owners, starts = _runs(self._owner[kept])
        sums = np.add.reduceat(self._exact[kept] * entries[self._index[kept]], starts)
        totals = zip(owners.tolist(), (sums * self._to_common[owners]).tolist(), strict=True)
        return Fractions(dict(totals), x.denominator * self._common)

    def solve(self, used: Integers, unknown: Integers, rhs: Entries) -> Fractions | None:
        """The square system of some equations and unknowns, both in ascending order."""
        matrix = self._square(used, unknown)
        if matrix is None or (factors := _factored(matrix)) is None:
            return None
        scale, right = cleared(rhs)
        sides = [right[i] * self._scales[i] if i in right else 0 for i in used.tolist()]
        # Hadamard's bound on a denominator. Only a singular system goes on past twice that.
        most = 2 * int(np.log2(np.sqrt(np.diff(matrix.indptr)) / factors[1]).sum() + 1)
        for k, width in enumerate(self._widths):
            given = _to_digits(sides, width)
            digits = _digits(matrix, factors, given, width)
            if found := self._fractions(digits, len(given), width, min(most, MOST_BITS)):
                self._widths, pairs = self._widths[k:], zip(unknown.tolist(), found[0], strict=True)
                return Fractions({j: n for j, n in pairs if n}, found[1] * scale)
        return None

    def _square(self, used: Integers, unknown: Integers) -> Any:
        place, active = np.full(self._size, -1, np.int32), np.zeros(len(self._scales), bool)
        place[unknown], active[used] = np.arange(len(unknown)), True
        index = place[self._index]
        kept = np.flatnonzero(active[self._owner] & (index >= 0))
        _, starts = _runs(self._owner[kept])
        if not 0 < len(starts) == len(used) == len(unknown):
            return None
        ends = np.append(starts, len(kept)).astype(np.int32)
        return csr_array((self._values[kept], index[kept], ends), (len(used), len(used)))

    def _fractions(
        self, source: Iterator[Integers], whole: int, width: int, most: int
    ) -> tuple[list[Any], Any] | None:
        """Numerators and their denominator, from digits of which the first are `whole`."""
        # Neighbouring bases share a part of their determinants, which then costs half the bits.
        bits = 2 * self._last.bit_length() - self._shared.bit_length() + 4 * SURE
        digits: list[Integers] = []
        enough = most + self._shared.bit_length() + 8 * SURE
        while len(digits) < whole + enough // width:
            checkpoint()
            places = max(min(bits, enough) // width + 1, len(digits) - whole + 1)
            with np.errstate(all="ignore"):
                digits += islice(source, whole + places - len(digits))
            if np.abs(digits[-1].astype(float)).max() > 2.0 ** (width + SLACK - 2):
                return None
            table = np.array(digits)
            weights = self._weights[: table.shape[1]]
            if own := _likely_denominator(table @ weights, width, places * width, self._shared):
                needed = (own.bit_length() + SLACK + 3 * SURE) // width + 1
                if found := _numerators(table[: whole + needed], whole, width, own):
                    self._last, self._shared = own, gcd(own, self._last)
                    return found
            bits = bits * 5 // 4
        return None


def _runs(owners: Integers) -> tuple[Integers, Integers]:
    """The distinct values of a sorted array, and where each starts."""
    first = np.ones(len(owners), bool)
    first[1:] = owners[1:] != owners[:-1]
    starts = first.nonzero()[0]
    return owners[starts], starts


def _digits(matrix: Any, factors: Any, given: Integers, width: int) -> Iterator[Integers]:
    """Without end. Products may wrap around, since the residual that they add up to is small."""
    solve, shrink = factors
    residual, unit = np.zeros(given.shape[1], np.int64), shrink * 2.0**width
    for step in count():
        rough = residual * unit
        residual <<= width
        if step < len(given):
            rough += given[step] * shrink
            residual += given[step]
        digit = solve(rough, "T").astype(np.int64)
        residual -= matrix @ digit
        yield digit


def _factored(matrix: Any) -> tuple[Callable[[Floats, str], Floats], Floats] | None:
    """The solver of the transpose, after each row is shrunk to a largest entry of 1."""
    values, starts = matrix.data.astype(float), matrix.indptr
    shrink = 1 / np.maximum.reduceat(np.abs(values), starts[:-1])
    values *= np.repeat(shrink, starts[1:] - starts[:-1])
    transposed = csc_array((values, matrix.indices.copy(), starts), matrix.shape)
    try:
        # A basis has few dense blocks, and SuperLU is then quickest unblocked and transposed.
        return splu(transposed, relax=1, panel_size=1).solve, shrink
    except RuntimeError:  # singular in floats
        return None


def _to_digits(numbers: Sequence[Any], width: int) -> Integers:
    """A column for each number, with its first digit on top."""
    where = [k for k, n in enumerate(numbers) if n]
    numbers, digits = [numbers[k] for k in where], len(numbers)
    size, length = width // 8, max((n.bit_length() for n in numbers), default=0) // width + 1
    text = b"".join([abs(n).to_bytes(size * length, "big") for n in numbers])
    padded = np.zeros((len(where), length, 8), np.uint8)
    padded[:, :, 8 - size :] = np.frombuffer(text, np.uint8).reshape(len(where), length, size)
    table = np.zeros((length, digits), np.int64)
    table[:, where] = padded.view(">i8")[:, :, 0].T * [-1 if n < 0 else 1 for n in numbers]
    return table


def _from_digits(table: Integers, width: int) -> list[Any]:
    """Each column's number, plus OFFSET in the place of its first digit, to make it positive."""
    table = table.copy()
    # Digits may be negative or too large, so they carry.
    for k in range(len(table) - 1, 0, -1):
        table[k - 1] += table[k] >> width
    table[0] += OFFSET
    step, length = width // 8, table.shape[1]
    size = step * (len(table) - 1) + 8
    octets = np.zeros(length * size, np.uint8)
    places = np.ndarray(table.shape, "<i8", octets, 0, (step, size))
    for k, row in enumerate(table[::-1]):
        places[k] = row  # which overwrites what the digit below has already carried
    return list(unpack(mpz(int.from_bytes(octets.data, "little")), 8 * size))


def _likely_denominator(sums: Integers, width: int, point: int, shared: Any) -> Any:
    """That of a random sum of the entries, which lacks at most a small factor of theirs."""
    total = mpz(0)
    for digit in sums.tolist():
        total = (total << width) + digit
    if (factor := _missing_factor(total * shared, shared << 2 * SLACK, point)) is None:
        return None
    numerator = (total * shared * factor + (mpz(1) << point - 1)) >> point
    return Q(numerator, shared * factor).denominator


def _missing_factor(number: Any, error: Any, point: int) -> Any:
    """The least factor that makes `number / 2**point` whole but for its error, if bits suffice."""
    above, before, factor = mpz(1) << point, mpz(0), mpz(1)
    rest = min(number % above, -number % above)
    # Euclid's remainders fall until one is no more than the error accounts for.
    small = mpz(1) << (point + error.bit_length()) // 2
    while rest > small:
        above, (times, rest) = rest, divmod(above, rest)
        before, factor = factor, before + times * factor
    sure = rest <= error * factor and (error * factor * factor).bit_length() + SURE < point
    return factor if sure else None


def _numerators(
    table: Integers, whole: int, width: int, common: Any
) -> tuple[list[Any], Any] | None:
    """Of the fractions that the columns nearly are, over a small multiple of `common`."""
    numbers, point = _from_digits(table, width), (len(table) - whole) * width
    offset, common = mpz(OFFSET) << (len(table) - 1) * width, common * USUAL
    low, mask = point - SURE, (1 << SURE) - 1
    while True:
        # After this shift, the last SURE bits of a whole number are zero.
        shift = (mpz(1) << low - 1) - offset * common
        rough = [(n * common + shift) >> low for n in numbers]
        odd = next((n for n, r in zip(numbers, rough, strict=True) if r & mask), None)
        if odd is None:
            return [r >> SURE for r in rough], common
        if (factor := _missing_factor(odd * common, common << SLACK, point)) in (None, 1):
            return None
        common *= factor
