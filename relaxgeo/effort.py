"""Long computations: their time limits, what they are busy with, and Ctrl-C."""

import gc
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from numbers import Real
from typing import TypeVar

from .errors import InputError, LimitError

T = TypeVar("T")

_deadline: ContextVar[tuple[float, str]] = ContextVar("deadline", default=(math.inf, ""))
_stop: ContextVar[threading.Event | None] = ContextVar("stop", default=None)

# A progress display sets this to a list, and reads from it the activities under way.
activities: ContextVar[list[str] | None] = ContextVar("activities", default=None)


# It sets this too, to be handed a way to make the report on the work so far.
Draft = Callable[[], object] | None
partial_reports: ContextVar[Callable[[Draft], None] | None] = ContextVar("reports", default=None)


def so_far(report: Draft) -> None:
    if (listener := partial_reports.get()) is not None:
        listener(report)


def seconds_or_inf(seconds: float | None) -> float:
    """A time limit that the user gave, checked."""
    if seconds is None:
        return math.inf
    if not isinstance(seconds, Real) or not seconds >= 0:
        raise InputError(f"The time limit is {seconds!r}. Give it in seconds, from 0 up.")
    return float(seconds)


@contextmanager
def deadline(seconds: float | None, message: str) -> Iterator[None]:
    """After `seconds`, checkpoints in this block raise a LimitError with `message`."""
    end = time.monotonic() + seconds_or_inf(seconds)
    token = _deadline.set(min(_deadline.get(), (end, message)))
    try:
        yield
    finally:
        _deadline.reset(token)


def checkpoint() -> float:
    """Raise if the time is up, and otherwise return the seconds that are left."""
    end, message = _deadline.get()
    left = end - time.monotonic()
    if left <= 0 or ((stop := _stop.get()) and stop.is_set()):
        raise LimitError(message)
    return left


@contextmanager
def activity(text: str) -> Iterator[Callable[[str], None]]:
    """Name the work of this block. The function that it yields says how far the work is."""
    stack = activities.get()
    shown = [] if stack is None else stack
    level = len(shown)
    shown.append(text)

    def update(detail: str) -> None:
        shown[level] = f"{text}: {detail}"

    try:
        yield update
    finally:
        del shown[level:]


def interruptible(work: Callable[[], T], watch: Callable[[], object] = bool) -> T:
    """Run work in a thread, since Python hears Ctrl-C only between its own steps.

    `watch` is called while it runs, and may raise to stop the waiting.
    """
    result: Future[T] = Future()

    def run() -> None:
        try:
            result.set_result(work())
        except BaseException as error:
            result.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    while not wait([result], timeout=0.1).done:
        watch()
    return result.result()


@contextmanager
def collector_paused() -> Iterator[None]:
    """For work that makes millions of objects and no cycles, which Python would scan in vain."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


def in_threads(tasks: Sequence[Callable[[], T]], workers: int) -> list[T]:
    """For tasks that wait for solvers. They keep the deadline, and end if the caller does."""
    stop, context = threading.Event(), copy_context()
    context.run(_stop.set, stop)
    context.run(activities.set, None)
    with ThreadPoolExecutor(workers) as pool:
        try:
            futures = [pool.submit(context.copy().run, task) for task in tasks]
            return [future.result() for future in futures]
        finally:
            stop.set()
