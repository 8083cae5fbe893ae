import itertools
import json
import re

import pytest

import relaxgeo as rg
from relaxgeo.errors import Note

pytestmark = pytest.mark.filterwarnings("ignore:.*fixed to false")


def strip(sizes=((4, 3), (3, 3), (2, 2), (2, 2), (3, 3)), width=5):
    total = sum(length for length, _ in sizes)
    end = rg.Var("end", 0, total)
    x = [rg.Var(f"x{i}", 0, total - length) for i, (length, _) in enumerate(sizes)]
    y = [rg.Var(f"y{i}", 0, width - height) for i, (_, height) in enumerate(sizes)]
    apart = [
        rg.one_of(
            rg.Disjunct(f"{word}[{a},{b}]", v[a] + sizes[a][k] <= v[b])
            for a, b in (pair, pair[::-1])
            for k, (word, v) in enumerate((("left", x), ("below", y)))
        )
        for pair in itertools.combinations(range(len(sizes)), 2)
    ]
    return rg.Model([x[i] + s[0] <= end for i, s in enumerate(sizes)], apart, minimize=end)


def bound(formulation):
    return rg.solve(formulation, relax=True).objective


@pytest.mark.parametrize("method", ["big-m", "multi-m"])
def test_cuts_reach_the_hulls_bound_with_no_new_column(method):
    model = strip()
    plain, cut = rg.formulate(model, method), rg.formulate(model, f"{method}+cuts")
    assert bound(plain) < 0.99 * bound(cut)
    assert bound(cut) == pytest.approx(bound(rg.hull(model)), rel=1e-3)
    assert cut.polyhedron.columns == plain.polyhedron.columns
    assert all(row.terms.keys() != cut.objective.terms.keys() for row in cut.cuts)
    assert rg.contains(cut, rg.hull(model))


def test_without_an_objective_there_is_nothing_to_cut(example41):
    with pytest.warns(Note, match="has no objective"):
        assert not rg.formulate(example41, "big-m+cuts").cuts


def test_a_certificate_stores_its_cuts_and_a_false_one_is_rejected(tmp_path):
    model, path = strip(), tmp_path / "cuts.json"
    rg.save_certificate(path, rg.project(rg.formulate(model, "multi-m+cuts"), "x0", "end"))
    assert re.search(r"nested\+cuts with \d+ stored cuts", rg.verify_certificate(path, model)[0])
    document = json.loads(path.read_text())
    document["formulations"][0]["recipe"]["cuts"][0]["bound"] = "-1000"
    path.write_text(json.dumps(document))
    with pytest.raises(rg.CertificateError, match="cut 1 does not follow"):
        rg.verify_certificate(path, model)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("3-split:tightened", {}),
        ("p-split", {"parts": [["x*"]]}),
        ("multi-m:lp-tightened+cuts", {"methods": {"left[0,*": "hull"}}),
        ("hull:tightened+recovered", {}),
    ],
)
def test_every_recipe_ties_to_its_model(tmp_path, name, options):
    model, path = strip(), tmp_path / "shadow.json"
    rg.save_certificate(path, rg.project(rg.formulate(model, name, **options), "x0", "end"))
    assert rg.verify_certificate(path, model)
    with pytest.raises(rg.CertificateError):
        rg.verify_certificate(path, strip(width=7))
