"""The files that hold a plan's or a simulation's results, in each format."""

import io
import json
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from ridesharing_core.plan.metrics.reading import Reading
from ridesharing_core.plan.on_demand.simulation import Simulation
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.tables import fleet_tables
from ridesharing_core.render.figures.captions import caption
from ridesharing_core.render.figures.fonts import printable
from ridesharing_core.render.files.csv_tables import csv_bytes
from ridesharing_core.render.files.figures import figure_sheet, figure_values
from ridesharing_core.render.files.gis_layers import (
    Layer,
    geojson_bytes,
    geopackage_bytes,
    result_layers,
)
from ridesharing_core.render.files.workbook import workbook_bytes
from ridesharing_core.render.places.results import Places, area_layer
from ridesharing_core.support.caches import cached_property
from ridesharing_core.support.progress import Progress, no_progress

NamedFile = tuple[str, bytes]


class Results:
    """A result's tables and layers, from which each format's files are built one at a time.

    `rules` are the keys of a plan's fare columns, `raw_text` is as in `csv_bytes`, and `places`
    adds the results by place. `rule` is the one behind the figures; by default, the first.
    """

    def __init__(
        self,
        result: Plan | Simulation,
        rules: Sequence[str],
        raw_text: bool = False,
        progress: Progress = no_progress,
        places: Places | None = None,
        rule: str | None = None,
    ) -> None:
        self._result = result
        self._reading = Reading(result, rule or rules[0])
        self._raw_text = raw_text
        self._progress = progress
        self._places = places
        self._tables = _own_tables(result, rules) | (places.tables() if places else {})
        self._summary = result.summary
        if isinstance(result, Plan):
            worse_off = {rule: int(result.worse_off(rule).sum()) for rule in rules}
            self._summary = result.summary | {"worse_off": result.summary["worse_off"] | worse_off}

    def files(self, format: str) -> Iterator[NamedFile]:
        """Yield the name and bytes of each file of a `format`: csv, xlsx, gpkg or geojson."""
        builders = {
            "csv": self._csv,
            "xlsx": self._xlsx,
            "gpkg": self._gpkg,
            "geojson": self._geojson,
        }
        self._progress(0.0, f"Writing {format}")
        return builders[format]()

    def as_one_file(self, format: str) -> bytes:
        """Return a format's one file, or a zip of its several."""
        files = list(self.files(format))
        return files[0][1] if len(files) == 1 else zipped(files)

    def _csv(self) -> Iterator[NamedFile]:
        for name, table in self._tables.items():
            yield f"{name}.csv", csv_bytes(table, self._raw_text)
        summary = self._summary | {"figures": figure_values(self._reading)}
        text = json.dumps(summary, indent=2, allow_nan=False)
        yield "summary.json", f"{text}\n".encode()
        if self._places:
            # Without its shapes, a table of hexagons would say nothing of where they are.
            yield "areas.geojson", geojson_bytes("areas", area_layer(self._places.by_area))

    def _xlsx(self) -> Iterator[NamedFile]:
        summary = pd.DataFrame(_flattened(self._summary), columns=["name", "value"], dtype=object)
        # The sheets of the first release keep their places.
        first = [name for name in ("riders", "cars", "rejected") if name in self._tables]
        released = {name: self._tables[name] for name in first}
        sheets = released | {"summary": summary} | self._tables
        sheets["figures"] = figure_sheet(self._reading)
        yield "plan.xlsx", workbook_bytes(sheets, self._progress)

    @cached_property
    def _layers(self) -> dict[str, Layer]:
        layers = result_layers(self._result, self._tables["riders"])
        return layers | (self._places.layers() if self._places else {})

    def _gpkg(self) -> Iterator[NamedFile]:
        yield "plan.gpkg", geopackage_bytes(self._layers, printable(caption(self._result)))

    def _geojson(self) -> Iterator[NamedFile]:
        for name, layer in self._layers.items():
            yield f"{name}.geojson", geojson_bytes(name, layer)


def _own_tables(result: Plan | Simulation, rules: Sequence[str]) -> dict[str, pd.DataFrame]:
    """Return the result's tables by file name.

    A simulation has both splits, whatever the `rules`.
    """
    rejected = result.trips.rejected[["row", "reason"]]
    if isinstance(result, Simulation):
        names = ("riders", "stops", "vehicles", "days")
        return {name: getattr(result, name) for name in names} | {"rejected": rejected}
    riders = result.rider_table(rules)
    tables = {"riders": riders, "cars": result.cars, "stops": result.stops, "rejected": rejected}
    if result.fleet is not None:
        tables |= fleet_tables(riders, result.cars, result.fleet)
    return tables


def _flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield nested values under dotted names, with a pair for each item of a list."""
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, list):
            for item in value:
                yield prefix + name, item
        else:
            yield prefix + name, value


def zipped(files: Iterable[NamedFile]) -> bytes:
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packing:
        for name, content in files:
            packing.writestr(name, content)
    return archive.getvalue()
