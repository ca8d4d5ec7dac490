"""The recipe that one visitor is writing, and the trips that it gives so far."""

from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from ridesharing_core.demand.generator import demand_of, make_trips
from ridesharing_core.demand.recipe import Recipe
from ridesharing_core.demand.zones import Zones, read_people
from ridesharing_core.streets.network import Network
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import MissingAnswerError
from ridesharing_core.support.progress import Progress
from ridesharing_core.trips.columns.people import jobs_column, people_column
from ridesharing_core.trips.read_options import Upload
from ridesharing_core.trips.trips import Trips
from ridesharing_core.ui import state
from ridesharing_core.ui.jobs import computed, start_task
from ridesharing_core.ui.session.tab import current_tab

_KEY = "recipe_draft"
_USUAL_COUNT = 300


@dataclass
class RecipeDraft:
    """The keywords of a `Recipe`, which need not make sense together yet."""

    values: dict[str, Any]
    streets: Network | None
    began_with: tuple[Trips, Network | None]
    """The session's trips and streets. The draft follows when either changes."""
    moves: int
    """The tab's count of moves between projects. A draft does not follow it to another."""
    centre: tuple[float, float] | None = None
    """Where the map looks while there is nothing on it."""
    tool: str = "draw"
    unplaced: Path | Upload | None = None
    """A layer of people that waits for its coordinate system."""
    wants_table: bool = False
    """Whether a table of hours is chosen, and not yet given."""
    last_count: int = _USUAL_COUNT
    """What comes back when trips are no longer counted by a rate."""

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def set(self, **values: Any) -> None:
        self.values = self.values | values

    def setter(self, name: str) -> Any:
        """Return a widget's callback that sets one keyword."""
        return lambda value: self.set(**{name: value})

    @property
    def has_a_place(self) -> bool:
        return any(each is not None for each in (self["zones"], self["area"], self.streets))

    def use_zones(self, zones: Zones | None) -> None:
        """Take a layer of people and guess its columns, or remove the layer if it is None."""
        self.unplaced = None
        if zones is None:
            count = self["count"] or self.last_count
            self.set(zones=None, homes=None, jobs=None, per_1000=None, count=count)
        else:
            columns = zones.numbers
            self.set(zones=zones, homes=people_column(columns), jobs=jobs_column(columns))

    def read_zones(self, source: Path | Upload, crs: str | None = None) -> None:
        """Start reading a layer of people, from a callback.

        One whose coordinate system is unknown waits in `unplaced`.
        """

        def read(progress: Progress) -> Zones | None:
            try:
                return read_people(source, crs)
            except MissingAnswerError as error:
                if error.option != "crs":
                    raise
                return None

        def take(zones: Zones | None) -> None:
            self.use_zones(zones)
            if zones is None:
                self.unplaced = source

        start_task("people", read, take, f"Reading {source.name}")

    def outcome(self) -> Trips | RidesharingError:
        """Return the trips, or why there are none.

        They are made again only when the draft changes.
        """
        key = tuple(self.values.items()), self.streets
        work = partial(_made, self.values, self.streets)
        return computed("made_trips", key, work, "Making trips")


def _made(
    values: dict[str, Any], streets: Network | None, progress: Progress
) -> Trips | RidesharingError:
    try:
        return make_trips(Recipe(**values), streets)
    except RidesharingError as error:
        return error


def current_recipe() -> RecipeDraft:
    """Return the tab's draft. It starts from the recipe of the trips in use, if they have one."""
    inputs = state.inputs()
    in_use = inputs.trips, inputs.streets
    draft: RecipeDraft | None = state.scratch().get(_KEY)
    moves = current_tab().moves
    if draft is None or draft.moves != moves or draft.began_with[0] is not inputs.trips:
        demand = demand_of(inputs.trips)
        recipe = demand.recipe if demand else Recipe(count=_USUAL_COUNT)
        draft = RecipeDraft(_keywords(recipe), inputs.streets, in_use, moves)
    elif draft.began_with != in_use:
        draft = replace(draft, streets=inputs.streets, began_with=in_use)
    state.scratch()[_KEY] = draft
    return draft


def start_again() -> None:
    """Empty the draft, from a callback."""
    blank = _keywords(Recipe(count=_USUAL_COUNT))
    draft = current_recipe()
    state.scratch()[_KEY] = RecipeDraft(blank, None, draft.began_with, draft.moves)


def _keywords(recipe: Recipe) -> dict[str, Any]:
    return {each.name: getattr(recipe, each.name) for each in fields(recipe)}
