import csv
import io
import math

import pytest
from matplotlib import pyplot

import relaxgeo as rg
from relaxgeo.view.plot import figure_of
from relaxgeo.view.tables import Table

ODD = "=$a_b<c|$"


@pytest.fixture(autouse=True)
def no_open_figures():
    yield
    pyplot.close("all")


def test_odd_names_stay_text_in_tables():
    table = Table("t", ["name", "n"], [[ODD, "-3/4"]])
    assert r"=\$a\_b\textless{}c\textbar{}\$" in table.render("latex")
    assert r"| =\$a\_b\<c\|\$ |" in table.render("markdown")
    assert list(csv.reader(io.StringIO(table.render("csv"))))[1] == ["'" + ODD, "-3/4"]
    assert "a_b&lt;c" in table.render("html")


def test_odd_names_stay_text_in_plots_and_brackets():
    a, b = rg.Var(r"$\nonsense{$", 0, 2), rg.Var("_b", 0, 2)
    model = rg.Model(rg.one_of(rg.Disjunct(r"$\broken$", a <= 1), rg.Disjunct(ODD, b <= 1)))
    figure = figure_of(rg.compare(model))
    figure.savefig(io.BytesIO())
    assert figure.axes[0].get_xlabel() == r"\$\nonsense{\$"
    assert model._repr_latex_().replace(r"\$", "").count("$") == 2


def test_figure_4_1(example41):
    ax = rg.plot(rg.compare(example41))
    legend = [text.get_text().strip() for text in ax.get_legend().get_texts()]
    assert legend[0] == "big-m:equivalent (100.0%)"
    assert legend[4:] == [
        "hull:nested =\n hull:basic-step (33.8%)",
        "feasible set",
        "disjuncts",
    ]
    assert {text.get_text() for text in ax.texts} == {"Y1", "Y2", "W1", "W2"}
    assert sum(patch.get_zorder() == 1 for patch in ax.patches) == 5  # equal ones share a patch


def test_a_formulation_keeps_its_colour(example41):
    def colours(*names):
        legend = rg.plot(rg.compare(example41, formulations=names)).get_legend()
        return dict(zip(names, (h.get_edgecolor() for h in legend.legend_handles), strict=False))

    first, second = colours("big-m", "tight-m", "hull"), colours("hull", "tight-m")
    assert second.items() <= first.items() and len(set(first.values())) == 3


def test_side_by_side_and_on_given_axes(example41):
    table = rg.compare(example41)
    assert len(rg.plot(table, layout="side-by-side")) == 7
    _, ax = pyplot.subplots()
    assert rg.plot(table[0].shadow, ax=ax) is ax


def test_every_kind_of_shadow_draws():
    x, y = rg.Var("x"), rg.Var("y")
    cases = [[x >= 1, x <= 0], [x == 1, y == 1], [x == y, x.between(0, 1)], [x >= 0], [x == y], []]
    shadows = [rg.project(rg.hull(rg.Model(x, y, rows)), x, y) for rows in cases]
    assert all(shadow._repr_png_().startswith(b"\x89PNG") for shadow in shadows)
    assert len(rg.plot(shadows).get_legend().get_texts()) == 6


def test_shadows_on_different_axes_are_refused(example41):
    hull = rg.hull(example41)
    with pytest.raises(rg.InputError, match="different axes"):
        rg.plot([rg.project(hull, "x1", "x2"), rg.project(hull, "x1", "Y1")])


def test_the_true_curved_set_is_drawn():
    from relaxgeo.view.plot import _scene

    x, y = rg.Var("x", -4, 4), rg.Var("y", -4, 4)
    ring = rg.Disjunct("ring", (x**2 + y**2).between(1, 4))
    model = rg.Model(rg.one_of(ring, rg.Disjunct("hyperbola", y == 1 / x)))
    area, curve = _scene(rg.compare(model, formulations="hull", tolerance=1)).pieces
    assert area.area == pytest.approx(3 * math.pi, rel=1e-3)
    points = [point for line in curve.geoms for point in line.coords]
    assert len(points) > 500 and all(a * b == pytest.approx(1, rel=0.01) for a, b in points)
