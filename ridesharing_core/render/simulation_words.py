"""A simulation in a planner's words: the service, what it delivers, and what it costs."""

import math

import numpy as np

from ridesharing_core.model.parameters import Parameters
from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.result import Result
from ridesharing_core.render import formats
from ridesharing_core.render.figures.captions import parameter_value
from ridesharing_core.render.formats import count, rate
from ridesharing_core.render.metric_words import figure_tile, left_out_phrase, written
from ridesharing_core.render.report.document import Tiles

_ROUND_FROM = 5
"""An amount this large, or a wait this long, loses its decimals in a headline."""


def requests_phrase(reading: Reading) -> str:
    """Return `609 requests`, or where parties count, `812 passengers`."""
    noun = "request" if reading["passengers"] == reading["riders"] else "passenger"
    if reading.result.trips.synthetic:
        noun = f"synthetic {noun}"
    phrase = count(reading["passengers"], noun)
    if reading.day_count > 1:
        phrase += f" over {count(reading.day_count, 'day')}"
    if reading["left_out"]:
        phrase += f" ({count(reading['left_out'])} more left out)"
    return phrase


def _round_money(amount: float, currency: str) -> str:
    if amount < _ROUND_FROM:
        return formats.money(amount, currency)
    return formats.currency_prefix(currency) + formats.number(amount)


def _wait_phrase(minutes: float) -> str:
    if minutes < 1:
        return "a wait of under a minute"
    whole = formats.number(minutes)
    # Eight, eighty, eleven and eighteen begin with a vowel.
    article = "an" if whole.startswith("8") or whole in ("11", "18") else "a"
    return f"{article} {whole}-minute wait"


def target_phrase(parameters: Parameters) -> str:
    """Write the target share. It leaves out those who decline, whom no fleet wins back."""
    target = rate(parameters.target_served)
    return f"{target} of those who do not decline" if parameters.choice else target


def headline(reading: Reading, needed: int | None = None) -> str:
    """Say in one sentence what the fleet delivers. `needed` vehicles would meet the target."""
    parameters = reading.parameters
    vehicles = int(reading["vehicles"])
    fleet = count(vehicles, "vehicle")
    serve = "serves" if vehicles == 1 else "serve"
    if not reading["served"]:
        return f"{fleet} {serve} none of {requests_phrase(reading)}."

    sentence = f"{fleet} {serve} {rate(reading['served_share'])} of {requests_phrase(reading)}"
    sentence += f", with {_wait_phrase(reading['pickup_wait_mean_min'])}"
    subsidy = reading["subsidy_per_trip"]
    if math.isfinite(subsidy):
        balance = "subsidy" if subsidy >= 0 else "surplus"
        sentence += f" and a {balance} of {_round_money(abs(subsidy), parameters.currency)} a trip"
    if needed is not None and needed != vehicles:
        sentence += f"; {count(needed)} would serve {target_phrase(parameters)}"
    return f"{sentence}."


def unserved_sentence(reading: Reading) -> str:
    """Say who does not travel, and whom no figure counts."""
    sentences = []
    refused = reading["refused"]
    declined = reading["declined"]
    if refused:
        sentences.append(f"{count(refused, 'request')} would be refused.")
    if declined:
        sentences.append(f"{count(declined, 'rider')} would decline the ride that is offered.")
    if refused or declined:
        sentences.append("Waits and costs per trip cover those who are served.")
    left_out = left_out_phrase(reading.result)
    if left_out:
        sentences.append(f"No figure counts {left_out}.")
    return " ".join(sentences)


def hours_phrase(result: Result) -> str:
    """Return `07:00 to 19:00`: the service hours, or else the span of a day's departures."""
    listed = result.inputs.vehicles
    if listed is not None and np.isfinite([listed.numbers("start"), listed.numbers("end")]).any():
        return "the listed shifts"
    hours = result.parameters.service_hours
    if hours is not None:
        return hours.replace("-", " to ")
    riders = result.tables.riders
    if riders["day"].nunique() != 1:
        return "each day's first departure to its last"
    minutes = result.trips.on_the_clock(riders["departure"].to_numpy())
    # Drop any day that stands before the time.
    first = formats.clock(min(minutes)).rpartition(" ")[2]
    last = formats.clock(max(minutes)).rpartition(" ")[2]
    return f"{first} to {last}"


