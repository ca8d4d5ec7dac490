"""The Paper page, driven without a browser."""

import pytest

from ridesharing_core import read_trips
from ridesharing_core.ui.paper.view import PaperView
from tests.cities import commuters
from tests.visits import checked, opened_with

CITY = commuters(80)


@pytest.mark.parametrize("count", [0, 1, 80])
def test_the_theorem_takes_any_number_of_riders(count):
    app = opened_with("paper", CITY.take(list(range(count))))
    app.choose(PaperView, section="Theorem 1")
    assert "Theorem 1" in checked(app.switch_page("pages/paper.py").run()).subheader[0].value


def test_the_sandbox_lists_every_partition():
    app = opened_with("paper", CITY)
    assert len(app.dataframe[-1].value) == 5
    assert len(checked(app.control("sandbox_riders").set_value(6).run()).dataframe[-1].value) == 203


@pytest.mark.parametrize(
    ("section", "rows"),
    [
        ("Tables 2, 3: one ride", 6),
        ("4: random riders", 15),
        ("6: speed", 10),
        ("7: properties", 20),
    ],
)
def test_each_table_stands_beside_the_published_one(section, rows):
    app = opened_with("paper", CITY)
    app.choose(PaperView, section=section, seeds=1)
    table = checked(app.run()).dataframe[0].value
    assert len(table) == rows
    assert all(shown.value.shape[1] <= 11 for shown in app.dataframe)
    assert any(name.startswith("Published") for name in table.columns)


def test_table_5_runs_on_real_trips_only():
    app = opened_with("paper", CITY)
    app.choose(PaperView, section="5: New York")
    assert "synthetic" in checked(app.run()).info[0].value
    assert not app.dataframe
    app.change(trips=read_trips(CITY.table.drop(columns="row")))
    assert len(checked(app.run().button(key="paper_run_5").click().run()).dataframe[0].value) == 15
