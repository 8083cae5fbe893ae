"""A tab of headless Chromium, driven over its DevTools protocol."""

import base64
import json
import shutil
import subprocess
import time
from contextlib import closing, contextmanager

import websocket

PATIENCE = 240  # seconds; only a test that fails waits so long


def eventually(question, what):
    for _ in range(PATIENCE * 10):
        if answer := question():
            return answer
        time.sleep(0.1)
    raise AssertionError(f"It never came about: {what}")


class Tab:
    def __init__(self, socket):
        self._socket, self._calls, self._session = socket, 0, {}
        target = self._call("Target.createTarget", url="about:blank")
        self._session = self._call("Target.attachToTarget", flatten=True, **target)

    def _call(self, method, **params):
        self._calls += 1
        message = {"id": self._calls, "method": method, "params": params}
        self._socket.send(json.dumps(message | self._session))
        while (reply := json.loads(self._socket.recv())).get("id") != self._calls:
            pass
        assert "error" not in reply, reply
        return reply["result"]

    def resize(self, width, height=900):
        """A narrow one is a phone, which lays out a page without a viewport at 980 px."""
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 500}
        self._call("Emulation.setDeviceMetricsOverride", **size)

    def open(self, address):
        self._call("Page.navigate", url=address)
        self.until("location.href != 'about:blank' && document.readyState == 'complete'")

    def ask(self, script):
        reply = self._call("Runtime.evaluate", expression=script, returnByValue=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def until(self, script):
        return eventually(lambda: self.ask(script), script)

    def screenshot(self, path):
        path.write_bytes(base64.b64decode(self._call("Page.captureScreenshot")["data"]))


@contextmanager
def new_tab(profile):
    browser = shutil.which("chromium") or "chromium-browser"
    flags = ["--headless", "--no-sandbox", "--disable-background-networking"]
    command = [browser, *flags, "--remote-debugging-port=0", f"--user-data-dir={profile}"]
    told = profile / "DevToolsActivePort"
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            eventually(lambda: told.exists() and "/devtools/" in told.read_text(), "Chromium")
            port, path = told.read_text().split()
            address = f"ws://127.0.0.1:{port}{path}"
            socket = websocket.create_connection(address, PATIENCE, suppress_origin=True)
            with closing(socket):
                yield Tab(socket)
        finally:
            process.terminate()
