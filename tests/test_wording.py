"""Kinds of wording that mislead: flags on a page, and shares that are rounded to all or none."""

import ast
import re
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ridesharing_core
from ridesharing_core import Parameters, solve
from ridesharing_core.plan.metrics.catalogue import METRICS
from ridesharing_core.render import formats
from ridesharing_core.render.figures.captions import caption
from ridesharing_core.render.metric_words import Units
from ridesharing_core.support.messages import without_flags
from ridesharing_core.support.notes import Question
from ridesharing_core.ui.navigation import PAGES
from tests.cities import commuters
from tests.visits import opened_with, words

FLAG = re.compile(r"[\s(]--[a-z]{2}")
PACKAGE = Path(ridesharing_core.__file__).parent
# These are read in a terminal, or by whoever runs the server.
NOT_FOR_PAGES = ("cli/", "studies/batch/", "ui/server.py", "ui/session/owner.py")
NOT_FOR_PAGES += ("render/charts/paper_folder.py",)


def texts_in(node):
    """Each string of some code but the docstrings, with X for what is filled in."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(
            getattr(part, "value", "") if isinstance(part, ast.Constant) else "X"
            for part in node.values
        )
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from texts_in(child)


def test_every_message_in_the_source_can_do_without_its_flags():
    messages = [
        text
        for path in PACKAGE.rglob("*.py")
        if not path.relative_to(PACKAGE).as_posix().startswith(NOT_FOR_PAGES)
        for text in texts_in(ast.parse(path.read_text("utf-8")))
        if FLAG.search(text)
    ]
    assert len(messages) > 20
    for message in messages:
        # A text of one sentence is a cure, which follows its cause.
        is_a_cure = ". " not in message
        shown = without_flags(f"The cause. {message}" if is_a_cure else message)
        assert not FLAG.search(shown), message
        assert shown.endswith("."), message


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Too far. Raise it (--max-to-street 300), or move.", "Too far. Raise it, or move."),
        ("Read as 1.5 km. Or use --crs CODE. Check it.", "Read as 1.5 km. Check it."),
        (Question("", "Unused.", "--column 'party=No. Of pax'", "party").note, "Unused."),
        ("No rows. The column “a. b --crs (--crs)” is empty.", None),
        ("my --trips.csv has no rows.", None),
        ("", None),
    ],
)
def test_flags_are_dropped_and_a_planners_own_words_are_not(message, shown):
    assert without_flags(message) == (message if shown is None else shown)


def test_no_page_names_a_flag_although_the_notes_do():
    question = Question("day_first", "Dates are read with the month first.", "--day-first")
    trips = replace(commuters(40), notes=(question.note,))
    plan = solve(trips, Parameters(parties=True))
    assert sum(bool(FLAG.search(note)) for note in plan.notes) >= 2
    assert not FLAG.search(caption(plan))

    app = opened_with("explore", trips, parties=True)
    assert "Each booking is assumed to be one passenger" in words(app)
    for page in PAGES:
        assert not FLAG.search(words(app.on(page))), page


@settings(deadline=None, derandomize=True)
@given(st.integers(2, 10**7), st.integers(1, 3), st.integers(0, 2))
def test_a_share_beside_a_few_exceptions_reads_neither_as_all_nor_as_none(riders, few, decimals):
    share = min(few, riders - 1) / riders
    shares = [key for key, metric in METRICS.items() if metric.unit == "share"]
    written = [Units().write(key, each) for key in shares for each in (share, 1 - share)]
    written += [formats.rate(each, decimals) for each in (share, 1 - share)]
    written.append(formats.percent(1 - share, decimals))
    assert not [each for each in written if re.fullmatch(r"(100|0)(\.0*)?%", each)]
