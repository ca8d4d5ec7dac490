"""Common questions. Each is a sweep with its settings and figures chosen."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ridesharing_core.analyses.analysis import Subject
from ridesharing_core.analyses.sweep import SweepOptions, sweep_of
from ridesharing_core.model.parameters import USUAL_DELAY_CAP
from ridesharing_core.render.comparing.values import unit_of
from ridesharing_core.studies.variables import AT_LISTED_STOPS, DEMAND, MODE, SERVICE, STOPS

SERVICES = "services"

_OF_SERVICES = (
    "served_delay_mean_min", "walk_mean_m", "total_cost", "vehicle_km", "vehicle_km_saved_share",
    "sharing_share", "vehicles", "operating_cost",
)  # fmt: skip
_OF_WALKS = ("walk_p95_m", "total_cost", "sharing_share", "walk_max_m", "cars")


@dataclass(frozen=True)
class CommonQuestion:
    label: str
    options: Callable[[Subject], SweepOptions]
    on_demand: bool | None = None
    """The kind of result that it is for. None for both."""


def _varying(*names: str, figure: str = "", figures: tuple[str, ...] | None = None) -> SweepOptions:
    return SweepOptions({name: [] for name in names}, figure=figure, figures=figures)


def services_question(tolerated: float | None, figure: str = "vehicle_km") -> SweepOptions:
    """Return a sweep of services under equal delay caps, answered at the `tolerated` minutes."""
    options = _varying("max_delay", SERVICE, figure=figure, figures=_OF_SERVICES)
    return replace(options, held=USUAL_DELAY_CAP if tolerated is None else tolerated)


def _knowing_ahead(subject: Subject) -> SweepOptions:
    """Return a sweep of planned against on-demand trips, with the most similar service."""
    inputs = subject.inputs
    service = "door_to_door"
    if inputs.parameters.max_walk:
        service = "multi_stop" if inputs.stops is None else f"multi_stop{AT_LISTED_STOPS}"
    return SweepOptions({MODE: [], SERVICE: [service]})


def _demand(subject: Subject) -> SweepOptions:
    if subject.result.on_demand:
        return _varying(DEMAND)
    figures = ("walk_mean_m", "vehicle_km_saved_share", "cost_saved_share", "riders", "cars")
    return _varying(DEMAND, figure="sharing_share", figures=figures)


def _always(options: SweepOptions) -> Callable[[Subject], SweepOptions]:
    return lambda subject: options


QUESTIONS = {
    "fleet": CommonQuestion("What do more vehicles give?", _always(_varying("fleet_size")), True),
    "walk": CommonQuestion("Does a short walk help?", _always(_varying("max_walk")), True),
    "notice": CommonQuestion("Does booking earlier help?", _always(_varying("notice")), True),
    "fare": CommonQuestion("What does the fare change?", _always(_varying("flat_fare")), True),
    SERVICES: CommonQuestion(
        "Which service should we run?",
        lambda subject: services_question(subject.inputs.parameters.max_delay),
        False,
    ),
    "walk_cap": CommonQuestion(
        "What does a walk cap cost?",
        _always(_varying("max_walk", figure="vehicle_km_saved_share", figures=_OF_WALKS)),
        False,
    ),
    "radius": CommonQuestion(
        "How do α and ε work together?",
        _always(_varying("epsilon", "alpha", figure="vehicle_km_saved_share", figures=_OF_WALKS)),
        False,
    ),
    "stops": CommonQuestion("What do listed stops cost?", _always(_varying(STOPS)), True),
    "demand": CommonQuestion("What if demand is lower or higher?", _demand),
    "ahead": CommonQuestion("What does not knowing ahead cost?", _knowing_ahead),
}


def questions_for(subject: Subject) -> dict[str, CommonQuestion]:
    """Return the questions whose settings all make a difference to this result."""
    offered = {}
    for key, question in QUESTIONS.items():
        if question.on_demand in (None, subject.result.on_demand):
            options = question.options(subject)
            if list(sweep_of(subject, options).axes) == list(options.axes):
                offered[key] = question
    return offered


def pinned(options: SweepOptions, subject: Subject) -> SweepOptions:
    """Return the options with default values written out, so that opening a point moves nothing.

    The default values of a length stay unwritten, so that they are round in either unit.
    """
    sweep = sweep_of(subject, options)
    axes = dict(options.axes)
    for name, values in sweep.axes.items():
        if name != SERVICE and unit_of(name, miles=True) == unit_of(name, miles=False):
            axes[name] = list(values)
    return replace(options, axes=axes, held=sweep.held if sweep.axes else None)
