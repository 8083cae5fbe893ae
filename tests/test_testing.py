import pytest

import relaxgeo as rg
from relaxgeo.testing import assert_area, assert_contains, assert_ideal, assert_sharp, assert_volume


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


def test_false_volumes_and_strengths_fail(example41):
    made = rg.tight_m(example41)
    with pytest.raises(AssertionError, match="volume 547/240"):
        assert_volume(made, 2, axes=("x1", "x2", "Y1"))
    with pytest.raises(rg.InputError, match="three to six"):
        assert_volume(made, 2)
    with pytest.raises(AssertionError, match=r"not sharp.* x1 = "):
        assert_sharp(made)
    with pytest.raises(AssertionError, match=r"not ideal.* fractional"):
        assert_ideal(made)