def headline_tiles(reading: Reading, miles: bool) -> Tiles:
    """Return the tiles of the five main figures, each with a remark."""

    def of(key: str) -> str:
        return written(reading, key, miles)

    remarks = {
        "served_share": f"{of('served')} served, {of('refused')} refused",
        "pickup_wait_mean_min": f"longest {of('pickup_wait_max_min')}",
        "passengers_per_hour": f"{of('vehicle_hours')} vehicle-hours",
        "cost_per_trip": f"fares cover {rate(reading['farebox_recovery'])}",
        "annual_subsidy": f"{count(reading.parameters.days_per_year, 'day')} a year",
    }
    if reading["passengers"] != reading["riders"]:
        # The share is of passengers, so counts of requests would not add up to it.
        served = count(round(reading["served_share"] * reading["passengers"]))
        remarks["served_share"] = f"{served} of {count(reading['passengers'], 'passenger')}"
    elif reading["declined"]:
        remarks["served_share"] = f"{of('refused')} refused, {of('declined')} decline"
    if reading.day_count == 1:
        remarks["annual_subsidy"] = (
            f"{hours_phrase(reading.result)}, {count(reading.parameters.days_per_year, 'day')}"
        )
    return Tiles([figure_tile(reading, key, miles, remark) for key, remark in remarks.items()])


def fare_phrase(parameters: Parameters, miles: bool) -> str:
    """Return `$2.50 a trip`, with any parts by distance and for walking."""
    if not parameters.has_tariff:
        price = parameter_value(parameters, "price_per_km", miles)
        return f"Riders share the price of the drive, at {price}"
    parts = []
    if parameters.flat_fare is not None:
        parts.append(f"{formats.money(parameters.flat_fare, parameters.currency)} a trip")
    if parameters.fare_per_km:
        parts.append(parameter_value(parameters, "fare_per_km", miles))
    phrase = " plus ".join(parts) or "Free"
    if parameters.walk_discount and parameters.max_walk:
        phrase += f", less {parameter_value(parameters, 'walk_discount', miles)} walked"
    return phrase


def service_facts(reading: Reading, miles: bool) -> list[tuple[str, str]]:
    """Return the service that was simulated, as short named statements."""
    result = reading.result
    parameters = result.parameters
    fleet = count(reading["vehicles"], "vehicle")
    hours = hours_phrase(result)
    listed = result.inputs.vehicles
    if listed is not None:
        fleet += f", with the seats and shifts of “{listed.name}”"
    else:
        fleet += f" with {count(parameters.vehicle_seats or parameters.seats, 'seat')}"
        if parameters.wheelchair_spaces:
            fleet += f" and {count(parameters.wheelchair_spaces, 'wheelchair space')}"

    booking = "At the moment of leaving"
    if result.trips.notice is not None and np.isfinite(result.trips.notice).any():
        booking = "At the times in the trip file"
    elif parameters.notice:
        booking = f"{parameters.notice:g} min ahead"
    stops = "Door to door"
    if parameters.max_walk:
        stops = f"Riders may walk up to {parameter_value(parameters, 'max_walk', miles)}"
        if result.listed_stops is not None:
            stops += f", to the stops of {result.listed_stops.name}"
    promise = (
        f"A wait of at most {parameters.max_wait:g} min, and at most "
        f"{parameters.on_demand_delay_cap:g} min of extra journey time"
    )
    return [
        ("Fleet", fleet),
        ("Hours", hours[0].upper() + hours[1:]),
        ("Booking", booking),
        ("Promise", promise),
        ("Stops", stops),
        ("Fare", fare_phrase(parameters, miles)),
    ]
