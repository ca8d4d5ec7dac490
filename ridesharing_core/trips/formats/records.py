"""JSON: GeoJSON, and records at any depth, in one document or one item a line."""

import json
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import islice
from typing import Any

import pandas as pd

from ridesharing_core.geography.crs import DEGREES, declared_crs
from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import Warnings
from ridesharing_core.trips import limits
from ridesharing_core.trips.columns.vocabulary import meaning
from ridesharing_core.trips.formats.blobs import Blob
from ridesharing_core.trips.formats.decoding import as_utf8
from ridesharing_core.trips.formats.layers import with_shapes
from ridesharing_core.trips.formats.table import FrameTable, Table
from ridesharing_core.trips.values.shapes import from_geojson

Record = dict[str, Any]
_GEOJSON = {"coordinates", "geometry", "features"}
_DEEPEST = 6
_MAX_BRANCHES = 20
_RECORDS_TO_JUDGE = 50


def json_tables(blob: Blob, encoding: str | None) -> dict[str, Callable[[], Table]]:
    """Return each list of records by its path, such as data.trips, the outermost first."""
    warnings = Warnings()
    text = b"".join(as_utf8([blob.whole()], encoding, warnings))
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise RidesharingError(
                f"{blob.name} is damaged or cut short: it is not valid JSON at line "
                f"{error.lineno:,}, column {error.colno:,}. Correct that, or export it again."
            ) from error
        # More data after the first item means JSON Lines.
        document = [json.loads(line) for line in text.splitlines() if line.strip()]

    def table(records: Callable[[], list[Record]]) -> Table:
        found = _table(blob.name, records(), document if isinstance(document, dict) else {})
        found.warnings = warnings
        return found

    lists = _lists_in(document)
    if len(lists) == 1:
        (only,) = lists.values()
        return {"": partial(table, only)}
    return {path: partial(table, records) for path, records in lists.items()}


def _lists_in(document: Any) -> dict[str, Callable[[], list[Record]]]:
    """Return, by path, a function that gives each list of records in a document."""
    if isinstance(document, dict):
        if document.get("type") == "FeatureCollection":
            return {"features": lambda: document["features"]}
        records = _records(document)
        if records:
            return {"top level": lambda: records}
    is_list = isinstance(document, list)
    outermost = document if is_list else [document]
    top_level = {"top level": lambda: outermost}
    inner = dict(_lists_within(lambda: outermost, is_list, "", _DEEPEST))
    if is_list:
        return top_level | inner
    return inner or top_level


def _records(value: Any) -> list[Record]:
    """Return a value as a list of records, which is empty if it is no such thing.

    It may be a list of objects, objects of one kind keyed by id, or a table as pandas saves it.
    """
    if isinstance(value, list):
        return value if value and isinstance(value[0], dict) else []
    if isinstance(value, dict) and value.keys() - {"index"} == {"columns", "data"}:
        return [dict(zip(map(str, value["columns"]), row, strict=True)) for row in value["data"]]
    inner = list(value.values()) if isinstance(value, dict) else []
    are_alike = all(isinstance(each, dict) and each.keys() == inner[0].keys() for each in inner)
    if len(inner) < 3 or not are_alike:
        return []
    # By default pandas saves each column as an object, keyed by row number.
    if all(key.isdigit() for key in inner[0]):
        return [{name: value[name][row] for name in value} for row in inner[0]]
    return [{"key": key, **record} for key, record in value.items()]


def _lists_within(
    parents: Callable[[], list[Record]], inherit: bool, path: str, depth: int
) -> Iterator[tuple[str, Callable[[], list[Record]]]]:
    """Yield the path of each list of records nested in `parents`, and a function that gives it.

    With `inherit` the parents are records too, and their children get their plain fields.
    """

    def children(key: str) -> list[Record]:
        found = []
        for parent in parents():
            own = _inherited_fields(parent) if inherit else {}
            value: Any = parent.get(key)
            found += [own | each for each in _records(value) or [value] if isinstance(each, dict)]
        return found

    fields = [field for parent in parents()[:_RECORDS_TO_JUDGE] for field in parent.items()]
    nested = {key: value for key, value in fields if depth and _holds_records(value, depth)}
    for key, value in islice(nested.items(), _MAX_BRANCHES):
        found = cache(partial(children, key))
        is_list = bool(_records(value))
        if is_list:
            yield f"{path}{key}", found
        yield from _lists_within(found, inherit or is_list, f"{path}{key}.", depth - 1)


def _inherited_fields(parent: Record) -> Record:
    """Return the fields that hold single values. A count is left out: it is a list's length."""
    return {
        name: value
        for name, value in parent.items()
        if not isinstance(value, dict | list) and not meaning(name).has("count")
    }


def _holds_records(value: Any, depth: int) -> bool:
    inner = value.values() if isinstance(value, dict) and depth else ()
    return bool(_records(value)) or any(_holds_records(each, depth - 1) for each in inner)


def _table(name: str, records: list[Record], document: Record) -> Table:
    """Make a table of records. GeoJSON features give their properties and their shapes."""
    limits.check_rows(len(records))
    is_layer = not records or bool({"geometry", "properties"} & records[0].keys())
    rows = []
    for record in records:
        fields = record
        if "properties" in record:
            fields = record["properties"] or {}
        rows.append(dict(_flat(fields)))
    limits.check_columns(len(set().union(*rows)))
    frame = pd.DataFrame(rows, dtype=object).convert_dtypes()
    if not is_layer:
        return FrameTable(name, frame)
    if "id" not in frame and any("id" in record for record in records):
        frame["id"] = pd.Series([record.get("id") for record in records], dtype=object)
    texts = [json.dumps(record.get("geometry")) for record in records]
    shapes = from_geojson(pd.Series(texts, dtype="str"))
    crs = ((document.get("crs") or {}).get("properties") or {}).get("name")
    frame = with_shapes(frame.drop(columns="geometry", errors="ignore"), shapes)
    return FrameTable(name, frame, declared_crs(crs) if crs else DEGREES)


def _flat(record: Record, path: str = "") -> Iterator[tuple[str, Any]]:
    """Yield nested fields under names such as pickup.location.lat. GeoJSON stays whole."""
    for key, value in record.items():
        if isinstance(value, dict) and not ("type" in value and _GEOJSON & value.keys()):
            yield from _flat(value, f"{path}{key}.")
        else:
            yield f"{path}{key}", value
