"""The harness notices what a visitor might not."""

import shutil
import subprocess
import sys

import pytest

from tests.browser.harness import ROOT

pytestmark = pytest.mark.browser

# Neither visit asserts anything, so only the server's log can fail one.
VISITS = """
from pathlib import Path

import pytest

from tests.browser.harness import serving, visit

@pytest.fixture(scope="module")
def url():
    with serving(checkout=Path(__file__).parent) as url:
        yield url

def test_faulty(page, url):
    visit(page, f"{url}/paper")

def test_sound(page, url):
    visit(page, f"{url}/trips")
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
