"""The harness notices what a visitor might not."""

import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import Error

from ridesharing_core.analyses import sweep
from tests.browser.harness import ROOT, settle

# Neither visit asserts anything, so only the server's log can fail one.
VISITS = """
import asyncio
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from tests.browser.harness import serving
from tests.browser.light_client import LightClient

@pytest.fixture(scope="module")
def url():
    with serving(checkout=Path(__file__).parent) as url:
        yield url

async def visit(url, link):
    client = LightClient(urlsplit(url).port)
    await client.open(link)
    await client.close()

def test_faulty(url):
    asyncio.run(visit(url, "/paper"))

def test_sound(url):
    asyncio.run(visit(url, "/trips"))
"""


def test_a_traceback_in_the_servers_log_fails_the_test_that_caused_it_and_no_other(tmp_path):
    for folder in ("ridesharing_core", "pages", ".streamlit"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "app.py", tmp_path)
    with (tmp_path / "pages/paper.py").open("a", encoding="utf-8") as page:
        page.write("raise RuntimeError('planted')\n")
    (tmp_path / "test_visits.py").write_text(VISITS, encoding="utf-8")

    flags = ["-p", "tests.browser.conftest", "-rE", tmp_path / "test_visits.py"]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *flags], cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == pytest.ExitCode.TESTS_FAILED
    assert "ERROR at teardown of test_faulty" in done.stdout
    assert "planted" in done.stdout
    assert "2 passed, 1 error" in done.stdout


@pytest.mark.browser
def test_a_page_has_not_finished_while_a_job_runs_in_its_background(page, dashboard, hold):
    with hold(sweep.ANALYSIS.title, at=0):
        page.goto(f"{dashboard}/services?riders=101")
        stop = page.locator("[class*=st-key-stop_] button")
        stop.wait_for()
    with pytest.raises(Error, match="still waiting"):
        page.evaluate("pageFinished(1500)")
    stop.click()
    settle(page)
    assert page.get_by_text("Stopped before the end").is_visible()
