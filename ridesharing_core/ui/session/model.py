"""The session: all that a planner has set, as one immutable value."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from typing import Any

from ridesharing_core.areas.polygons import Areas
from ridesharing_core.fares.rules import DEFAULT_RULE, rule_named
from ridesharing_core.model.parameters import SPECS
from ridesharing_core.plan.cover import Cover
from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.saving.parts import same_trips
from ridesharing_core.plan.saving.work import SWITCHABLE
from ridesharing_core.plan.scenarios import MAX_SCENARIOS, Scenario
from ridesharing_core.render.map.options import MapOptions, MapPosition
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips.trips import Trips

_FLEET_SET_ASIDE = "fleet_set_aside"

Choices = Mapping[str, Mapping[str, Any]]
"""For each page or analysis, the options that the planner has chosen, as JSON values."""


@dataclass(frozen=True)
class Display:
    """How results are shown. None of it changes a result."""

    rule: str = DEFAULT_RULE
    """The fare rule by which riders gain or lose."""
    compared: tuple[str, ...] | None = None
    """The rules that are set side by side, once the planner has picked some."""
    miles: bool = False
    row: int | None = None
    """The selected rider's row number, which no change of plan or filter disturbs."""
    map_options: MapOptions = field(default_factory=MapOptions)
    map_position: MapPosition | None = None
    zoom_requests: int = 0
    """Raised to send the map to the selection."""


@dataclass(frozen=True)
class Session:
    """All that a planner has set in one project. `changed` returns a new one."""

    inputs: Inputs
    display: Display = field(default_factory=Display)
    plan: Plan | None = None
    """An improved or reopened plan. It stands in for the quick one while the inputs are its own."""
    scenarios: tuple[Scenario, ...] = ()
    other_trips: tuple[Trips, ...] = ()
    """The project's own trips that are not in use, as after opening a scenario of others."""
    areas: Areas | None = None
    """The planner's layer, by which results are summed up."""
    cover: Cover = field(default_factory=Cover)
    options: Choices = field(default_factory=dict)
    """What the analyses are asked."""
    views: Choices = field(default_factory=dict)
    """Where the planner is looking on each page."""
    switched_off: Mapping[str, Any] = field(default_factory=dict)
    """The streets, stops and areas that were last in use, which can be picked again."""
    swept: Inputs | None = None
    """What the last sweep of an earlier release held still. Sweeps now follow the inputs."""

    def latest(self, name: str) -> Any:
        """Return the `streets`, `stops` or `areas` in use, or else those last switched off."""
        in_use = self.value(name)
        return self.switched_off.get(name) if in_use is None else in_use

    def value(self, name: str) -> Any:
        """Return a field of the session, or of its inputs, parameters, display or map options."""
        holders = {
            "session": self,
            "inputs": self.inputs,
            "parameters": self.inputs.parameters,
            "display": self.display,
            "map_options": self.display.map_options,
        }
        return getattr(holders[_HOLDER_OF[name]], name)

    def changed(self, **values: Any) -> "Session":
        """Return the session with new values for any of the names that `value` knows.

        Raises `RidesharingError` for a value that is not allowed.
        """
        by_holder: dict[str, dict[str, Any]] = {holder: {} for holder in _HOLDER_OF.values()}
        for name, value in values.items():
            by_holder[_HOLDER_OF[name]][name] = value
        session = replace(self, **by_holder["session"])
        inputs = replace(session.inputs, **by_holder["inputs"])
        inputs = inputs.with_parameters(**by_holder["parameters"])
        display = replace(session.display, **by_holder["display"])
        map_options = replace(display.map_options, **by_holder["map_options"])
        session = replace(session, inputs=inputs, display=replace(display, map_options=map_options))
        if len(session.scenarios) > MAX_SCENARIOS:
            raise RidesharingError(
                f"Up to {MAX_SCENARIOS} scenarios can be kept. Remove some first."
            )

        # Some changes entail others.
        session = _with_guarantee_on_the_rule(self, session)
        session = _with_fleet_size_on_demand(self, session, brings_inputs="inputs" in values)
        session = _with_trips_set_aside(self, session)
        return _with_parts_set_aside(self, session)

    def own_plan(self) -> Plan | None:
        """Return the improved or reopened plan if it still fits the inputs, else None."""
        inputs = self.inputs.planned
        if self.plan is None or self.plan.inputs.matching_key != inputs.matching_key:
            return None
        return self.plan if self.plan.inputs == inputs else self.plan.under(inputs)

    def with_scenarios(self, *added: Scenario) -> tuple[Scenario, ...]:
        """Return the session's scenarios and these.

        One that it has already only takes a new name.
        """
        scenarios = {scenario.key: scenario for scenario in self.scenarios}
        for scenario in added:
            if scenario.name or scenario.key not in scenarios:
                scenarios[scenario.key] = scenario
        return tuple(scenarios.values())

    def holds_trips_of(self, inputs: Inputs) -> bool:
        """Return whether these trips belong to the session's project. A sample does at any size."""
        held = [self.inputs, *(scenario.result.inputs for scenario in self.scenarios)]
        held += [Inputs(trips) for trips in self.other_trips]
        if self.swept is not None:
            held.append(self.swept)
        return any(are_same_data_set(each, inputs) for each in held)

    @property
    def work(self) -> "Session":
        """The session without where the planner is looking. A change to this is an edit."""
        display = replace(self.display, row=None, map_position=None, zoom_requests=0)
        return replace(self, display=display, views={})


