"""A planner reads off what sharing saves if nobody walks far, in either unit."""

from ridesharing_core import Parameters, solve
from ridesharing_core.datasets.samples import manhattan_morning
from tests.visits import checked, new_app, words


def test_the_cars_and_kilometres_saved_if_nobody_walks_over_500_m():
    plan = solve(manhattan_morning(), Parameters(max_walk=500))
    assert plan.riders["walk_m"].max() <= 500
    cars = len(plan.riders) - len(plan.cars)
    km = round(plan.summary["solo_vehicle_km"]) - round(plan.summary["vehicle_km"])

    app = checked(new_app().run())
    assert app.control("setting_max_walk").label == "Walk cap (m)"
    checked(app.control("setting_max_walk").set_value(500).run())
    assert f"Sharing saves {cars:,} rides and {km:,} km of driving." in words(app)

    checked(app.control("setting_miles").set_value(True).run())
    assert " mi of driving." in words(app)
    walk_cap = app.control("setting_max_walk")
    assert (walk_cap.label, walk_cap.value) == ("Walk cap (ft)", "1640")
    radius = app.control("setting_epsilon")
    assert round(radius.value) == 2625 and radius.proto.format.endswith(" ft")
    assert dict(app.query_params) == {"data": "manhattan", "max_walk": "500", "units": "miles"}
