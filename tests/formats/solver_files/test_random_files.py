"""Random models, written in the dialects of LP and MPS, and then damaged."""

import random
import re
import warnings
from collections import Counter
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import highspy
import pyscipopt
import pytest

import relaxgeo as rg
from relaxgeo.formats.cdd.reader import read_cdd
from relaxgeo.formats.solver_files import read_solver_file

NAMES = ["x", "y2", "flow(1,a)", "Z_z", "w.3", "cost#4", "t@5"]
SWITCHES = ["on", "up"]


class Column(NamedTuple):
    low: Fraction | None
    high: Fraction | None
    integer: bool = False
    semi: bool = False


class Row(NamedTuple):
    terms: dict
    low: Fraction | None
    high: Fraction | None
    condition: tuple | None = None


class Problem(NamedTuple):
    columns: dict
    rows: dict
    sets: dict
    costs: dict
    constant: Fraction
    maximizing: bool


def problem(rng, special):
    """It is bounded, by rows where not by bounds."""

    def tenths(low, high):
        return Fraction(rng.randint(10 * low, 10 * high), 10)

    columns, rows, sets = {}, {}, {}
    for name in rng.sample(NAMES, rng.randint(3, 6)):
        low, high = Fraction(rng.randint(-4, 0)), Fraction(rng.randint(2, 7))
        ends = [(0, high), (low, high), (None, high), (low, None), (None, None), (0, None), (0, 1)]
        ends += [(1, 1), (-3, -1)] * (rng.random() < 0.3)
        columns[name] = Column(*rng.choice(ends), integer=rng.random() < 0.3)
        if special and rng.random() < 0.2:
            columns[name] = columns[name]._replace(low=2, high=high + 1, semi=True)
        if None in columns[name][:2]:
            rows[f"box{len(rows)}"] = Row({name: 1}, tenths(-9, -5), tenths(8, 9))
    names, switches = list(columns), SWITCHES * special
    columns |= {name: Column(0, 1, True) for name in switches}
    for i in range(rng.randint(2, 5)):
        terms = {name: tenths(-3, 3) or 1 for name in rng.sample(names, rng.randint(1, 3))}
        low, high = tenths(-6, 0), tenths(1, 9)
        if switches and rng.random() < 0.6:
            ends = rng.choice([(low, None), (None, high), (0, 0)])
            rows[f"r{i}"] = Row(terms, *ends, (rng.choice(switches), rng.randint(0, 1)))
        else:
            rows[f"r{i}"] = Row(
                terms, *rng.choice([(low, None), (None, high), (low, high), (0, 0)])
            )
    for k in range(rng.randint(0, 2) * special):
        sets[f"set{k}"] = (rng.randint(1, 2), rng.sample(names, 3))
    costs = {name: tenths(-3, 3) for name in columns}
    return Problem(columns, rows, sets, costs, tenths(1, 9), rng.random() < 0.5)


def spelt(rng, value):
    value = float(value)
    return rng.choice([f"{value:g}", f"{value:.12e}", f"{value:.17g}", f"{value:.3E}", repr(value)])


def weighted(rng, members):
    """In any order, since the weights tell it."""
    return rng.sample([(name, 2 * k + 1) for k, name in enumerate(members)], len(members))


def lp_text(rng, p, common):
    """With `common`, only what HiGHS and SCIP read too."""
    pick, gap = rng.choice, rng.choice([" ", "\n "])

    def total(terms):
        return gap.join(
            f"{'-' if a < 0 else '+'}{pick(['', ' '])}{spelt(rng, abs(a))} {name}"
            for name, a in terms.items()
        )

    def end(value, sign):
        return sign + pick(["inf", "infinity", "1e30"]) if value is None else spelt(rng, value)

    sense = pick(["max", "Maximize", "MAXIMUM"] if p.maximizing else ["min", "Minimize"])
    lines = ["\\ a comment", sense, f" obj: {total(p.costs)} + {spelt(rng, p.constant)}"]
    lines.append(pick(["Subject To", "s.t.", "st", "such that"]))
    lazy = []
    for name, (terms, low, high, condition) in p.rows.items():
        start = f" {name}: " + ("{} = {} -> ".format(*condition) if condition else "")
        place = lazy if not common and rng.random() < 0.2 else lines
        if low == high:
            place.append(f"{start}{total(terms)} = {spelt(rng, low)}")
        elif not common and rng.random() < 0.5:
            place.append(f"{start}{end(low, '-')} <= {total(terms)} <= {end(high, '+')}")
        else:
            for senses, side in (([">=", "=>", ">"], low), (["<=", "=<", "<"], high)):
                if side is not None:
                    sign = senses[0] if common else pick(senses)
                    place.append(f"{start}{total(terms)} {sign} {spelt(rng, side)}")
    lines += [pick(["Lazy Constraints", "Lazy Constraints 3"]), *lazy] * bool(lazy)
    lines.append(pick(["Bounds", "bounds", "BOUND"]))
    binaries = [n for n, c in p.columns.items() if c[:3] == (0, 1, True) and rng.random() < 0.7]
    for name, (low, high, *_) in p.columns.items():
        forms = [f"{end(low, '-')} <= {name} <= {end(high, '+')}"]
        forms += [f"{name} >= {end(low, '-')}\n {name} <= {end(high, '+')}"]
        forms += [f"{name} {pick(['free', 'Free'])}"] * (low is high is None)
        forms += [f"{name} = {end(low, '')}"] * (low == high is not None)
        forms += [f"{name} <= {end(high, '+')}"] * (low == 0) + [""] * (name in binaries)
        lines.append(f" {pick(forms)}")
    generals = [n for n, c in p.columns.items() if c.integer and n not in binaries]
    for heading, names in (
        (pick(["General", "Generals", "gen"]), generals),
        (pick(["Binary", "Binaries", "bin"]), binaries),
        (pick(["Semi-Continuous", "semi"]), [n for n, c in p.columns.items() if c.semi]),
    ):
        lines += [heading, " " + gap.join(names)] * bool(names)
    lines += ["SOS"] * bool(p.sets)
    for name, (order, members) in p.sets.items():
        pairs = (f"{x}{pick([':', ' : '])}{w}" for x, w in weighted(rng, members))
        lines.append(
            f" {name}: S{order}{'::' if common else pick(['::', ' ::'])} {gap.join(pairs)}"
        )
    return "\n".join([*lines, pick(["End", "end"]), ""])


