from pathlib import Path


def test_both_theorems(cli):
    done = cli("check", "example41.py", "--json")
    assert done.code == 0
    assert [(r["inner"], r["outer"], r["status"], r["witness"]) for r in done.rows] == [
        ("hull:nested", "hull:equivalent", "proved", None),
        ("tight-m:nested", "tight-m:equivalent", "proved", None),
    ]


def test_a_false_claim_exits_with_1(cli):
    done = cli("check", "example41.py", "--inner", "big-m", "--outer", "big-m:equivalent", "--json")
    assert done.code == 1 and set(done.rows[0]["witness"]) == {"x1", "x2", "W1", "W2", "Y1", "Y2"}


def test_an_open_claim_exits_with_3(cli):
    done = cli("check", "example41.py", "--time-limit", 0, "--certificate", "c.json")
    assert done.code == 3 and "undecided" in done.out and not Path("c.json").exists()


def test_all_pairs(cli):
    done = cli("check", "example41.py", "--all", "--json")
    found = {(r["inner"], r["outer"]): (r["status"], r["strict"]) for r in done.rows}
    assert done.code == 0 and len(found) == 42
    assert found["hull:nested", "hull:equivalent"] == ("proved", True)
    assert "undecided" not in {status for status, _ in found.values()}


def test_half_a_question(cli):
    done = cli("check", "example41.py", "--inner", "hull")
    assert done.code == 2 and "--outer" in done.err


def test_certificates_of_both_commands(cli):
    for command, claims in (("check", 2), ("area", 7)):
        assert cli(command, "example41.py", "--certificate", "c.json").code == 0
        done = cli("verify", "c.json", "--model", "example41.py")
        assert done.code == 0 and done.out.count("Verified") == claims
    Path("c.json").write_text(Path("c.json").read_text().replace('"27/2"', '"13"'))
    assert cli("verify", "c.json").code == 1


def test_rewrites_and_m_are_made_again(cli):
    options = ("--flatten", "W1", "--big-m", 50, "-f", "big-m", "--certificate", "c.json")
    assert cli("area", "example41.py", *options).code == 0
    assert "M = 50" in cli("verify", "c.json", "--model", "example41.py").out


def test_a_certificate_never_replaces_a_model(cli):
    cli("examples", "example41.py")
    before = Path("example41.py").read_text()
    assert cli("area", "example41.py", "--certificate", "example41.py").code == 2
    assert Path("example41.py").read_text() == before
