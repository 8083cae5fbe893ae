"""One measurement, in a process of its own, so that it can be stopped and its memory read."""

import contextlib
import gc
import multiprocessing
import os
import resource
import signal
import sys
import time
from typing import NamedTuple

REPEAT_FOR = 3.0  # seconds; quick work is repeated, and its best time counts
TURNS = 3


class Measure(NamedTuple):
    """`seconds` is the limit if `finished` is false. Memory is in MB."""

    seconds: float
    finished: bool = False
    answer: object = None
    peak: float = 0.0  # of the whole process
    growth: float = 0.0  # of the peak, during the first run


def _peak():
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


def _child(prepare, pipe, once):
    os.setsid()  # a group of its own, since the route `vertex` starts a process
    work, times, before = prepare(), [], None
    pipe.send("ready")
    while not times or (not once and sum(times) < REPEAT_FOR and len(times) < 15):
        gc.collect()
        before, start = before or _peak(), time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
        if len(times) == 1:
            peak = _peak()
            pipe.send("finished")
    pipe.send(Measure(min(times), True, answer, peak, peak - before))


def measure(prepare, limit, once=False):
    """Time the function that `prepare()` returns."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    process = context.Process(target=_child, args=(prepare, theirs, once))
    process.start()
    theirs.close()
    try:
        ours.recv()
        if not ours.poll(limit):
            return Measure(limit)
        ours.recv()
        return ours.recv()
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.join()


def by_turns(jobs, limit, once=False):
    """Each named job's best, taken by turns, so that a slow spell does not fall on one alone."""
    runs = {name: [] for name in jobs}
    for _ in range(TURNS):
        for name, prepare in jobs.items():
            runs[name].append(measure(prepare, limit, once))
    return {name: min(runs[name], key=lambda run: run.seconds) for name in jobs}