def _names(kind: Any) -> list[str]:
    return [each.name for each in fields(kind)]


_HOLDER_OF = {
    **dict.fromkeys(_names(Session), "session"),
    **dict.fromkeys(_names(Inputs), "inputs"),
    **dict.fromkeys(SPECS, "parameters"),
    **dict.fromkeys(_names(Display), "display"),
    **dict.fromkeys(_names(MapOptions), "map_options"),
}


def are_same_data_set(first: Inputs, second: Inputs) -> bool:
    """Return whether two inputs have the same trips, the same sample or the same made-up town."""
    if same_trips(first.trips, second.trips) or _is_same_sample(first, second):
        return True
    if not (first.trips.synthetic and second.trips.synthetic):
        return False
    # It loads SciPy, for which the first map does not wait.
    from ridesharing_core.demand.generator import are_of_one_town

    # A change of recipe is an edit, so the project and its scenarios go on.
    return are_of_one_town(first.trips, second.trips)


def _is_same_sample(first: Inputs, second: Inputs) -> bool:
    if first.source is None or second.source is None:
        return False
    return first.source.is_sample and first.source.name == second.source.name


def _with_guarantee_on_the_rule(before: Session, after: Session) -> Session:
    """Return `after` with its guarantee and its fare rule in agreement.

    A change of rule takes the guarantee along. A guarantee that arrives with inputs, from a link or
    a result, sets the rule, so that the plan stays the one that was asked for.
    """
    rule = rule_named(after.display.rule).key
    guarantee = after.inputs.parameters.guarantee
    if guarantee is None or guarantee == rule:
        return after
    if rule != before.display.rule and after.inputs == before.inputs:
        return replace(after, inputs=after.inputs.with_parameters(guarantee=rule))
    return replace(after, display=replace(after.display, rule=rule_named(guarantee).key))


def _with_fleet_size_on_demand(before: Session, after: Session, brings_inputs: bool) -> Session:
    """Return `after` with a fleet size only if it is on demand.

    A plan gets as many vehicles as it takes, so switching to planning ahead sets the size aside,
    and switching back restores it. A size that arrives with a plan's inputs, from a link or from
    saved work, asks for the simulation of that fleet.

    Parameters
    ----------
    before
        The session before the change.
    after
        The session after it.
    brings_inputs
        Whether the inputs arrived whole, as a scenario's do. A simulation's then stay as they are.
    """
    inputs = after.inputs
    size = inputs.parameters.fleet_size
    is_switched = inputs == replace(before.inputs, on_demand=not before.inputs.on_demand)
    if inputs.on_demand:
        set_aside = after.views.get(_FLEET_SET_ASIDE, {}).get("fleet_size")
        if is_switched and not brings_inputs and size is None and isinstance(set_aside, int):
            with suppress(RidesharingError):  # Saved work may hold anything.
                return replace(after, inputs=inputs.with_parameters(fleet_size=set_aside))
        return after
    if size is not None and not is_switched and inputs.trips.minutes is not None:
        return replace(after, inputs=replace(inputs, on_demand=True))
    if size is None and before.inputs.on_demand:
        size = before.inputs.parameters.fleet_size
    elif size is None and not is_switched:
        return after
    views = {**after.views, _FLEET_SET_ASIDE: {"fleet_size": size}}
    return replace(after, inputs=inputs.with_parameters(fleet_size=None), views=views)


def _with_trips_set_aside(before: Session, after: Session) -> Session:
    """Return `after` with the trips that it replaced among its other trips, to pick again."""
    if after.inputs.trips is before.inputs.trips:
        return after
    others = list(after.other_trips)
    if not _is_same_sample(before.inputs, after.inputs):
        others.append(before.inputs.trips)
    others = [trips for trips in others if not same_trips(trips, after.inputs.trips)]
    return replace(after, other_trips=tuple(dict.fromkeys(others)))


def _with_parts_set_aside(before: Session, after: Session) -> Session:
    """Return `after` with the streets, stops or areas that it switched off, to pick again."""
    gone = {}
    for name in SWITCHABLE:
        if before.value(name) is not None and after.value(name) is None:
            gone[name] = before.value(name)
    if not gone:
        return after
    return replace(after, switched_off={**after.switched_off, **gone})
