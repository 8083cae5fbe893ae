"""Exact shadows of the LP and MPS files in a folder, against the bare float loop.

The second axis is the objective. The first is each --axis that the file has, and then seeded
choices among its columns that are bounded and not fixed.
"""

import argparse
import math
import random
import sys
import time
import warnings
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import geometric_mean

import peers
from jobs import by_turns
from report import figure_of, markdown, rewrite
from run import PATIENT, agree, route

import relaxgeo as rg
from relaxgeo.reformulate.windows import within


def seeded_axes(made):
    names = list(made.model.names)
    for name in random.Random(0).sample(names, len(names)):
        shadow = rg.project(made, name, name, exact=False)
        if shadow.kind == "segment" and shadow.vertices[1][0] - shadow.vertices[0][0] > 1e-3:
            yield name


def bounded(made, axes):
    """The float loop knows no rays, so an unbounded shadow gets a window around its vertices."""
    shadow, window = rg.project(made, *axes, exact=False), []
    for axis, values in zip(axes, zip(*shadow.vertices, strict=True), strict=True):
        h, margin = made.axis(axis).expression, math.ceil(max(values) - min(values)) + 1
        window += h.between(math.floor(min(values)) - margin, math.ceil(max(values)) + margin)
    return within(made, window) if shadow.rays else made


def one_shadow(made, axes):
    made = bounded(made, axes)
    jobs = {"lp": partial(route("lp"), made, axes), "bare": partial(peers.float_loop, made, axes)}
    exact, bare = by_turns(jobs, PATIENT).values()
    if not exact.finished:
        sys.exit(f"The shadow on {axes[0]} takes over {PATIENT} s.")
    agree(f"The float loop on {axes[0]}", exact.answer, bare.answer, 1e-5)
    shadow, start = rg.project(made, *axes), time.perf_counter()
    shadow.verify()
    checking = time.perf_counter() - start
    bits = max(x.denominator.bit_length() for v in shadow.vertices for x in v)
    sizes = [len(shadow.vertices), math.ceil(bits * math.log10(2))]
    return sizes, [bare.seconds, exact.seconds, checking, exact.seconds / bare.seconds]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--axis", nargs="*", default=[], help="names of columns")
    parser.add_argument("--seeded", type=int, default=1, help="further axes for each file")
    parser.add_argument("--publish", action="store_true", help="rewrite the table in the docs")
    given, rows, ratios = parser.parse_args(), [], []
    warnings.simplefilter("ignore", rg.RelaxgeoWarning)
    for file in sorted(given.folder.iterdir()):
        if {".lp", ".mps"} & set(file.suffixes):
            made = rg.formulate(rg.load(file), "plain")
            named = [name for name in given.axis if name in made.model.names]
            for axis in [*named, *islice(seeded_axes(made), given.seeded)]:
                sizes, times = one_shadow(made, (axis, "objective"))
                rows.append(
                    [f"{file.stem}, `{axis}`", *map("{:,}".format, sizes), *map(figure_of, times)]
                )
                ratios.append(times[-1])
                print(*rows[-1], file=sys.stderr)
    if not rows:
        sys.exit(f"{given.folder} holds no LP or MPS file with a bounded column.")
    rows.append(["geometric mean", *[""] * 5, figure_of(geometric_mean(ratios))])
    header = ["File, axis", "Vertices", "Digits", "float loop, s", "lp, s", "verify, s", "Ratio"]
    print(table := markdown(header, rows))
    if given.publish:
        rewrite("speed.md", table)
