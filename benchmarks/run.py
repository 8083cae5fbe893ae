"""Measure relaxgeo beside its peers in one run, and check that all answers agree.

python benchmarks/run.py            everything, into docs/speed.md and figures/speed.png
python benchmarks/run.py PATTERN    only the cases and targets that match, to the screen
"""

import argparse
import math
import re
import sys
from functools import partial

import cases
import peers
import report
from jobs import by_turns, measure

import relaxgeo as rg
from relaxgeo.examples import example42
from relaxgeo.studies.check import THEOREMS

PATIENT = 900  # seconds, for the work that must finish


def route(name):
    return lambda formulation, axes: (
        lambda: rg.project(formulation, *axes, route=name, time_limit=math.inf).area
    )


# Each as (function, the relative error that it is allowed).
CONTESTANTS = {
    "lp": (route("lp"), 0),
    "float loop": (peers.float_loop, 1e-6),
    "pypoman": (peers.by_pypoman, 1e-2),
    "fm": (route("fm"), 0),
    "cdd blocks": (peers.by_cdd_blocks, 0),
    "vertex": (route("vertex"), 0),
    "cdd vertices": (peers.by_cdd_vertices, 0),
}
SCALING = ("lp", "float loop")  # these run on every case


def agree(what, exact, other, error):
    if abs(float(other) - float(exact)) > error * abs(exact) or (not error and other != exact):
        sys.exit(f"{what} disagrees: {float(other)} against {float(exact)}")


def shadows(pattern, limit):
    """A contestant that runs out of time sits out the larger cases of that family."""
    results, beaten = {}, set()
    for label, (build, name, axes) in cases.SHADOWS.items():
        if not re.search(pattern, label):
            continue
        formulation, family = rg.formulate(build(), name), label.partition("(")[0]
        columns = len(formulation.polyhedron.columns)
        jobs = {who: partial(way, formulation, axes) for who, (way, _) in CONTESTANTS.items()}
        found = by_turns({who: jobs[who] for who in SCALING}, PATIENT)
        for who, job in jobs.items():
            if who not in SCALING and columns < 5000 and (family, who) not in beaten:  # dense input
                found[who] = measure(job, limit)
        for who, result in found.items():
            if result.finished:
                agree(f"{who} on {label}", found["lp"].answer, result.answer, CONTESTANTS[who][1])
            else:
                beaten.add((family, who))
        results[label] = (columns, found)
        print(label, columns, {w: report.seconds(m) for w, m in found.items()}, file=sys.stderr)
    return results


def building(periods):
    return lambda: lambda: rg.hull(example42.build(periods)).binary


def tight_m():
    model = example42.build()

    def run():
        sources = (row.source for row in rg.tight_m(model).polyhedron.rows)
        return sum(source.M[0] + sum(source.M) for source in sources if source.M)

    return run


def theorems():
    model = example42.build()

    def run():
        for inner, outer in THEOREMS.values():
            verdict = rg.contains(rg.formulate(model, outer), rg.formulate(model, inner))
            assert verdict.status == "proved" and verdict.verify()

    return run


def milp():
    formulation = rg.hull(example42.build())
    return lambda: rg.solve(formulation).objective


def large_shadow():
    return route("lp")(rg.hull(example42.build(310)), cases.BATCH)


WORK = {
    "build": building(31),
    "build, Pyomo": lambda: peers.pyomo_hull(example42.build()),
    "build, 310 periods": building(310),
    "shadow, 310 periods": large_shadow,
    "tight-m": tight_m,
    "tight-m, bare": lambda: peers.bare_tight_m(example42.build()),
    "check": theorems,
    "check, MILP": milp,
}


def work(pattern):
    chosen = {label: prepare for label, prepare in WORK.items() if re.search(pattern, label)}
    builds = {label: job for label, job in chosen.items() if label.startswith("build")}
    # A second build in one process would reuse the memory of the first.
    results = by_turns(builds, PATIENT, once=True)
    for label, job in chosen.items():
        if label not in builds:
            results[label] = measure(job, PATIENT)
    for label, result in results.items():
        print(label, result._replace(answer=None), file=sys.stderr)
    if "tight-m" in results and "tight-m, bare" in results:
        agree("bare tight-m", results["tight-m"].answer, results["tight-m, bare"].answer, 1e-6)
    return results


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("pattern", nargs="?", default="")
    parser.add_argument("--limit", type=float, default=25, help="seconds for each peer")
    arguments = parser.parse_args()
    # The builds come first, while this process is small, since their memory is measured.
    others = work(arguments.pattern)
    traced = shadows(arguments.pattern, arguments.limit)
    print(report.shadow_table(traced, list(CONTESTANTS)))
    if not arguments.pattern:
        print(report.target_table(traced, others))
        report.publish(traced, others, list(CONTESTANTS))
