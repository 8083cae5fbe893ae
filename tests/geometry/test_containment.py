from dataclasses import replace
from fractions import Fraction

import pytest

import relaxgeo as rg
from relaxgeo.exact.checker.evidence import ByElimination, ByEmptiness, ByMap
from relaxgeo.exact.search import inclusion
from relaxgeo.geometry import containment
from relaxgeo.reformulate.catalogue import NAMES
from relaxgeo.studies.check import INCLUSIONS

from support import admits, quietly, random_model

ALWAYS = [  # (inner, outer)
    ("hull:nested", "hull:equivalent"),
    ("tight-m:nested", "tight-m:equivalent"),
    ("interval-m:nested", "interval-m:equivalent"),
    ("hull:basic-step", "hull:nested"),
]


def ask(model, inner, outer):
    return rg.contains(quietly(model, outer), quietly(model, inner))


def assert_refuted(verdict):
    """cddlib, which the product does not use here, places the witness."""
    assert verdict.status == "refuted" and not verdict and verdict.verify()
    assert admits(verdict.inner, verdict.witness)
    assert not admits(verdict.outer, verdict.witness)


def with_rows(formulation, rows):
    return replace(formulation, polyhedron=replace(formulation.polyhedron, rows=tuple(rows)))


@pytest.mark.parametrize(("inner", "outer"), ALWAYS)
def test_theorems_on_example_41(example41, inner, outer):
    verdict = ask(example41, inner, outer)
    assert verdict and verdict.verify() and verdict.witness is None


@pytest.mark.parametrize("seed", range(120))
def test_theorems_on_random_models(seed):
    model = random_model(seed, depth=2 + seed % 3, variables=2 + seed % 2)
    for inner, outer in ALWAYS:
        verdict = ask(model, inner, outer)
        assert verdict.status == "proved", verdict
        assert verdict.verify()


@pytest.mark.parametrize(
    ("inner", "outer"),
    [
        ("big-m:nested", "big-m:equivalent"),
        ("hull:equivalent", "hull:nested"),
        ("tight-m:equivalent", "tight-m:nested"),
    ],
)
def test_what_fails_on_example_41(example41, inner, outer):
    verdict = ask(example41, inner, outer)
    assert_refuted(verdict)
    assert list(verdict.witness) == ["x1", "x2", "W1", "W2", "Y1", "Y2"]
    assert all(type(value) is Fraction for value in verdict.witness.values())
    assert any(source.kind == "constraint" for source in verdict.sources)


def test_equal_shadows_hide_different_sets(example41):
    flat, nested = (rg.formulate(example41, f"big-m:{form}") for form in ("equivalent", "nested"))
    assert rg.contains(rg.project(flat, "x1", "x2"), rg.project(nested, "x1", "x2")).verify()
    assert rg.project(flat, "x1", "x2") == rg.project(nested, "x1", "x2")
    assert not rg.contains(flat, nested)


@pytest.mark.parametrize("seed", range(12))
def test_any_question_is_answered_rightly(seed):
    model = random_model(seed, depth=2, siblings=False)
    for k in range(4):
        verdict = ask(model, NAMES[(seed + 5 * k) % 18], NAMES[(7 * seed + k + 9) % 18])
        if verdict:
            small, large = (rg.project(f, "x0", "x1") for f in (verdict.inner, verdict.outer))
            assert verdict.verify()
            assert all(admits(verdict.outer, {"x0": a, "x1": b}) for a, b in small.vertices)
            assert small.area <= large.area
        else:
            assert_refuted(verdict)


def test_too_large_an_inner_m_is_refuted(example41):
    nested, flat = rg.tight_m(example41), rg.formulate(example41, "tight-m:equivalent")
    w1, rows = nested.polyhedron.columns.index("W1"), list(nested.polyhedron.rows)
    assert str(rows[5].source).startswith("x1 <= 2 in Y1/W1")
    rows[5] = rows[5]._replace(terms=rows[5].terms | {w1: rows[5].terms[w1] + 9})
    rows[5] = rows[5]._replace(bound=rows[5].bound + 9)
    assert_refuted(rg.contains(flat, with_rows(nested, rows)))


@pytest.mark.parametrize("method", ["hull", "tight-m"])
def test_a_dropped_inner_row_is_refuted(example41, method):
    nested, flat = (rg.formulate(example41, f"{method}:{f}") for f in ("nested", "equivalent"))
    rows = [r for r in nested.polyhedron.rows if not str(r.source).startswith("x1 <= 2 in")]
    assert len(rows) == len(nested.polyhedron.rows) - 1
    verdict = rg.contains(flat, with_rows(nested, rows))
    assert_refuted(verdict)
    assert any(str(source).startswith("x1 <= 2 in") for source in verdict.sources)


@pytest.fixture
def no_structure(monkeypatch):
    monkeypatch.setattr(containment, "guessed_map", lambda outer, inner: {})


