"""Every button of the Export menu gives a file of its kind."""

import io
import zipfile

import pytest
import streamlit as st

from tests.visits import analyses_finished, checked, opened

REPORTS = {"report-pdf": b"%PDF", "report-docx": b"PK", "report-html": b"<!doctype"}
TABLES_AND_MAPS = {
    "map-svg": b"<?xml",
    "map-pdf": b"%PDF",
    "car-svg": b"<?xml",
    "car-pdf": b"%PDF",
    "car-png": b"\x89PNG",
    "xlsx": b"PK",
    "csv": b"PK",
    "gpkg": b"SQLite",
    "geojson": b"PK",
}
"""How each button's file starts."""


@pytest.fixture
def download(monkeypatch):
    """A function that returns what a press on a download button gives. AppTest cannot press one."""
    builds = {}
    draw_button = st.download_button

    def note_build(label, build, name, media_type, key, **options):
        builds[key] = None if options.get("disabled") else build
        return draw_button(label, build, name, media_type, key, **options)

    monkeypatch.setattr(st, "download_button", note_build)
    return lambda key: builds[f"export-{key}"]()


def test_the_report_is_given_in_each_form(download):
    app = opened(riders="100", row="50").menu("export")
    # The slow sections are worked out one after another, and the buttons wait for them.
    while app.get("progress"):
        analyses_finished(app).menu("export")
    for key, start in REPORTS.items():
        assert download(key).startswith(start), key


def test_the_tables_and_maps_are_given_in_each_form(download):
    app = opened(riders="100", row="50").menu("export")
    app.control("export_view").set_value("files")
    checked(app.menu("export"))
    for key, start in TABLES_AND_MAPS.items():
        assert download(key).startswith(start), key
    with zipfile.ZipFile(io.BytesIO(download("csv"))) as tables:
        assert len(tables.read("riders.csv").splitlines()) == 101