def mps_text(rng, p, common):
    pick, gap = rng.choice, rng.choice([" ", "     "])
    kinds, sides, ranges = {}, {"obj": -p.constant}, {}
    for name, (_, low, high, _) in p.rows.items():
        kinds[name] = "E" if low == high else "L" if low is None else "G"
        if None not in (low, high) and low != high:
            kinds[name], sign = pick(
                [("L", 1), ("L", -1), ("G", 1), ("G", -1), ("E", 1), ("E", -1)]
            )
            ranges[name] = sign * (high - low)
        downward = kinds[name] == "L" or (kinds[name] == "E" and ranges.get(name, 0) < 0)
        sides[name] = high if downward else low

    def entries(owner, values):
        pairs, step = [f"{row}{gap}{spelt(rng, a)}" for row, a in values.items()], pick([1, 2])
        return [gap.join(["   ", owner, *pairs[k : k + step]]) for k in range(0, len(pairs), step)]

    lines = ["* a comment", "NAME test"]
    if p.maximizing:
        lines.append(
            pick(["OBJSENSE\n    MAX", *["OBJSENSE MAX", "*SENSE:Maximize"] * (not common)])
        )
    lines += ["ROWS", " N  obj"]
    late = len(kinds) if common else rng.randint(0, len(kinds))
    for i, (name, kind) in enumerate(kinds.items()):
        lines += ["LAZYCONS"] * (i == late) + [
            f" {kind}  {name}" + pick(["", " $ a note" * (not common)])
        ]
    lines.append("COLUMNS")
    bounds = []
    for name, (low, high, integer, semi) in p.columns.items():
        values = {"obj": p.costs[name]}
        values |= {r: row.terms[name] for r, row in p.rows.items() if name in row.terms}
        marked = integer and (semi or low is None or rng.random() < 0.6)
        lines += ["    M  'MARKER'  'INTORG'"] * marked + entries(name, values)
        lines += ["    M  'MARKER'  'INTEND'"] * marked
        lower, upper = ("LI", "UI") if integer and not marked else ("LO", "SC" if semi else "UP")
        first = ("MI", "") if low is None else (lower, spelt(rng, low))
        huge = pick([("PL", ""), (upper, "1e+30"), (upper, "10E20")])
        forms = [[first, huge if high is None else (upper, spelt(rng, high))]]
        forms += [[("FR", "")]] * (low is high is None)
        forms += [[("FX", "1")]] * (low == high == 1 and marked == integer)
        forms += [[("BV", "")], *[[]] * marked] * ((low, high, integer) == (0, 1, True))
        if common and name in SWITCHES:  # SCIP takes no other spelling
            forms = [[("BV", "")]]
        bounds += [gap.join([f" {kind}", "BOUNDSET1", name, value]) for kind, value in pick(forms)]
    vector = "RHS" if common else pick(["RHS", ""])
    lines += ["RHS", *entries(vector, sides), "RANGES", *entries(vector, ranges), "BOUNDS", *bounds]
    lines += ["SOS"] * bool(p.sets)
    for name, (order, members) in p.sets.items():
        lines.append(f" S{order} " + (name if common else pick([name, f"SOS {name} 1"])))
        form = "    {1} {2}" if common else pick(["    {1} {2}", "    {1}:{2}", "    {0} {1} {2}"])
        lines += [form.format(name, x, w) for x, w in weighted(rng, members)]
    switched = [
        " IF {} {} {}".format(r, *row.condition) for r, row in p.rows.items() if row.condition
    ]
    return "\n".join([*lines, *["INDICATORS", *switched] * bool(switched), "ENDATA", ""])


