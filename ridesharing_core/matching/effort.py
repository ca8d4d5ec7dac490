"""The settings that trade a search's time against its quality.

They were tuned on New York trips, and scale with the data.
"""

from dataclasses import dataclass, replace

from ridesharing_core.matching.heuristic_pricing import Beam
from ridesharing_core.matching.outcome import Effort
from ridesharing_core.model.service import Service

USUAL_SEATS = 4


@dataclass(frozen=True)
class Settings:
    """The settings of one search. Slack, stiffness and heat are in units of `Relaxation.scale`."""

    neighbours: int
    """The fewest neighbours that are listed for each rider."""
    beam: Beam
    rounds: int
    """Rounds of pricing before the first group is fixed."""
    sweeps: int
    """Sweeps of the relaxation after new candidates arrive."""
    step: float
    """The fraction of the free riders seated at a time."""
    step_sweeps: int
    """Sweeps of the relaxation after each such step."""
    cut_every: int
    """Steps between rounds of cuts; 0 for none."""
    heat: float
    """The starting temperature of annealing."""
    moves: int
    """Moves of annealing for each rider."""
    renew_at: float = 0.6
    """The fraction of riders left free at which new candidates are found."""
    slack: float = 1.0
    """The reduced cost up to which a candidate is worth having."""
    stiffness: float = 0.7
    """The penalty on using a rider more than once; see `descend`."""
    measured_share: float = 0.1
    """The share from which an estimated column is measured."""
    measurings: int = 1
    """How often that is done after each round of pricing."""


_QUICK = Settings(
    neighbours=16,
    beam=Beam(width=4, tries=6, last_tries=12, keep=8),
    rounds=2,
    sweeps=36,
    step=0.12,
    step_sweeps=10,
    cut_every=2,
    heat=0.08,
    moves=56,
)
_CAREFUL = Settings(
    neighbours=40,
    beam=Beam(width=6, tries=12, last_tries=24, keep=12),
    rounds=2,
    sweeps=96,
    step=0.06,
    step_sweeps=24,
    cut_every=1,
    heat=0.06,
    moves=60,
)

_TWO_STOPS = {"quick": _QUICK, "best": _CAREFUL}
# Here guesses are close, and cuts and annealing make up for long steps.
_TWO_STOPS_IN_THE_PLANE = _TWO_STOPS | {
    "quick": replace(
        _QUICK,
        beam=Beam(width=3, tries=3, last_tries=8, keep=8, margin=30.0),
        step=0.25,
        step_sweeps=12,
        cut_every=1,
        stiffness=1.0,
    )
}
# A guess knows nothing of fares, so some of the best break the guarantee.
_TWO_STOPS_GUARANTEED = _TWO_STOPS | {
    "quick": replace(
        _TWO_STOPS_IN_THE_PLANE["quick"],
        beam=Beam(width=3, tries=4, last_tries=12, keep=8, margin=30.0),
    )
}
# Medians of five or more points have no formula, so each group costs far more to price.
_TWO_STOPS_MANY_SEATS = {
    "quick": replace(_QUICK, beam=Beam(width=2, tries=4, last_tries=6, keep=12), moves=40),
    "best": replace(_CAREFUL, beam=Beam(width=3, tries=8, last_tries=12, keep=8)),
}


def _without_guesses(width: int, shortlist: int, keep: int) -> Beam:
    """Return a beam that tries every neighbour on a shortlist, as a detour cannot be guessed."""
    return Beam(width, width * shortlist, width * shortlist, keep, shortlist, foresight=0.0)


_SEVERAL_STOPS = {
    "quick": replace(
        _QUICK, neighbours=96, beam=_without_guesses(width=3, shortlist=24, keep=8), rounds=3
    ),
    "best": replace(
        _CAREFUL, neighbours=192, beam=_without_guesses(width=6, shortlist=40, keep=12), rounds=4
    ),
}
SEEDED = replace(
    _SEVERAL_STOPS["quick"],
    beam=_without_guesses(width=2, shortlist=16, keep=8),
    rounds=2,
    step=0.2,
    renew_at=0.45,
)
"""For a quick search that starts from the columns and duals of a narrower service."""


def settings_for(service: Service, effort: Effort, seats: int) -> Settings:
    """Return the settings of a search for rides of this service with up to `seats` riders."""
    if service.joins_on_the_way:
        return _SEVERAL_STOPS[effort]
    must_measure = not service.data.estimates_are_costs
    if seats <= USUAL_SEATS:
        if must_measure:
            return _TWO_STOPS[effort]
        if service.data.guarantee:
            return _TWO_STOPS_GUARANTEED[effort]
        return _TWO_STOPS_IN_THE_PLANE[effort]
    settings = _TWO_STOPS_MANY_SEATS[effort]
    if must_measure:
        # There is then no annealing to make up for the narrow beam.
        return replace(settings, rounds=settings.rounds + 1)
    return settings
