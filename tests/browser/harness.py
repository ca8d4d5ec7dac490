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
_ELSEWHERE = re.compile(r"^(http|ws)s?://(?!localhost(:\d+)?/)")

_WATCH_PAGE = Path(__file__).with_name("watch_page.js")
_CHROMIUM_FLAGS = [
    "--enable-unsafe-swiftshader",
    # No name but localhost resolves. Intercepting requests instead would turn off the cache.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost",
    "--no-proxy-server",
]
# A test is over before optimised code or a collected heap could repay what it cost.
_SHORT_RUN_FLAGS = (
    "--js-flags=--no-turbofan --no-maglev --min-semi-space-size=64 --initial-old-space-size=1024"
)
DESKTOP = {"width": 1440, "height": 900}

_logs = []
"""The open log of each server that is running."""
_unseen_tracebacks = []


def new_tracebacks():
    """Return whatever the servers have logged since the last call, if it holds a traceback."""
    for log in _logs:
        _read_on(log)
    found = list(_unseen_tracebacks)
    _unseen_tracebacks.clear()
    return found


def newest_log():
    """Return all that the server that was started last has written."""
    return Path(_logs[-1].name).read_text()


def _read_on(log):
    output = log.read()
    if "Traceback" in output:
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


def _installed_chromium():
    """Return the path of the system's Chromium, or None for Playwright's own."""
    for name in ("chromium", "chromium-browser", "google-chrome"):
        if path := shutil.which(name):
            return path
    return None


@contextmanager
def chromium():
    """Yield a browser in which each `new_page` starts with an empty cache."""
    with sync_playwright() as playwright:
        path = _installed_chromium()
        browser = playwright.chromium.launch(executable_path=path, args=_CHROMIUM_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def reusable_page(profile):
    """Yield the one tab of a browser that has its cache in the folder `profile`.

    Most of a first visit goes on compiling Streamlit, deck.gl and Vega. A tab that has done so
    before loads a page in about a third of the time.
    """
    with sync_playwright() as playwright:
        context = playwright.chromium.launch_persistent_context(
            profile,
            executable_path=_installed_chromium(),
            args=[*_CHROMIUM_FLAGS, _SHORT_RUN_FLAGS],
            viewport=DESKTOP,
            # Without a graphics card, each frame of an animation is drawn by the processor.
            reduced_motion="reduce",
        )
        try:
            yield _watched(context.pages[0])
        finally:
            context.close()


def new_page(browser, width=DESKTOP["width"], height=DESKTOP["height"], dark=False, density=1):
    """Return the tab of a new visitor, who shares nothing with any other."""
    context = browser.new_context(
        viewport={"width": width, "height": height},
        color_scheme="dark" if dark else "light",
        device_scale_factor=density,
    )
    return _watched(context.new_page())


def _watched(page):
    """Prepare a tab for `settle`, and have it list what went wrong.

    `page.errors` gets uncaught errors, and `page.outside` the requests to other hosts.
    """
    page.context.set_default_timeout(PATIENCE_MS)
    page.add_init_script(path=_WATCH_PAGE)
    page.outside = []
    page.errors = []

    def note_if_outside(request):
        if _ELSEWHERE.match(request.url):
            page.outside.append(request.url)

    page.on("request", note_if_outside)
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    return page


def forget_visitor(page):
    """Leave the dashboard and drop all that it stored, so that the next visit is a stranger's."""
    if page.url.startswith("http"):
        page.evaluate("localStorage.clear(); sessionStorage.clear()")
    page.goto("about:blank")
    page.context.clear_cookies()


def settle(page):
    """Wait until the page has finished: its runs, fragments, jobs, charts and maps."""
    page.evaluate("(patience) => pageFinished(patience)", PATIENCE_MS)


def visit(page, url):
    page.goto(url)
    settle(page)
    return page
