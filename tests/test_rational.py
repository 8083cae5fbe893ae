import random

import pytest

from relaxgeo.rational import parse, to_float


def test_a_decimal_comes_back_as_the_double_that_it_was():
    rng = random.Random(0)
    for value in [0.2, *(rng.uniform(-1, 1) * 10 ** rng.randint(-20, 20) for _ in range(500))]:
        assert to_float(parse(repr(value))) == value


def test_junk_after_many_digits_is_refused():
    with pytest.raises(ValueError, match="not a number"):
        parse("1" * 300_000 + "x")
