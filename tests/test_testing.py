import pytest

import relaxgeo as rg
from relaxgeo.testing import assert_area, assert_contains


def test_assert_contains(example41):
    nested, flat = rg.hull(example41), rg.formulate(example41, "hull:equivalent")
    assert_contains(flat, nested)
    with pytest.raises(AssertionError, match=r"The point x1 = .* breaks"):
        assert_contains(nested, flat)
    with pytest.raises(AssertionError, match="Undecided"):
        assert_contains(flat, nested, time_limit=0)


def test_assert_area(example41):
    for area in (13.5, "27/2"):
        assert_area(rg.hull(example41), area)
    assert_area(rg.hull(rg.Model(rg.Var("x"), rg.Var("y"))), "inf")
    with pytest.raises(AssertionError, match=r"area 27/2(.|\n)*\(9, 2\)"):
        assert_area(rg.hull(example41), 13.500000001)
