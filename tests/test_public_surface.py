"""What programs and links may rely on. Add to public_surface.json; never change or remove."""

import inspect
import json
from dataclasses import asdict
from pathlib import Path

import typer

import ridesharing_core
from ridesharing_core import Parameters, simulate, solve
from ridesharing_core.cli import app
from ridesharing_core.demand.generator import make_trips, trip_file
from ridesharing_core.fares.rules import RULES
from ridesharing_core.ui.navigation import EARLIER_ADDRESSES, PAGES
from ridesharing_core.ui.session import link
from tests.cities import commuters
from tests.demand.town import box, recipe

SIMULATION_TABLES = ("riders", "stops", "vehicles", "days")
HUB = box(0, 0, 1, 1).centroid.coords[0]


def arguments(function):
    """Names in order, with a star before those that need their keyword, and plain defaults."""
    written = []
    for name, argument in inspect.signature(function).parameters.items():
        text = f"*{name}" if argument.kind is argument.KEYWORD_ONLY else name
        if argument.default is not argument.empty:
            text += "="
        if isinstance(argument.default, str | bool | None):
            text += repr(argument.default)
        written.append(text)
    return written


def flags(command):
    return sorted(
        flag
        for option in command.params
        for flag in [*option.opts, *option.secondary_opts]
        if flag.startswith("-")
    )


def surface():
    names = {name: getattr(ridesharing_core, name) for name in ridesharing_core.__all__}
    command = typer.main.get_command(app)
    plan = solve(commuters(6))
    simulation = simulate(commuters(6), Parameters(fleet_size=2))
    made_up = trip_file(make_trips(recipe(count=6, hubs=(HUB,), hub_every=30)))
    return {
        "names": sorted(names),
        "functions": {
            name: arguments(value) for name, value in names.items() if inspect.isfunction(value)
        },
        "parameters": asdict(Parameters()),
        "rules": list(RULES),
        "commands": {"": flags(command)}
        | {name: flags(sub) for name, sub in command.commands.items()},
        "riders": list(plan.riders),
        "cars": list(plan.cars),
        "stops": list(plan.stops),
        "rejected": list(plan.trips.rejected),
        "summary": sorted(plan.summary),
        "pages": sorted([*PAGES, *EARLIER_ADDRESSES]),
        "query": sorted(link.NAMES),
        "simulation": {name: list(getattr(simulation, name)) for name in SIMULATION_TABLES}
        | {"summary": sorted(simulation.summary), "refusals": list(simulation.summary["refusals"])},
        "demand": list(made_up),
    }


def test_the_public_surface_is_the_released_one():
    pinned = Path(__file__).with_name("public_surface.json").read_text(encoding="utf-8")
    assert surface() == json.loads(pinned)


def test_plans_and_trips_have_their_documented_attributes():
    plan = solve(commuters(6), Parameters(seats=2))
    assert (len(plan.trips), plan.trips.notes, plan.parameters.seats) == (6, (), 2)
    assert plan.fares("even").tolist() == plan.riders["fare_even"].tolist()
