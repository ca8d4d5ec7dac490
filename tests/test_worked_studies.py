"""The worked studies' commands run on the bundled files, and print what the studies say."""

import platform
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pypdf import PdfReader

from ridesharing_core import read_trips
from ridesharing_core.cli import main
from ridesharing_core.datasets.samples import manhattan_morning, small_town_day
from ridesharing_core.trips.trips import LONLAT_COLUMNS
from tests.test_docs import FENCED, ROOT, STUDIES, commands_in, text_of

FOLDER = Path("docs/studies")
# Another system may round differently, after which a search takes other turns.
FIGURES_APPLY = (platform.system(), platform.machine()) == ("Linux", "x86_64")


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.stem)
def test_a_study_prints_its_figures_and_ends_in_a_report(study, tmp_path, monkeypatch, capsys):
    """A `text` block holds lines that the commands before it print."""
    shutil.copytree(ROOT / FOLDER, tmp_path / FOLDER)
    monkeypatch.chdir(tmp_path)
    printed = ""
    for language, code in FENCED.findall(text_of(study)):
        if language == "bash":
            for arguments in commands_in(code):
                main(arguments)
            printed = " ".join(capsys.readouterr().out.split())
        elif language == "text" and FIGURES_APPLY:
            for line in code.splitlines():
                assert " ".join(line.split()) in printed

    (report,) = tmp_path.glob("*.pdf")
    first_page = PdfReader(report).pages[0].extract_text()
    assert arguments[arguments.index("--title") + 1] in first_page
    assert "synthetic" in first_page.lower()


@pytest.mark.parametrize(
    ("name", "draw"), [("manhattan.csv", manhattan_morning), ("town.csv", small_town_day)]
)
def test_a_studys_file_holds_the_dashboards_sample(name, draw):
    from_file = read_trips(ROOT / FOLDER / name)
    sample = draw()
    assert from_file.synthetic
    assert from_file.minutes == pytest.approx(sample.minutes)
    pd.testing.assert_frame_equal(
        from_file.table[LONLAT_COLUMNS], sample.table[LONLAT_COLUMNS], rtol=0, atol=1e-6
    )
