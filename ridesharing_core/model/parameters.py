"""Every parameter, declared once. Sliders, flags, URLs and saved files derive from these."""

import inspect
import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, Literal, NamedTuple

from ridesharing_core.support.clock import MINUTES_A_DAY
from ridesharing_core.support.errors import RidesharingError

TOLERANCE = 1e-6
"""Costs this close, in metres of driving, are equal."""

MAX_SEATS = 8
"""Every scratch array of the compiled code is sized from this."""

USUAL_DELAY_CAP = 10.0
"""Minutes. Without a cap, nothing would limit the detours of a ride with several stops."""

USUAL_ON_DEMAND_DELAY_CAP = 15.0
"""Minutes. It includes the wait for the vehicle."""

MAX_VEHICLE_SEATS = 60
"""In a simulation."""

MAX_TO_STREET = 20_000.0
"""Metres. A trip's end that is further from every street belongs to another network."""

_SWITCH = {"true": True, "on": True, "yes": True, "1": True}
_SWITCH |= {"false": False, "off": False, "no": False, "0": False}


def hours_in_minutes(text: str) -> tuple[int, int]:
    """Parse `07:00-19:00` as minutes from midnight. Hours that pass midnight end the next day."""
    time = r"\s*(\d{1,2})(?:[:.]([0-5]\d))?\s*"
    found = re.fullmatch(f"{time}(?:-|–|to){time}", text)
    if found is None:
        raise ValueError(text)
    start = 60 * int(found[1]) + int(found[2] or 0)
    end = 60 * int(found[3]) + int(found[4] or 0)
    if start >= MINUTES_A_DAY or end > MINUTES_A_DAY:
        raise ValueError(text)
    if end <= start:
        end += MINUTES_A_DAY
    return start, end


def _tidy_hours(text: str) -> str:
    start, end = hours_in_minutes(text)
    if end > MINUTES_A_DAY:
        end -= MINUTES_A_DAY
    return f"{start // 60:02d}:{start % 60:02d}-{end // 60:02d}:{end % 60:02d}"


def point_in_degrees(text: str) -> tuple[float, float]:
    """Parse `-73.95,40.81` as a longitude and a latitude."""
    longitude, latitude = map(float, text.split(","))
    if not (abs(longitude) <= 180 and abs(latitude) <= 90):
        raise ValueError(text)
    return longitude, latitude


def _tidy_point(text: str) -> str:
    longitude, latitude = point_in_degrees(text)
    return f"{longitude!r},{latitude!r}"


class TextForm(NamedTuple):
    """The form that a text must have."""

    words: str
    tidy: Callable[[str], str]
    """Gives the one way to write it. Raises `ValueError` for text of another form."""


@dataclass(frozen=True)
class Spec:
    """What a parameter means and which values it takes."""

    label: str
    help: str
    stage: Literal["matching", "timetable", "fares", "fleet", "dispatch", "reporting"]
    """The earliest step whose result it changes. The timetable is part of matching once delay is
    capped or priced."""
    kind: type = float
    unit: str = ""
    symbol: str = ""
    low: float = 0
    high: float = math.inf
    above_low: bool = False
    """Whether `low` itself is refused."""
    optional: bool = False
    slider: tuple[float, float, float] | None = None
    """Start, end and step of the range that widgets and sweeps offer."""
    choices: Mapping[str, str] = field(default_factory=dict)
    """The only values that a text may take, with their labels."""
    unused_by: Mapping[str, str] = field(default_factory=dict)
    """The services of a plan that ignore it, each with the reason."""
    only_for: Literal["plans", "simulations"] | None = None
    form: TextForm | None = None

    @property
    def allowed(self) -> str:
        """The allowed values, in words."""
        if self.choices:
            return f"one of {', '.join(self.choices)}"
        if self.form:
            return f"{self.form.words}, or none"
        if self.kind is str:
            return f"text of at most {self.high:.0f} characters"
        if self.kind is bool:
            return "true or false"
        number = "a whole number" if self.kind is int else "a number"
        if self.above_low:
            span = f"above {self.low:,.10g} and at most {self.high:,.10g}"
        else:
            span = f"from {self.low:,.10g} to {self.high:,.10g}"
        unit = f" ({self.unit})" if self.unit else ""
        or_none = ", or none" if self.optional else ""
        return f"{number} {span}{unit}{or_none}"

    def checked(self, name: str, value: object) -> Any:
        """Return the value in its own type, or raise `RidesharingError` if it is not allowed.

        Text, as from a flag or a URL, is read too. `name` is what the error calls the value.
        """
        is_none = value is None or (isinstance(value, str) and value.strip().lower() == "none")
        if self.optional and is_none:
            return None
        if self.choices:
            key = str(value).strip().lower().replace("-", "_")
            if key in self.choices:
                return key
        elif self.form:
            with suppress(ValueError):
                return self.form.tidy(str(value))
        elif self.kind is str:
            if isinstance(value, str) and len(value) <= self.high and value.isprintable():
                return value
        elif self.kind is bool:
            word = str(value).strip().lower()
            if word in _SWITCH:
                return _SWITCH[word]
        else:
            number = _as_number(value)
            if self._admits(number):
                return self.kind(number)
        raise RidesharingError(f"{name} must be {self.allowed}, not {value!r:.40}.")

    def _admits(self, number: float) -> bool:
        past_low = number > self.low if self.above_low else number >= self.low
        return past_low and number <= self.high and (self.kind is not int or number.is_integer())


