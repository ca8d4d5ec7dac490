"""What a planner has chosen on the Places page. Exports on other pages follow it too."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.scenarios import Scenario
from ridesharing_core.render.places.place_results import PlaceOptions
from ridesharing_core.render.places.place_words import POOREST
from ridesharing_core.render.scenarios.comparison import labels_of
from ridesharing_core.trips.areas import HEXAGON_WIDTHS
from ridesharing_core.ui import state

STOP_CURVE = "stop_curve"
"""The key, in a tab's scratch, of the saving by number of stops, after its `curve_key`."""


@dataclass(frozen=True)
class Choices:
    """A view passes over a choice that it does not offer. Widths are in metres."""

    key: ClassVar[str] = "places"
    is_work: ClassVar[bool] = False

    view: str = "areas"
    hexagon_width: int | None = None
    measure: str | None = None
    baseline: str | None = None
    """The key of the kept scenario from which changes by area are measured."""
    fifths_of: str | None = None
    poorest: str | None = None
    keeps: str = "stay"
    """For the next service area. One that exists has its own."""
    draws: bool = False
    stop_count: int = 100
    ranking: str = "boardings"
    volumes: str = "change"
    empty_drives: bool = False


def choices() -> Choices:
    chosen = state.options(Choices)
    if chosen.hexagon_width not in HEXAGON_WIDTHS:
        chosen = replace(chosen, hexagon_width=None)
    return chosen if chosen.poorest in POOREST else replace(chosen, poorest=None)


def chooser(name: str) -> Callable[[Any], None]:
    return state.chooser(Choices, name)


def curve_key(plan: Plan) -> Hashable:
    """Equal for plans that have the same saving by number of stops."""
    prices = plan.parameters.price_per_km, plan.parameters.detour_factor
    return replace(plan.inputs, stops=None).matching_key, prices


def baselines(plan: Plan) -> dict[str, Scenario]:
    """The kept scenarios that the plan can be set against, by key, each named by its label."""
    kept = state.session().scenarios
    display = state.display()
    labels = labels_of([*kept, Scenario(plan, display.rule)], display.miles)
    return {
        scenario.key: replace(scenario, name=label)
        for scenario, label in zip(kept, labels, strict=False)
        if scenario.plan.parameters.currency == plan.parameters.currency
    }


def place_options(plan: Plan) -> PlaceOptions:
    """The choices that hold for this plan."""
    chosen = choices()
    areas = state.session().areas
    has_the_number = areas is not None and chosen.fifths_of in areas.numbers
    key, curve = state.scratch().get(STOP_CURVE, (None, None))
    return PlaceOptions(
        areas=areas,
        hexagon_width=chosen.hexagon_width,
        measure=chosen.measure,
        baseline=baselines(plan).get(chosen.baseline) if chosen.baseline else None,
        fifths_of=chosen.fifths_of if has_the_number else None,
        poorest=chosen.poorest if has_the_number else None,
        curve=curve if key == curve_key(plan) else None,
    )
