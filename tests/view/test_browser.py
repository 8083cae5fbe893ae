"""Pages in Chromium, served from this process. `make browser` installs it and runs these."""

import http.server
import re
import shutil
import subprocess
import threading

import pytest

import relaxgeo as rg
from relaxgeo.view.reports.diagnose import page_of

pytestmark = pytest.mark.browser


def visited(page, folder):
    """The page's DOM once it has loaded, and the paths that it asked for."""
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(page.encode())

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        flags = ["--headless", "--no-sandbox", "--disable-background-networking", "--dump-dom"]
        browser = shutil.which("chromium") or "chromium-browser"
        address = f"http://127.0.0.1:{server.server_port}/"
        command = [browser, *flags, f"--user-data-dir={folder}", address]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120)
        server.shutdown()
    return done.stdout, asked


def test_names_stay_text_and_nothing_is_fetched(tmp_path):
    odd = "</title></pre><img src=/taken><script>document.body.id='ran'</script>"
    f, c = rg.Var(f"f{odd}", 0, 10_000), rg.Var(f"c{odd}", 0, 10_000)
    choice = rg.one_of(rg.Disjunct(odd, c == 50 + 2 * f), rg.Disjunct("skip", f <= 0, c <= 0))
    page = page_of(rg.diagnose(rg.Model(f <= 30, choice, minimize=c - 5 * f, name=odd)))
    unguarded = re.sub("<meta http-equiv[^>]*>", "", page)
    for text in (page, unguarded):
        dom, asked = visited(text, tmp_path)
        assert asked == ["/"] and 'id="ran"' not in dom and "&lt;img src=/taken&gt;" in dom
        assert dom.count("<img") == 1 and dom.count("<h2>") == 4
    assert not re.search(r"https?:|url\(", page)
    # The same names do act if they are not escaped, so this test can fail.
    dom, asked = visited(unguarded.replace("&lt;", "<").replace("&gt;", ">"), tmp_path)
    assert "/taken" in asked and 'id="ran"' in dom


def test_solids_are_drawn_with_names_as_text_and_nothing_fetched(cli, tmp_path):
    odd = "</script><img src=/taken><a href='/link'>x</a>"
    (tmp_path / "m.py").write_text(
        f"import relaxgeo as rg\nmodel = rg.Model([rg.Var(n, 0, 1) for n in ({odd!r}, 'y', 'z')])"
    )
    assert cli("plot", "m.py", "-a", odd, "-a", "y", "-a", "z", "-o", "a.html").code == 0
    dom, asked = visited((tmp_path / "a.html").read_text(), tmp_path / "profile")
    assert set(asked) <= {"/", "/favicon.ico"}
    assert re.search(r'class="legendtext"[^>]*>[^<]*volume 1', dom) and "<canvas" in dom
