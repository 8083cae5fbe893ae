import json
from fractions import Fraction

import pytest

import relaxgeo as rg


def area(made, where):
    return rg.project(made, "x", "y", where=where).area


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x <= 2", 20),
        ("2 >= x", 20),
        ("1 <= x <= 2.5", 15),
        ("x+y<=10", 50),
        ("-2*x + 1/2 >= -y - x + 0.5", 50),
        ("objective <= 1e1", 25),
        ("x = 1", 0),
        ("a-b[1, 2] == x", 10),
    ],
)
def test_a_text_is_parsed(xy, text, expected):
    x, y = xy
    made = rg.hull(rg.Model(rg.Var("a-b[1, 2]", 0, 1), minimize=x + 2 * y))
    assert area(made, text) == expected


@pytest.mark.parametrize(
    "text", ["x", "x < 1", "x <=", "x y <= 1", "x * y <= 1", "z <= 1", "__import__('os') <= 1", ""]
)
def test_anything_else_is_refused(xy, text):
    with pytest.raises(rg.InputError):
        area(rg.hull(rg.Model(*xy)), text)


def test_a_branch_is_its_disjunct(example41):
    shadow = rg.project(rg.hull(example41), "x1", "x2", where=[example41["Y1"].binary == 1])
    assert shadow.area == 3 and "where Y1 == 1" in repr(shadow)
    found = rg.compare(example41, formulations="big-m", where="Y1 = 1", ideal=True)
    assert found[0].area == 4 and found.ideal.area == 3
    assert found[0].formulation.constraints == rg.big_m(example41).constraints


def test_a_certificate_names_its_window(cli):
    options = ("example41.py", "-f", "hull", "--where", "x1 <= 2", "--certificate", "c.json")
    assert Fraction(cli("area", *options, "--json").rows[0]["area"]) == Fraction(3, 2)
    assert "where x1 <= 2" in cli("verify", "c.json", "--model", "example41.py").out
    with open("c.json") as file:
        document = json.load(file)
    del document["formulations"][0]["recipe"]["where"]
    with open("c.json", "w") as file:
        json.dump(document, file)
    assert cli("verify", "c.json", "--model", "example41.py").code == 1


def test_check_in_a_window(cli):
    question = ("check", "example41.py", "--inner", "tight-m", "--outer", "hull")
    assert cli(*question).code == 1
    assert cli(*question, "--where", "Y2 = 1").code == 0