WRITERS = {".lp": lp_text, ".mps": mps_text}


def meant(p):
    """The columns, and each row with the name of the disjunct that it belongs in."""
    switches = {row.condition[0] for row in p.rows.values() if row.condition}
    columns, rows = {}, []
    for name, (low, high, integer, semi) in p.columns.items():
        columns[name] = "Boolean" if name in switches else (0 if semi else low, high, integer)
        if semi:
            rows += [(f"{name}#1", None, {name: 1}, "==", 0)]
            rows += [(f"{name}#2", None, {name: 1}, *side) for side in ((">=", low), ("<=", high))]
    for name, (terms, low, high, condition) in p.rows.items():
        place = condition and ("" if condition[1] else "not ") + condition[0]
        sides = [("==", low)] if low == high else [(">=", low), ("<=", high)]
        rows += [(place, name, terms, sense, end) for sense, end in sides if end is not None]
    for name, (order, members) in p.sets.items():
        for k in range(len(members) - order + 1):
            zeros = members[:k] + members[k + order :]
            rows += [(f"{name}#{k + 1}", name, {x: 1}, "==", 0) for x in zeros]
    costs = {name: a for name, a in p.costs.items() if a}
    return columns, counted(rows), costs, p.constant, p.maximizing


def found(model):
    def named(terms):
        return {x.name: Fraction(str(a)) for x, a in terms.items()}

    columns = dict.fromkeys(model.names, "Boolean")
    columns |= {x.name: (x.lower, x.upper, x.integer) for x in model.variables}
    blocks = [(None, model), *((d.name, d) for one in model.disjunctions for d in one.disjuncts)]
    rows = [
        (place, c.name, named(c.body.terms), c.sense, Fraction(str(-c.body.constant)))
        for place, block in blocks
        for c in block.constraints
    ]
    goal = model.objective
    return columns, counted(rows), named(goal.terms), goal.constant, model.maximizing


def counted(rows):
    """The second half of a range in an LP file has its line in its name."""
    return Counter(
        (place, name and name.split(" (line")[0], frozenset(terms.items()), *side)
        for place, name, terms, *side in rows
    )


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_model_reads_back_equal(suffix):
    for seed in range(300):
        rng = random.Random(seed)
        p = problem(rng, special=seed % 3 > 0)
        text = WRITERS[suffix](rng, p, common=False)
        assert found(read_solver_file(text, "f", suffix)) == meant(p), text


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if optimal else None


def by_scip(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    return scip.getObjVal() if scip.getStatus() == "optimal" else None


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize(("solver", "special"), [(by_highs, False), (by_scip, True)])
def test_solvers_find_the_same_optimum_in_the_file(tmp_path, suffix, solver, special):
    solved = 0
    for seed in range(25):
        rng, path = random.Random(seed), tmp_path / f"f{suffix}"
        path.write_text(WRITERS[suffix](rng, problem(rng, special), common=True))
        ours, theirs = rg.solve(rg.hull(rg.load(path)), gap=0).objective, solver(path)
        assert ours == (theirs if theirs is None else pytest.approx(theirs, abs=1e-4)), seed
        solved += theirs is not None
    assert solved > 15


def damaged(rng, text):
    parts = re.split(rng.choice([r"(\s+)", r"(\n)", r"(?<=.)"]), text)
    odd = ["", "\n", " ", "-", ":", "::", "->", "<=", "[", "$", "*", "inf", "-1e30", "nan", "1e999"]
    odd += ["0", "\x7f", "é", "٣", "free", "S1", "SC", "end", '"', "null", "\\u0000", "'MARKER'"]
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(parts))
        parts[at] = rng.choice([rng.choice(odd), rng.choice(parts)]) + parts[at] * rng.randint(0, 1)
    return "".join(parts)


@pytest.mark.parametrize("suffix", [*WRITERS, ".ine"])
def test_damage_ends_in_a_model_or_a_message_with_its_line(suffix):
    rng, refused, rounds = random.Random(0), 0, 1500
    texts = [p.read_text() for p in sorted((Path(__file__).parents[1] / "data").glob(f"*{suffix}"))]
    if suffix in WRITERS:
        texts += [WRITERS[suffix](rng, problem(rng, True), False) for _ in range(20)]
    read = read_solver_file if suffix in WRITERS else read_cdd
    for _ in range(rounds):
        text = damaged(rng, rng.choice(texts))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", rg.RelaxgeoWarning)
                read(text, "f", suffix)
        except rg.InputError as error:
            refused += 1
            assert re.match(r"f, line [1-9]\d*: .*[.?]$", str(error)), text
    assert rounds / 4 < refused < rounds * 0.95
