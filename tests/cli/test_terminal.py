"""Rows as they finish, and Ctrl-C."""

import os
import pty
import subprocess
import sys

import pytest

from relaxgeo.geometry import shadows
from relaxgeo.studies import check, compare, scan


def interrupt(monkeypatch, owner, name, calls):
    real, left = getattr(owner, name), iter(range(calls))

    def stopped(*arguments, **options):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return real(*arguments, **options)

    monkeypatch.setattr(owner, name, stopped)


@pytest.mark.parametrize(
    ("words", "owner", "name"),
    [
        (["area", "example41.py"], compare, "project"),
        (["volume", "example41.py", "-a", "x1", "-a", "x2", "-a", "Y1"], compare, "project"),
        (["check", "example41.py", "--all"], check, "contains"),
        (
            ["scan", "example42.py", "--set", "periods=3", "--match", "B[4*", "--match", "Bhat[4*"],
            scan,
            "_pair_row",
        ),
    ],
)
def test_ctrl_c_keeps_the_finished_rows(cli, monkeypatch, words, owner, name):
    interrupt(monkeypatch, owner, name, 2)
    done = cli(*words, "--json")
    assert done.code == 130 and len(done.rows) in (1, 2) and "Interrupted" in done.err


def test_a_pipe_never_gets_a_value_in_floats(cli, monkeypatch):
    before = cli("area", "example41.py").out
    monkeypatch.setattr(shadows, "SLOW", 0)
    monkeypatch.setattr(shadows, "trace_in_floats", None)
    assert cli("area", "example41.py").out == before


SLOWED = """
import sys, time
from relaxgeo.cli import main, terminal
from relaxgeo.geometry import shadows

terminal.PATIENCE = shadows.SLOW = 0
real = shadows.trace_once

def slowed(p, plane, watch):
    time.sleep(0.5)  # so that HiGHS's share of the time is small
    found = real(p, plane, watch)
    sys.stdin.readline()
    return found

shadows.trace_once = slowed
main.main()
"""


def test_a_terminal_shows_a_float_value_and_then_the_exact_one(tmp_path):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-c", SLOWED, "area", "example41.py", "-f", "hull", "-f", "tight-m"]
    env = os.environ | {"TERM": "xterm", "COLUMNS": "140", "LINES": "40"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": theirs}
    with subprocess.Popen(command, cwd=tmp_path, env=env, **pipes) as process:
        os.close(theirs)

        def screen_until(text):
            seen = b""
            while text.encode() not in seen:
                seen += os.read(ours, 4096)
                assert len(seen) < 100_000, seen.decode(errors="replace")
            process.stdin.write(b"\n")
            process.stdin.flush()
            return seen.decode(errors="replace")

        first, second = screen_until("≈13.5"), screen_until("≈16.6625")
        out = process.stdout.read().decode()
    os.close(ours)
    assert "27/2" not in first and "27/2" in second and "1333/80" not in second
    assert "1333/80" in out and "≈" not in out
