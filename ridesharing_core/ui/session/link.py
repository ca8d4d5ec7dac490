"""The address of a view: its data set, settings, selection and map position."""

from dataclasses import replace

from ridesharing_core.plan.inputs import Inputs
from ridesharing_core.streets.reading import is_on_offer, street_file_named, street_files
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.progress import Progress, no_progress
from ridesharing_core.ui.session import sources
from ridesharing_core.ui.session.model import Session
from ridesharing_core.ui.session.settings import SETTINGS, read_spelled, spelled, whole_number

OWN = "private"
"""In place of a data set's name: trips that one visitor loaded. No link leads to them."""
NAMES = ["data", "riders", "streets", *(each.link.name for each in SETTINGS if each.link)]


def query_of(session: Session) -> dict[str, str]:
    """Return the query that leads back to this view.

    It always names the data, since an address with no query opens the project last used.
    """
    source = sources.shared_source(session.inputs)
    query = {"data": OWN if source is None else source.name}
    if source is not None and source.riders is not None:
        query["riders"] = str(source.riders)
    streets = session.inputs.streets
    if streets is not None and streets.name in street_files():
        query["streets"] = streets.name
    return query | spelled(session, SETTINGS)


def holds_all_inputs(inputs: Inputs) -> bool:
    """Return whether a link would lead to these very inputs."""
    if sources.shared_source(inputs) is None:
        return False
    loaded = (inputs.stops, inputs.service_area, inputs.speeds, inputs.vehicles)
    if any(each is not None for each in loaded):
        return False
    return inputs.streets is None or is_on_offer(inputs.streets)


def follow(query: dict[str, str], progress: Progress = no_progress) -> tuple[Session, list[str]]:
    """Return the session that a query describes, and a notice for each part that is unusable."""
    notices = []
    refused = []
    name = query.get("data", sources.FIRST_SAMPLE)
    riders = None
    if "riders" in query and name in sources.SAMPLES:
        try:
            riders = whole_number(query["riders"], 1, max(sources.SAMPLE_SIZES))
        except ValueError:
            refused.append("riders")

    inputs = None
    if name == OWN:
        notices.append(
            "This link was made with uploaded trips, which stay private, so its settings are "
            "shown on the sample. If the trips are yours, open their project at the top right. "
            "If not, ask for their saved file, which opens there too."
        )
    elif name in sources.shared_sources():
        progress(0.0, f"Reading {name}")
        try:
            inputs = sources.load(name, riders)
        except RidesharingError as error:
            notices.append(f"{error} The sample is shown instead. Open {name} on the Trips page.")
    else:
        refused.append("data")
    settings = SETTINGS
    if inputs is None:
        inputs = sources.load()
        settings = [each for each in SETTINGS if not each.needs_same_trips]

    if query.get("streets") in street_files():
        progress(0.5, f"Reading {query['streets']}")
        try:
            inputs = replace(inputs, streets=street_file_named(query["streets"]))
        except RidesharingError as error:
            notices.append(f"{error} Distances are straight lines.")
    elif "streets" in query:
        refused.append("streets")

    values, unreadable = read_spelled(query, settings)
    session = Session(inputs).changed(**values)
    refused += unreadable
    if refused:
        notices.append(f"The link has no usable value for {', '.join(refused)}. Defaults are used.")
    if values.get("rule", session.display.rule) != session.display.rule:
        notices.append("The link's guarantee is for another fare rule, so that rule is shown.")
    return session, notices
