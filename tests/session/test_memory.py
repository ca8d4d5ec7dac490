"""A tab that stays open holds no result that has left its screen."""

import gc
import weakref

import pytest

from ridesharing_core.ui import navigation
from ridesharing_core.ui.session.callbacks import Callbacks
from tests.visits import analyses_finished, opened

MOVES = 7
# The one on the screen, and those that a tab's caches of findings may go back to.
MAX_RESULTS_HELD = 3


@pytest.mark.parametrize("on_demand", [False, True], ids=["plan", "simulation"])
@pytest.mark.parametrize("page", [page for page in navigation.PAGES if page != "paper"])
def test_moving_a_slider_over_and_over_frees_the_earlier_results(page, on_demand):
    app = opened(riders="60").change(on_demand=on_demand, fleet_size=5 if on_demand else None)
    rows = app.inputs.riders.table["row"].tolist()
    results = []
    for move in range(MOVES):
        setting = {"max_wait": 4.0 + move} if on_demand else {"epsilon": 500.0 + 150 * move}
        # Another selection gives the widgets beside the map new keys.
        app.on("explore").change(row=rows[move], **setting)
        results.append(weakref.ref(app.tab.shown))
        analyses_finished(app.on(page))
    gc.collect()
    is_held = [result() is not None for result in results]
    assert is_held[-1]
    assert not any(is_held[:-MAX_RESULTS_HELD]), is_held


def draw(callbacks, clicks, *keys):
    with callbacks.drawing_a_page():
        return [callbacks.register(key, lambda key=key: clicks.append(key)) for key in keys]


def test_a_click_on_the_page_before_the_present_one_still_counts():
    callbacks = Callbacks()
    clicks = []
    (click,) = draw(callbacks, clicks, "first")
    draw(callbacks, clicks, "second")
    click()
    assert clicks == ["first"]
    draw(callbacks, clicks, "third")
    click()
    assert clicks == ["first"]


def test_runs_that_are_cut_short_leave_the_page_on_the_screen_working():
    callbacks = Callbacks()
    clicks = []
    (click,) = draw(callbacks, clicks, "shown")
    for _ in range(5):
        with pytest.raises(InterruptedError), callbacks.drawing_a_page():
            raise InterruptedError
    draw(callbacks, clicks, "next")
    click()
    assert clicks == ["shown"]


def test_replaced_runs_that_end_late_leave_the_newest_page_working():
    callbacks = Callbacks()
    clicks = []
    with callbacks.drawing_a_page(), callbacks.drawing_a_page():
        (click,) = draw(callbacks, clicks, "newest")
    click()
    assert clicks == ["newest"]
