"""The service area and the trips that it keeps, for the report. The Trips page edits it."""

from ridesharing_core.analyses.analysis import Analysis, NoOptions, Subject
from ridesharing_core.areas.filtering import left_out_sentence
from ridesharing_core.render.places.maps import service_area_map
from ridesharing_core.render.report.document import Block, MapBlock, answer
from ridesharing_core.trips.trips import Trips


def _present(trips: Trips, subject: Subject, options: NoOptions) -> list[Block]:
    return [
        answer([left_out_sentence(trips)]),
        MapBlock(subject.result, service_area_map(trips), whole=True),
    ]


ANALYSIS = Analysis(
    key="service_area",
    title="The service area",
    page="trips",
    run=lambda subject, options, work: subject.result.given,
    present=_present,
    applies=lambda subject: subject.result.given.within is not None,
)
