"""No control changes by itself, at a planner's pace or a hasty one."""

import pytest

from tests.browser.dashboard import query, widget
from tests.browser.harness import settle, visit
from tests.browser.random_walk import Walk

pytestmark = pytest.mark.browser


def test_a_random_walk_finds_nothing(page, dashboard):
    walk = Walk(page, dashboard, seed=1).run(40)
    assert walk.findings == []
    assert walk.counts["hasty"] and walk.counts["slow"]


def test_four_presses_on_alpha_move_it_four_steps_and_gamma_leaves_it(page, dashboard):
    visit(page, dashboard)
    alpha = widget(page, "setting_alpha")
    alpha.get_by_role("slider").focus()
    for _ in range(4):
        page.keyboard.press("ArrowRight")
        page.wait_for_timeout(300)
    settle(page)
    widget(page, "setting_gamma").get_by_role("slider").press("ArrowRight")
    settle(page)
    assert alpha.get_by_test_id("stSliderThumbValue").inner_text() == "1.014"
    assert query(page)["alpha"] == "1.014"
