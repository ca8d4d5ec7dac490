"""A dashboard on localhost, and a Chromium that can reach nothing else."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_MS = 180_000
"""A first start compiles the engine."""
_ELSEWHERE = re.compile(r"^\w+://(?!localhost(:\d+)?/)")

# Each map's element, or undefined for one that has yet to appear.
_FIND_MAPS = """window.rideMaps = () =>
    [...document.querySelectorAll('[class*=st-key-map-backdrop-]')]
        .filter((holder) => holder.checkVisibility())
        .map((holder) => [...holder.querySelectorAll('*')].find((part) => part.shadowRoot))
        .map((host) => host?.shadowRoot.querySelector('.ride-map'));"""

_logs = []
"""Of the servers that are running."""
_unseen_tracebacks = []


def new_tracebacks():
    """Whatever the servers have logged since the last call, if it holds a traceback."""
    for log in _logs:
        _read_on(log)
    found = list(_unseen_tracebacks)
    _unseen_tracebacks[:] = []
    return found


def newest_log():
    """All that the server that was started last has written."""
    return Path(_logs[-1].name).read_text()


def _read_on(log):
    if "Traceback" in (output := log.read()):
        _unseen_tracebacks.append(output)
    if "Traceback" in output or "rror" in output:
        print(output, file=sys.stderr)


def free_port():
    with socket.create_server(("localhost", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def serving(
    *flags,
    port=None,
    checkout=ROOT,
    module="ridesharing_core",
    python=sys.executable,
    **environment,
):
    """Run a checkout's `ridesharing` with these flags and variables, and yield its address."""
    port = port or free_port()
    command = [python, "-m", module, "--no-browser", "--port", str(port)]
    with (
        tempfile.NamedTemporaryFile("w") as written,
        Path(written.name).open() as log,
        tempfile.TemporaryDirectory() as projects,
    ):
        environment.setdefault("RIDESHARING_PROJECTS", projects)
        _logs.append(log)
        variables = os.environ | {name: str(value) for name, value in environment.items()}
        server = subprocess.Popen(
            [*command, *flags], cwd=checkout, env=variables, stdout=written, stderr=written
        )
        try:
            while not _listening(port):
                assert server.poll() is None, "The dashboard did not start."
                time.sleep(0.05)
            yield f"http://localhost:{port}"
        finally:
            server.kill()
            server.wait()
            _logs.remove(log)
            _read_on(log)


def _listening(port):
    """An answer is needed: the command first opens the port for a moment, to see if it is free."""
    try:
        with socket.create_connection(("localhost", port), timeout=5) as connection:
            connection.sendall(b"GET /_stcore/health HTTP/1.0\r\nHost: localhost\r\n\r\n")
            return bool(connection.recv(1))
    except OSError:
        return False


@contextmanager
def chromium():
    found = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    flags = [
        "--enable-unsafe-swiftshader",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost",
    ]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=next(found, None), args=flags)
        try:
            yield browser
        finally:
            browser.close()


def new_page(browser, width=1440, height=900, dark=False, density=1):
    """A new visitor. Requests that would leave localhost are aborted and listed in `.outside`."""
    context = browser.new_context(
        viewport={"width": width, "height": height},
        color_scheme="dark" if dark else "light",
        device_scale_factor=density,
    )
    context.set_default_timeout(PATIENCE_MS)
    context.add_init_script(_FIND_MAPS)
    page = context.new_page()
    page.outside = []
    page.errors = []

    def refuse(route):
        page.outside.append(route.request.url)
        route.abort()

    context.route(_ELSEWHERE, refuse)
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    return page


def settle(page):
    """Wait until the page has run to its end, stayed so for a moment, and drawn its maps."""
    page.wait_for_selector(".st-key-progress", state="attached")
    page.evaluate("window.restingSince = performance.now()")
    page.wait_for_function(
        """() => {
            const app = document.querySelector('[data-testid=stApp]');
            const busy = app.dataset.testScriptState !== 'notRunning'
                || document.querySelector('[data-testid=stSkeleton]')
                || rideMaps().some((root) => root?.ariaBusy !== 'false');
            if (busy) window.restingSince = performance.now();
            return performance.now() - window.restingSince > 600;
        }""",
        polling=50,
    )


def visit(page, url):
    page.goto(url)
    settle(page)
    return page
