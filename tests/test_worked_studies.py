"""The worked studies' commands run on the bundled files, and print what the studies say."""

import re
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
NUMBER = re.compile(r"\d+(?:[,.]\d+)*")


def words_and_numbers(line):
    words = " ".join(NUMBER.sub("#", line).split())
    return words, [float(number.replace(",", "")) for number in NUMBER.findall(line)]


def assert_printed(line, output):
    """Allow the numbers a tenth: another processor may round differently, and find another plan."""
    words, numbers = words_and_numbers(line)
    printed = dict(map(words_and_numbers, reversed(output.splitlines())))
    assert printed[words] == pytest.approx(numbers, rel=0.1), line


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.stem)
def test_a_study_prints_its_figures_and_ends_in_a_report(study, tmp_path, monkeypatch, capsys):
    """A `text` block holds lines that the commands before it print."""
    shutil.copytree(ROOT / FOLDER, tmp_path / FOLDER)
    monkeypatch.chdir(tmp_path)
    output = ""
    for language, code in FENCED.findall(text_of(study)):
        if language == "bash":
            for arguments in commands_in(code):
                main(arguments)
            output = capsys.readouterr().out
        elif language == "text":
            for line in code.splitlines():
                assert_printed(line, output)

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
