"""Progress, the interrupt and the explorer, in a JupyterLab of the test's own."""

import json
import os
import secrets
import subprocess
import sys

import nbformat
import pytest

from chromium import eventually, new_tab

pytestmark = pytest.mark.browser

# Each study stops at a gate, so that what is on the screen does not depend on the machine's speed.
SETUP = """
import time
import relaxgeo as rg
from relaxgeo.effort import Partial, listening

example = rg.load("example41.py")
x1, x2 = example.variables
model = rg.Model(example.disjunctions, maximize=x1 + 2 * x2)

def gate():
    told = []
    def wait(event):
        if told:  # by now the notebook has heard of the finished part
            told.clear()
            print("At the gate")
            endless(model)
        elif isinstance(event, Partial):
            told.append(event)
    return listening(wait)

def endless(model):
    while True:
        time.sleep(0.05)

"ready"
"""
STUDIES = {"diagnose": "big-m", "advise": "The candidates so far", "scan": "1 pair scanned"}
CELLS = [
    SETUP,
    *(f"with gate():\n    rg.{study}(model)" for study in STUDIES),
    "rg.scan(model)",
    'widget = rg.explore(model, formulations="hull")\nwidget',
    'rg.register("endless", endless)',
]
NOTEBOOK = "jupyterapp.shell.currentWidget.content"
# A formulation's name may also stand in the line of progress, or in a traceback.
LINE = ".relaxgeo-progress"
FINISHED = f".jp-RenderedHTML:not(:has({LINE}))"


class Lab:
    def __init__(self, tab):
        self.tab = tab

    def do(self, command):
        self.tab.ask(f"void jupyterapp.commands.execute({command!r})")

    def run(self, k):
        self.tab.ask(f"void ({NOTEBOOK}.activeCellIndex = {k})")
        self.do("notebook:run-cell")

    def finish(self, k):
        self.run(k)
        model = f"{NOTEBOOK}.widgets[{k}].model"
        self.tab.until(f"{model}.executionCount && {model}.executionState == 'idle'")

    def output(self, k, part=".jp-OutputArea"):
        found = f"{NOTEBOOK}.widgets[{k}].node.querySelectorAll({part!r})"
        return self.tab.ask(f"[...{found}].map(node => node.innerText).join()")

    def comes_to_show(self, k, text, part=".jp-OutputArea"):
        try:
            eventually(lambda: text in self.output(k, part), text)
        except AssertionError:
            pytest.fail(f"Cell {k} shows no {text!r} in {part}, but:\n{self.output(k)}")


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS)))
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, home / "test.ipynb")
    folders = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    env = os.environ | {name: str(home / name) for name in folders} | {"JUPYTER_TOKEN": token}
    flags = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--expose-app-in-browser",
        # It must not call out.
        "--LabApp.news_url=",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    command = [sys.executable, "-m", "jupyterlab", *flags]
    with subprocess.Popen(command, cwd=home, env=env) as server:
        try:
            with new_tab(home / "profile") as tab:
                # This file is written after the one that has the address.
                eventually(lambda: list(home.glob("*/jpserver-*.html")), "JupyterLab")
                (told,) = home.glob("*/jpserver-*.json")
                address = json.loads(told.read_text())["url"]
                tab.resize(1366)
                tab.open(f"{address}lab/tree/test.ipynb?token={token}")
                session = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session"
                tab.until(f"{session}?.kernel?.status == 'idle'")
                found = Lab(tab)
                found.finish(0)
                found.comes_to_show(0, "'ready'")
                yield found
        finally:
            server.terminate()


@pytest.mark.parametrize(("k", "study"), list(enumerate(STUDIES, 1)))
def test_progress_shows_and_stays_after_an_interrupt(lab, tmp_path, k, study):
    lab.run(k)
    lab.comes_to_show(k, "At the gate")
    lab.comes_to_show(k, " s] ", LINE)
    lab.comes_to_show(k, STUDIES[study], FINISHED)
    lab.tab.screenshot(tmp_path / "running.png")
    lab.do("notebook:interrupt-kernel")
    lab.comes_to_show(k, "KeyboardInterrupt")
    lab.comes_to_show(k, "Interrupted after", LINE)
    lab.tab.screenshot(tmp_path / "interrupted.png")
    assert lab.output(k).strip().startswith("Interrupted after")
    assert lab.output(k, LINE).endswith("This is what was finished.")
    assert STUDIES[study] in lab.output(k, FINISHED)


def test_a_finished_study_shows_only_its_result(lab):
    lab.finish(4)
    eventually(lambda: lab.output(4).count("pair scanned") == 1, "one report")
    eventually(lambda: not lab.output(4, LINE), "no line of progress")
    assert " s] " not in lab.output(4)


def test_the_explorer_fits_and_dims_an_old_picture(lab, tmp_path):
    opacity = "getComputedStyle(document.querySelector('.widget-image')).opacity"
    lab.finish(5)
    lab.comes_to_show(5, "Shadows on")
    lab.tab.until(f"{opacity} == '1'")
    lab.tab.ask("document.querySelector('.widget-gridbox').scrollIntoView({block: 'center'})")
    lab.tab.screenshot(tmp_path / "explorer.png")
    parts = "[...document.querySelectorAll('.widget-gridbox, .widget-gridbox label')]"
    hidden = lab.tab.ask(f"{parts}.map(part => part.scrollWidth - part.clientWidth)")
    assert len(hidden) > 30 and max(hidden) == 0
    lab.finish(6)
    lab.tab.ask("""{
        const also = document.querySelector('input[placeholder^=multi-m]');
        also.value = 'hull:endless';
        also.dispatchEvent(new Event('change', {bubbles: true})) }""")
    lab.comes_to_show(5, "Working on hull:endless")
    lab.tab.until(f"{opacity} == '0.25'")
    lab.do("notebook:interrupt-kernel")
    lab.comes_to_show(5, "Interrupted")
    assert lab.tab.ask(opacity) == "0.25"