def test_a_map_is_found_by_lp_where_the_structure_gives_none(example41, no_structure):
    verdict = ask(example41, "hull:nested", "hull:equivalent")
    assert isinstance(verdict.claim.proof, ByMap) and verdict.verify()


@pytest.fixture
def by_elimination(example41, no_structure, monkeypatch):
    monkeypatch.setattr(inclusion, "affine_map", lambda *_: None)
    monkeypatch.setattr(inclusion, "MANY_DIRECTIONS", 5)
    return ask(example41, "hull:nested", "hull:equivalent")


def test_elimination_is_replayed_step_by_step(by_elimination, tmp_path):
    claim = by_elimination.claim
    assert isinstance(claim.proof, ByElimination) and by_elimination.verify()
    rg.save_certificate(tmp_path / "c.json", by_elimination)
    assert len(rg.verify_certificate(tmp_path / "c.json")) == 1
    steps = list(claim.proof.steps)
    k = next(k for k, step in enumerate(steps) if step.multipliers)
    unproved = [*steps[:k], steps[k]._replace(multipliers={}), *steps[k + 1 :]]
    last = max(k for k, step in enumerate(steps) if step.kind == "pair")
    for forged, reason in ((unproved, "drops a row"), (steps[:last], "not eliminated")):
        with pytest.raises(rg.CertificateError, match=reason):
            claim._replace(proof=claim.proof._replace(steps=forged)).check()


def test_sampling_never_proves(example41, no_structure, monkeypatch):
    monkeypatch.setattr(inclusion, "affine_map", lambda *_: None)
    monkeypatch.setattr(inclusion, "MAX_ELIMINATED", 0)
    verdict = ask(example41, "hull:nested", "hull:equivalent")
    assert verdict.status == "undecided" and "too many" in verdict.reason


def test_undecided_is_neither_true_nor_false(example41):
    verdict = rg.contains(rg.hull(example41), rg.big_m(example41), time_limit=0)
    assert verdict.status == "undecided" and "time limit" in verdict.reason
    for use in (bool, rg.Verdict.verify):
        with pytest.raises(rg.UndecidedError):
            use(verdict)


def test_empty_and_unbounded_sets(xy):
    x, y = rg.Var("x"), rg.Var("y")
    empty, wedge, half = (
        rg.hull(rg.Model(y, rows)) for rows in ([x <= 0, x >= 1], [x <= y, y <= 0], [x <= 0])
    )
    assert isinstance(rg.contains(wedge, empty).claim.proof, ByEmptiness)
    assert rg.contains(half, wedge).verify() and rg.contains(half, wedge)
    for outer, inner in ((wedge, half), (empty, wedge)):
        assert_refuted(rg.contains(outer, inner))
        shadows = rg.contains(rg.project(outer, x, y), rg.project(inner, x, y))
        assert not shadows and shadows.verify()


def test_a_sliver_decides(xy):
    x, y = xy
    exact, wider = (rg.hull(rg.Model(x + y <= 1 + e)) for e in (0, Fraction(1, 10**40)))
    assert rg.contains(wider, exact)
    assert_refuted(rg.contains(exact, wider))


def test_shadows_give_a_witness_on_the_axes(example41):
    tight, hull = (rg.project(f(example41), "x1", "x2") for f in (rg.tight_m, rg.hull))
    verdict = rg.contains(hull, tight)
    assert admits(tight.formulation, verdict.witness)
    assert not admits(hull.formulation, verdict.witness)
    assert rg.contains(tight, hull) and verdict.sources


def test_questions_that_make_no_sense(example41, xy):
    hull = rg.hull(example41)
    shadow = rg.project(hull, "x1", "x2")
    for outer, inner, reason in [
        (hull, shadow, "two formulations or two shadows"),
        (shadow, rg.project(hull, "x2", "x1"), "different axes"),
        (hull, rg.hull(rg.Model(xy)), "share no variable"),
    ]:
        with pytest.raises(rg.InputError, match=reason):
            rg.contains(outer, inner)
    rough = rg.project(hull, "x1", "x2", exact=False)
    assert rg.contains(shadow, rough).status == "undecided"


@pytest.mark.parametrize("seed", range(6))
def test_the_known_inclusions_are_proved(seed):
    model = random_model(seed, variables=4, objective=True, integer=seed % 2)
    pairs = [*INCLUSIONS, ("4-split", "2-split"), ("2-split", "1-split")]
    pairs += [(f"{method}:lp-tightened", method) for method in ("tight-m", "p-split")]
    for inner, outer in pairs:
        if "-split" in inner and "-split" in outer and "p-" not in inner:
            halves = [["x0", "x1"], ["x2", "x3"]]
            parts = {"4-split": 99, "2-split": halves, "1-split": 1}
            small, large = (rg.p_split(model, parts[name]) for name in (inner, outer))
        else:
            small, large = quietly(model, inner), quietly(model, outer)
        verdict = rg.contains(large, small)
        assert verdict.status == "proved" and verdict.verify(), (inner, outer)