def _as_number(value: object) -> float:
    """Return the value as a float, or NaN, which no range admits, if it is not a number."""
    if isinstance(value, bool) or not isinstance(value, Real | str):
        return math.nan
    try:
        return float(value)
    except (ValueError, OverflowError):
        return math.nan


def _declare(default: Any, label: str, help: str, stage: Any, **limits: Any) -> Any:
    """Return a dataclass field that carries its `Spec`."""
    return field(default=default, metadata={"spec": Spec(label, help, stage, **limits)})


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The settings of a plan or a simulation, given by keyword and immutable.

    Raises
    ------
    RidesharingError
        If a value is not allowed.

    Examples
    --------
    >>> from dataclasses import replace
    >>> from ridesharing_core import Parameters
    >>> short_walks = Parameters(epsilon=600, max_walk=500)
    >>> replace(short_walks, seats=3).max_walk
    500.0
    """

    # fmt: off
    alpha: float = _declare(
        1.0085, "Dislike of walking",
        "How fast the cost of a walk grows with its length. At 1, a metre on foot costs the same "
        "as a metre by car.",
        "matching", symbol="α", low=1, high=2, slider=(1, 2, 0.0005),
    )
    gamma: float = _declare(
        0.05, "Flag fall",
        "The part of a fare that is split evenly. Of the rest, those who walk more pay less.",
        "fares", symbol="γ", high=1, slider=(0, 1, 0.01),
    )
    epsilon: float = _declare(
        800.0, "Matching radius",
        "How alike trips must be to share a ride, counting both ends, or to share a stop of a "
        "multi-stop ride. It is not a walking limit.",
        "matching", symbol="ε", unit="m", high=1e6, slider=(0, 3000, 25), only_for="plans",
        unused_by={"door_to_door": "No stop is shared, so the delay cap alone decides."},
    )
    price_per_km: float = _declare(
        1.55, "Price",
        "What a kilometre by car costs. It changes who rides together only if time has a value.",
        "fares", symbol="K", unit="per km", above_low=True, high=1e9,
    )
    seats: int = _declare(
        4, "Seats", "The most riders in one ride.",
        "matching", kind=int, low=1, high=MAX_SEATS, slider=(1, MAX_SEATS, 1),
    )
    window: float | None = _declare(
        5.0, "Departure window",
        "The most time between the departures of riders who board together. Ignored where trips "
        "have no times.",
        "matching", unit="min", high=1e6, optional=True, slider=(0, 60, 1), only_for="plans",
        unused_by={"door_to_door": "Nobody boards together, so the delay cap decides."},
    )
    max_walk: float | None = _declare(
        None, "Walk cap",
        "The most that one rider walks, both ends together. If none is set, a simulation is door "
        "to door.",
        "matching", unit="m", high=1e6, optional=True, slider=(0, 3000, 50),
        unused_by={"door_to_door": "Nobody walks to a stop."},
    )
    break_even_walk: float = _declare(
        1.0, "Break-even walk",
        "The length at which walking costs the same as riding. Shorter trips are walked.",
        "matching", symbol="d₀", unit="m", above_low=True, high=2000, slider=(1, 2000, 1),
    )
    guarantee: str | None = _declare(
        None, "Guarantee",
        "A fare rule. Only rides in which it leaves nobody worse off than alone, with no negative "
        "fare, may form.",
        "matching", kind=str, high=40, optional=True, only_for="plans",
    )
    currency: str = _declare(
        "$", "Currency", "The label shown with amounts of money.", "reporting", kind=str, high=8,
    )
    detour_factor: float = _declare(
        1.39, "Detour factor",
        "Road distance over straight-line distance, for times, vehicle-km and CO₂ but not for "
        "fares. The default is what New York taxi meters read on 1 December 2015.",
        "timetable", low=1, high=5,
    )
    co2_per_km: float = _declare(
        249.0, "CO₂ factor",
        "Tailpipe CO₂ of one vehicle. The default is the US EPA's typical passenger vehicle, about "
        "400 g a mile.",
        "reporting", unit="g per km", high=5000,
    )
    max_delay: float | None = _declare(
        None, "Delay cap",
        "The maximum extra journey time: the most by which a rider may arrive later than by their "
        f"own taxi. If none is set, planned rides with several stops keep to {USUAL_DELAY_CAP:g} "
        f"minutes, and a simulation to {USUAL_ON_DEMAND_DELAY_CAP:g}, the wait included.",
        "matching", unit="min", high=1e6, optional=True, slider=(0, 30, 0.5),
    )
    value_of_time: float = _declare(
        0.0, "Value of time",
        "What an hour of delay costs a rider. US DOT guidance for personal travel is about $20.",
        "matching", unit="per hour", high=1e9, slider=(0, 60, 1),
    )
    drive_speed: float = _declare(
        15.0, "Driving speed",
        "Along the road, all day, unless other speeds are chosen. New York taxis made about "
        "16 km/h at 08:00 on 1 December 2015.",
        "timetable", unit="km/h", low=0.1, high=300, slider=(5, 60, 1),
    )
    walk_speed: float = _declare(
        4.8, "Walking speed", "Along the pavement.",
        "timetable", unit="km/h", low=0.1, high=50, slider=(2, 7, 0.1),
    )
    stop_time: float = _declare(
        30.0, "Stop time", "How long the vehicle stands at each stop.",
        "timetable", unit="s", high=3600, slider=(0, 180, 5),
    )
    parties: bool = _declare(
        False, "Seat whole parties",
        "Each row takes as many seats as its passenger column says, and stays one payer.",
        "matching", kind=bool,
    )
    service: str = _declare(
        "meeting_points", "Service",
        "Meeting points is the paper's: one pick-up and one drop-off for all. Door to door calls "
        "at each rider's doors. Multi-stop has several stops, and riders may walk to share one.",
        "matching", kind=str, high=40, only_for="plans",
        choices={
            "meeting_points": "Meeting points", "door_to_door": "Door to door",
            "multi_stop": "Multi-stop",
        },
    )
    max_empty: float = _declare(
        15.0, "Longest empty drive", "The most that a vehicle drives empty between two rides.",
        "fleet", unit="min", high=1e6, slider=(0, 60, 1), only_for="plans",
    )
    fleet_size: int | None = _declare(
        None, "Vehicles",
        "If none is set, a simulation finds the fewest that meet its target. If a plan needs "
        "more than this, the vehicles make the rides that serve the most riders.",
        "fleet", kind=int, high=10**7, optional=True,
    )
    cost_per_vehicle_hour: float = _declare(
        40.3, "Cost per vehicle-hour",
        "The default is US DOT's figure for a bus driver's hour, as quoted from its guidance of "
        "December 2025.",
        "reporting", unit="per hour", high=1e9,
    )
    cost_per_vehicle_km: float = _declare(
        0.348, "Cost per vehicle-km",
        "The default is US DOT's $0.56 a mile for a light vehicle, as quoted from its guidance of "
        "December 2025.",
        "reporting", unit="per km", high=1e9,
    )
    max_to_street: float = _declare(
        200.0, "Furthest from a street",
        "On streets, a trip with an end further than this from one where a car can stop is left "
        "out. Raise it for a network of main roads only.",
        "matching", unit="m", above_low=True, high=MAX_TO_STREET,
    )
    speed_factor: float = _declare(
        0.7, "Share of the speed limit",
        "Where speeds are the streets' limits: the part of each that a vehicle averages, given "
        "junctions and traffic.",
        "timetable", low=0.05, high=2,
    )
    target_served: float = _declare(
        0.95, "Target served",
        "The share of passengers that a fleet must serve, where its size is to be found.",
        "dispatch", above_low=True, high=1, slider=(0.5, 1, 0.01), only_for="simulations",
    )
    vehicle_seats: int | None = _declare(
        None, "Seats in a vehicle", "If none is set, as many as in a planned ride.",
        "dispatch", kind=int, low=1, high=MAX_VEHICLE_SEATS, optional=True, slider=(1, 24, 1),
        only_for="simulations",
    )
    wheelchair_spaces: int = _declare(
        0, "Wheelchair spaces", "In each vehicle, beside its seats.",
        "dispatch", kind=int, high=MAX_VEHICLE_SEATS, only_for="simulations",
    )
    service_hours: str | None = _declare(
        None, "Service hours",
        "The departures that are taken, also over midnight. If none are set, from each day's first "
        "departure to its last.",
        "dispatch", kind=str, high=40, optional=True, only_for="simulations",
        form=TextForm("two times of day, such as 07:00-19:00", _tidy_hours),
    )
    notice: float = _declare(
        0.0, "Booking notice",
        "How long before their departure riders book. A column of booking times overrides it.",
        "dispatch", unit="min", high=1e6, slider=(0, 120, 5), only_for="simulations",
    )
    max_wait: float = _declare(
        10.0, "Longest wait",
        "From a rider's departure until boarding begins, their walk included.",
        "dispatch", unit="min", high=MINUTES_A_DAY, slider=(1, 30, 1), only_for="simulations",
    )
    wheelchair_time: float = _declare(
        120.0, "Wheelchair time", "Added to a stop where a wheelchair boards or alights.",
        "dispatch", unit="s", high=3600, only_for="simulations",
    )
    depot: str | None = _declare(
        None, "Depot",
        "Where vehicles come from and return to. If none is set, they start where trips do.",
        "dispatch", kind=str, high=60, optional=True, only_for="simulations",
        form=TextForm("a longitude and a latitude, such as -73.95,40.81", _tidy_point),
    )
    flat_fare: float | None = _declare(
        None, "Flat fare",
        "What each passenger pays for a trip. With no tariff at all, riders share the price of the "
        "drive as in a plan.",
        "fares", unit="per trip", high=1e9, optional=True, slider=(0, 10, 0.25),
        only_for="simulations",
    )
    fare_per_km: float | None = _declare(
        None, "Fare by distance", "What each passenger pays for the length of their direct drive.",
        "fares", unit="per km", high=1e9, optional=True, slider=(0, 3, 0.1), only_for="simulations",
    )
    walk_discount: float | None = _declare(
        None, "Discount for walking", "Taken off a passenger's fare, which never falls below 0.",
        "fares", unit="per 100 m", high=1e9, optional=True, slider=(0, 1, 0.05),
        only_for="simulations",
    )
    days_per_year: int = _declare(
        250, "Service days a year", "For annual figures.",
        "reporting", kind=int, low=1, high=366, only_for="simulations",
    )
    choice: bool = _declare(
        False, "Riders may decline",
        "A rider declines a ride that costs them more, in money and time, than their other way of "
        "going. It needs a tariff.",
        "dispatch", kind=bool, only_for="simulations",
    )
    taxi_flat_fare: float = _declare(
        3.0, "Taxi's flat fare",
        "Of the taxi that riders could take instead. The default is New York's initial charge.",
        "dispatch", unit="per trip", high=1e9, only_for="simulations",
    )
    taxi_fare_per_km: float = _declare(
        2.17, "Taxi's fare by distance",
        "Along the road. The default is New York's 70 cents for a fifth of a mile.",
        "dispatch", unit="per km", high=1e9, only_for="simulations",
    )
    taxi_wait: float = _declare(
        5.0, "Wait for a taxi", "How long that taxi takes to come.",
        "dispatch", unit="min", high=MINUTES_A_DAY, only_for="simulations",
    )
    # fmt: on

    def __post_init__(self) -> None:
        for name, spec in SPECS.items():
            object.__setattr__(self, name, spec.checked(name, getattr(self, name)))

    @property
    def price_per_metre(self) -> float:
        """Money for one metre of driving, the unit in which the engine holds every cost."""
        return self.price_per_km / 1000

    @property
    def delay_cap(self) -> float | None:
        """The cap in force, in minutes."""
        if self.max_delay is None and self.service != "meeting_points":
            return USUAL_DELAY_CAP
        return self.max_delay

    @property
    def on_demand_delay_cap(self) -> float:
        """The cap in force in a simulation, in minutes."""
        return USUAL_ON_DEMAND_DELAY_CAP if self.max_delay is None else self.max_delay

    @property
    def has_tariff(self) -> bool:
        """Whether a simulation's riders pay set fares, and not a share of the drive."""
        return self.flat_fare is not None or self.fare_per_km is not None

    @property
    def delay_matters(self) -> bool:
        """Whether delay is capped or priced, so that the timetable decides who rides together."""
        return self.delay_cap is not None or self.value_of_time > 0


SPECS: dict[str, Spec] = {item.name: item.metadata["spec"] for item in fields(Parameters)}

PLAN_SPECS = {name: spec for name, spec in SPECS.items() if spec.only_for != "simulations"}
SIMULATION_SPECS = {name: spec for name, spec in SPECS.items() if spec.only_for != "plans"}


def _with_fields(docstring: str) -> str:
    """Add the section on the fields, from their declarations, after the first paragraph."""
    summary, _, rest = inspect.cleandoc(docstring).partition("\n\n")
    lines = [summary, "", "Parameters", "----------"]
    for item in fields(Parameters):
        spec = SPECS[item.name]
        title = f"{spec.label}, {spec.symbol}" if spec.symbol else spec.label
        lines += [item.name, f"    {title}. {spec.help}"]
        lines += [f"    Takes {spec.allowed}. Default: `{item.default!r}`."]
    return "\n".join([*lines, "", rest])


Parameters.__doc__ = _with_fields(Parameters.__doc__ or "")
