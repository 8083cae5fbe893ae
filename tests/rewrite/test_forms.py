import textwrap

import pytest

import relaxgeo as rg

from support import admitted, brute_optimum, milp_optimum, quietly, random_model, solutions


def two_inner():
    x = rg.Var("x", 0, 9)
    V = rg.one_of(rg.Disjunct("V1", x <= 1), rg.Disjunct("V2", x >= 2), name="V")
    W = rg.one_of(rg.Disjunct("W1", x <= 3), rg.Disjunct("W2", x >= 4), name="W")
    Y = rg.one_of(rg.Disjunct("Y1", x <= 5, V, W), rg.Disjunct("Y2", x >= 8), name="Y")
    return rg.Model(Y, maximize=x - 5 * Y.disjuncts[1].binary)


def small():
    x, T = rg.Var("x", 0, 9), rg.Bool("T")
    inner = rg.one_of(rg.Disjunct("W1", x <= 1, T), rg.Disjunct("W2", x >= 2))
    return rg.Model(rg.one_of(rg.Disjunct("Y1", x <= 5, inner), rg.Disjunct("Y2", x >= 8)))


def test_single_level():
    assert str(rg.single_level(small())) == textwrap.dedent("""\
        one of
          Y1:
            x <= 5
          Y2:
            x >= 8
        one of
          W1:
            x <= 1
          W2:
            x >= 2
          slack(W1):
        W1 => T
        exactly(Y1, [W1, W2])
        0 <= x <= 9""")


def test_basic_steps():
    assert str(rg.basic_steps(small())) == textwrap.dedent("""\
        one of
          Y1&W1:
            x <= 5
            x <= 1
          Y1&W2:
            x <= 5
            x >= 2
          Y2:
            x >= 8
        W1 => T
        Y1 = Y1&W1 + Y1&W2
        W1 = Y1&W1
        W2 = Y1&W2
        0 <= x <= 9""")


@pytest.mark.parametrize(
    ("rewrite", "disjuncts"),
    [
        (lambda m: rg.basic_steps(m, only=["Y"]), "Y1&V1&W1 Y1&V1&W2 Y1&V2&W1 Y1&V2&W2 Y2"),
        (
            lambda m: rg.basic_steps(m, only=[m["W"]]),
            "Y1&W1 V1@Y1&W1 V2@Y1&W1 Y1&W2 V1@Y1&W2 V2@Y1&W2 Y2",
        ),
        (lambda m: rg.multiply(m, "V", "W1"), "Y1 V1&W1 V1&W2 V2&W1 V2&W2 Y2"),
    ],
)
def test_chosen_steps_keep_the_optimum(rewrite, disjuncts):
    model = rewrite(two_inner())
    assert list(model.paths) == disjuncts.split()
    for name in ("hull:nested", "big-m:equivalent", "hull:basic-step"):
        assert milp_optimum(rg.formulate(model, name)) == 5


@pytest.mark.parametrize("seed", range(12))
def test_flattening_any_disjunction_keeps_the_optimum_and_is_counted_right(seed):
    model = random_model(seed, objective=True)
    nested = [name for name, path in model.paths.items() if len(path) > 1]
    only = [nested[seed % len(nested)]]
    flattened = rg.basic_steps(model, only)
    assert milp_optimum(quietly(flattened, "interval-m:nested")) == brute_optimum(model)
    if len(flattened.paths) > len(model.paths):
        with pytest.raises(rg.LimitError, match=f"make {len(flattened.paths)} disjuncts"):
            rg.basic_steps(model, only, limit=1)


def test_too_many_steps_are_refused_with_the_count():
    inner = [rg.one_of(rg.Disjunct(f"a{k}"), rg.Disjunct(f"b{k}")) for k in range(50)]
    model = rg.Model(rg.one_of(rg.Disjunct("Y", inner), rg.Disjunct("N")))
    with pytest.raises(rg.LimitError, match=f"{2**50 + 1:,} disjuncts.*10,000"):
        rg.basic_steps(model)


def test_steps_that_make_no_sense_are_refused():
    with pytest.raises(rg.InputError, match="side by side"):
        rg.multiply(two_inner(), "Y", "W")
    with pytest.raises(rg.InputError, match="nothing to flatten"):
        rg.basic_steps(rg.basic_steps(two_inner()), only="Y")
    with pytest.raises(rg.InputError, match="Did you mean"):
        rg.basic_steps(two_inner(), only="W3")


def periods(count):
    items = []
    for t in range(count):
        x = rg.Var(f"x{t}", 0, 9)
        inner = rg.one_of(rg.Disjunct(f"W[{t}]", x <= 1), rg.Disjunct(f"notW[{t}]", x >= 2))
        items += [
            rg.one_of(rg.Disjunct(f"A[{t}]", x <= 3, inner), rg.Disjunct(f"notA[{t}]", x >= 6)),
            rg.one_of(rg.Disjunct(f"B[{t}]", x <= 7), rg.Disjunct(f"notB[{t}]", x >= 8)),
        ]
    return rg.Model(items[::2], items[::-2])


def test_patterns_take_the_steps_that_names_would():
    model = by_names = periods(2)
    for t in range(2):
        by_names = rg.multiply(by_names, f"A[{t}]", f"B[{t}]")
    assert set(rg.multiply(model, "A[*]", "B[*]").paths) == set(by_names.paths)
    assert set(rg.basic_steps(model, "W[*]").paths) == set(rg.basic_steps(model).paths)
    made = rg.formulate(model, "hull", flatten="W[*]", multiply=[("A[*]", "B[*]")])
    assert admitted(made) == solutions(model)


def test_a_certificate_replays_patterns(tmp_path):
    made = rg.formulate(periods(2), "hull", flatten="W[*]", multiply=[("A[*]", "B[*]")])
    rg.save_certificate(tmp_path / "c.json", rg.project(made, "x0", "x1"))
    assert rg.verify_certificate(tmp_path / "c.json", periods(2))
    with pytest.raises(rg.CertificateError):
        rg.verify_certificate(tmp_path / "c.json", periods(3))


def test_patterns_that_pair_nothing_say_so():
    with pytest.raises(rg.InputError, match="share a variable"):
        rg.multiply(periods(2), "A[*]", "A[*]")
    with pytest.raises(rg.InputError, match="nothing to flatten"):
        rg.basic_steps(periods(2), "B[*]")


def test_pairs_that_share_only_nonlinear_terms_stay_paired(xy):
    x, y = xy
    a = rg.one_of(rg.Disjunct("A[1]", x * y <= 4), rg.Disjunct("notA[1]", x * x + y * y <= 9))
    b = rg.one_of(rg.Disjunct("B[1]", x * x <= 4), rg.Disjunct("notB[1]", y * y <= 1))
    made = rg.formulate(rg.Model(a, b, maximize=x + y), "hull", multiply=[("A[*]", "B[*]")])
    assert rg.solve(made).objective == pytest.approx(10.4, abs=1e-4)


def test_a_certificate_may_pass_through_a_larger_model(tmp_path):
    made = rg.formulate(periods(2), "big-m", flatten="W[*]", multiply=[("A[*]", "B[*]")])
    rg.save_certificate(tmp_path / "c.json", rg.project(made, "x0", "x1"))
    assert "A[0] B[0] and A[1] B[1]" in rg.verify_certificate(tmp_path / "c.json", periods(2))[0]
