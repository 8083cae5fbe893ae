import numpy as np
import pytest
from matplotlib import pyplot

import relaxgeo as rg


@pytest.fixture
def volumes(example41):
    yield rg.compare(example41, ["x1", "x2", "Y1"], ["tight-m", "hull", "multi-m"])
    pyplot.close("all")


def test_equal_solids_share_an_entry(volumes):
    labels = [text.get_text().split() for text in rg.plot(volumes).figure.legends[0].texts]
    assert [words[0] for words in labels] == ["tight-m:nested", "hull:nested", "feasible"]
    assert "multi-m:nested" in labels[1] and len(rg.plot(volumes, layout="side-by-side")) == 2


def test_the_drawn_triangles_enclose_the_volume(volumes):
    meshes = [trace for trace in rg.plot(volumes, interactive=True).data if trace.type == "mesh3d"]
    for mesh, solid in zip(meshes, volumes.solids[:2], strict=False):
        corners = np.array([mesh.x, mesh.y, mesh.z]).T
        cones = (corners - corners.mean(axis=0))[np.array([mesh.i, mesh.j, mesh.k]).T]
        assert abs(np.linalg.det(cones)).sum() / 6 == pytest.approx(float(solid.volume))
    assert len(meshes) == 3


def test_odd_solids_are_named_for_what_they_are():
    x, y, z = rg.Var("<b>x", 0, 2), rg.Var("$y", 0, 3), rg.Var("z", 0)
    made = rg.formulate(rg.Model(x, y, z), "plain")
    windows = [[], [z == x], [z == x, y == 1], [x == 1, y == 1, z == 1], [x >= 3]]
    solids = [rg.project(made, x, y, z, where=where) for where in windows]
    figure = rg.plot(solids, interactive=True)
    names = " ".join(trace.name for trace in figure.data)
    assert all(word in names for word in ("unbounded", "flat", "empty"))
    assert figure.layout.scene.xaxis.title.text == "&lt;b&gt;x"
    assert all(solid._repr_png_().startswith(b"\x89PNG") for solid in solids)


def test_the_frame_of_an_unbounded_solid_holds_every_feasible_piece():
    x, y, w, z = (
        rg.Var("x", 0),
        rg.Var("y", 0, 1),
        rg.Var("w", 0, 1),
        rg.Var("z", 0, 1, integer=True),
    )
    made = rg.formulate(rg.Model(x >= 100 * (2 * z - 1), y <= 2 * z, w), "plain")
    figure = rg.plot(rg.project(made, x, y, w), interactive=True)
    assert figure.layout.scene.xaxis.range[1] > 100
