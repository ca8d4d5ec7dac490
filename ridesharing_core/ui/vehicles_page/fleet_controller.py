"""A plan's fleet, worked out only where it is shown. Each part is cached until it would change."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import pandas as pd

from ridesharing_core.plan.fleet import Fleet, fleet_key, shared_vehicles, solo_vehicles
from ridesharing_core.plan.plan import Plan
from ridesharing_core.ui.jobs import cached, computed, known

_DOING = "Counting vehicles"


def _key(plan: Plan) -> Hashable:
    return plan.solution.rides, fleet_key(plan.parameters), plan.parameters.fleet_size


def fleet_for(plan: Plan) -> Fleet:
    """The plan's fleet and that of everyone alone, worked out with a progress bar if need be."""
    solution = plan.solution
    parameters = plan.parameters
    links = fleet_key(parameters)

    def work_out() -> Fleet:
        work = partial(shared_vehicles, solution, parameters)
        whole = computed("shared_fleet", (solution.rides, links), work, _DOING)
        alone = plan.given, plan.network, plan.speeds, solution.service.walks_alone.tobytes(), links
        solo = computed("solo_fleet", alone, partial(solo_vehicles, solution, parameters), _DOING)
        limit = partial(whole.limited, parameters.fleet_size)
        return Fleet(computed("limited_fleet", _key(plan), limit, _DOING), solo)

    fleet = cached("fleet", _key(plan), work_out)
    cached("rides_with_a_fleet", solution.rides, lambda: True)
    return fleet


def has_new_rides(plan: Plan) -> bool:
    """Whether the last fleet, if any, was for other rides."""
    return not known("rides_with_a_fleet", plan.solution.rides)


def curves(fleet: Fleet) -> list[pd.DataFrame]:
    """For the plan, then for everyone alone."""
    both = {"shared_curve": fleet.shared, "solo_curve": fleet.solo}
    return [computed(name, each.tasks, each.curve, _DOING) for name, each in both.items()]


def with_known_fleet(plan: Plan) -> Plan:
    """The plan with its fleet, if that has been worked out."""
    fleet = known("fleet", _key(plan))
    return plan if fleet is None else replace(plan, fleet=fleet)
