import itertools
import textwrap

import pytest

import relaxgeo as rg


def test_a_model_prints_as_algebra(example41):
    assert str(example41) == textwrap.dedent("""\
        one of
          Y1:
            1 <= x1 <= 3
            4 <= x2 <= 6
            one of
              W1:
                1 <= x1 <= 2
                5 <= x2 <= 6
              W2:
                2 <= x1 <= 3
                4 <= x2 <= 5
          Y2:
            8 <= x1 <= 9
            1 <= x2 <= 2
        1 <= x1 <= 9
        1 <= x2 <= 6""")


def test_a_long_repr_is_cut_off():
    model = rg.Model(rg.Var(f"v{k}", 0, 1) for k in range(500))
    assert repr(model).count("\n") == 60
    assert "500 variables" in repr(model)


def test_parts_are_found_by_name(xy):
    x, y = xy
    cap, A = (x + y <= 5).named("cap"), rg.Disjunct("A")
    choice = rg.one_of(A, name="choice")
    model = rg.Model(cap, choice)
    assert all(model[part.name] is part for part in (x, cap, A, choice))
    with pytest.raises(rg.InputError, match="Did you mean choice"):
        model["choise"]


def test_default_axes_are_the_first_two_continuous_variables():
    n, a, b, c = rg.Var("n", 0, 3, integer=True), rg.Var("a"), rg.Var("b"), rg.Var("c")
    assert [axis.name for axis in rg.Model(c + b + a + n <= 1).axes] == ["a", "b"]


def test_names_and_places_are_unique(xy):
    x, _ = xy
    with pytest.raises(rg.ModelError, match="named x"):
        rg.Model(x + rg.Var("x") <= 1)
    A, B = rg.Disjunct("A"), rg.Disjunct("B")
    with pytest.raises(rg.ModelError, match="A is used twice"):
        rg.Model(rg.one_of(A, B), rg.one_of(A))
    with pytest.raises(rg.ModelError, match="B is in no disjunction"):
        rg.Model(rg.one_of(A), A | B)


def test_limits_refuse_quickly():
    disjunction = rg.one_of(rg.Disjunct("leaf"))
    with pytest.raises(rg.ModelError, match="more than 100 levels"):
        for k in range(200):
            disjunction = rg.one_of(rg.Disjunct(f"D{k}", disjunction))
    p = rg.Bool("A")
    with pytest.raises(rg.ModelError, match="over the limit"):
        for _ in range(100):
            p = p ^ p
    with pytest.raises(rg.ModelError, match="endless generator"):
        rg.Model(itertools.repeat(rg.Bool("A")))


def test_the_deepest_model_works(xy):
    x, y = xy
    items = []
    for k in range(100):
        items = [rg.one_of(rg.Disjunct(f"D{k}", x <= 5, items), rg.Disjunct(f"E{k}", x <= 4))]
    model = rg.Model(items, y)
    for name in ("hull:nested", "hull:basic-step"):
        assert rg.project(rg.formulate(model, name), x, y).area == 50
    assert rg.project(rg.tight_m(model), x, y).verify()
    assert "D0" in str(model)
