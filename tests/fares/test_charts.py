import numpy as np
import pytest

from ridesharing_core import solve
from ridesharing_core.fares.rules import RULES
from ridesharing_core.plan.fare_analysis import fare_by_walk, losers_by_gamma, saving_by_length
from ridesharing_core.render import palette
from ridesharing_core.render.charts import fares as fare_charts
from ridesharing_core.render.charts.fleet import vehicle_day
from ridesharing_core.render.charts.images import chart_svg
from ridesharing_core.render.itinerary import PART_COLOURS, RIDING
from ridesharing_core.render.map import colouring
from tests.cities import commuters
from tests.fares.cars import mixed_plan


@pytest.mark.parametrize(
    ("draw", "bands", "axis"),
    [
        (fare_charts.walk_lines, fare_by_walk, "Walk (ft)"),
        (fare_charts.length_lines, saving_by_length, "Trip length (mi)"),
    ],
)
def test_the_chosen_rules_and_no_others_are_drawn_in_their_colours(draw, bands, axis):
    chosen = ["capped", "nucleolus"]
    picture = chart_svg(draw(bands(mixed_plan(), chosen), miles=True))
    assert axis in picture
    for key, rule in RULES.items():
        assert (rule.label in picture) == (key in chosen)
    assert all(picture.count(palette.RULE_COLOURS[key]) > 1 for key in chosen)


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_a_number_of_riders_has_one_colour_on_the_map_and_in_a_vehicles_day(theme):
    plan = solve(commuters(60), fleet=True)
    on_the_map = {"1 rider": palette.ALONE}
    names = colouring.classes(np.zeros(0), "size", miles=False)[1]
    on_the_map |= {name: colour[theme] for name, colour in zip(names, colouring.RAMP, strict=True)}
    in_charts = {}
    for vehicle in range(plan.summary["vehicles"]):
        scale = vehicle_day(plan, 0, vehicle, theme)[0]["encoding"]["color"]["scale"]
        in_charts |= dict(zip(scale["domain"], scale["range"], strict=True))
    counts = [name for name in in_charts if "rider" in name]
    assert len(counts) > 2
    assert [in_charts[name] for name in counts] == [on_the_map[name] for name in counts]
    assert PART_COLOURS[RIDING] not in on_the_map.values()


def test_the_best_gamma_is_marked_once():
    curve = losers_by_gamma(mixed_plan(), "capped").assign(rule="capped", label="Capped")
    picture = chart_svg(fare_charts.gamma_curve(curve, "worse_off", "Riders", "capped", 0.29, 0.05))
    assert picture.count(">Best: γ = 0.29<") == picture.count(">Now: γ = 0.05<") == 1
