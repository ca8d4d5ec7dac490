"""GraphML as OSMnx saves it, read as a stream: a city's graph as XML would fill gigabytes."""

import sys
from pathlib import Path
from typing import Any
from xml.parsers import expat

import pandas as pd
import shapely

from ridesharing_core.streets.assembly import EDGE_COLUMNS, assemble
from ridesharing_core.streets.network import Network, check_size
from ridesharing_core.streets.tags import BARRIER_TAGS
from ridesharing_core.support.errors import RidesharingError

_WANTED = {"edge": {*EDGE_COLUMNS}, "node": {"x", "y", *BARRIER_TAGS}, "graph": {"crs"}}


def read_graphml(path: Path, name: str) -> Network:
    """Read a graph saved by OSMnx's `save_graphml`. Messages call the file `name`."""
    graph = _Graph(name)
    parser = expat.ParserCreate(namespace_separator=" ")
    parser.buffer_text = True
    parser.StartElementHandler = graph.start
    parser.EndElementHandler = graph.end
    parser.CharacterDataHandler = graph.text.append
    parser.StartDoctypeDeclHandler = graph.refuse_doctype
    try:
        with path.open("rb") as file:
            parser.ParseFile(file)
    except RidesharingError:
        raise
    except (expat.ExpatError, KeyError, LookupError, ValueError) as error:
        cause = None
        if isinstance(error, expat.ExpatError):
            cause = expat.ErrorString(parser.ErrorCode)
        raise RidesharingError(
            f"{name} is not whole GraphML ({cause or 'a fault'} at line "
            f"{parser.CurrentLineNumber:,}). "
            "Save it again with OSMnx's save_graphml."
        ) from error
    edges = graph.table("edge")
    nodes = graph.table("node")
    if "geometry" in edges:
        texts = edges["geometry"].to_numpy(object, na_value=None)
        edges["geometry"] = shapely.from_wkt(texts, on_invalid="ignore")
    nodes = nodes.reindex(columns=[*dict.fromkeys(["id", "x", "y", *nodes])]).set_index("id")
    nodes = nodes.assign(**{axis: pd.to_numeric(nodes[axis], errors="coerce") for axis in "xy"})
    crs = graph.columns["graph"].get("crs", ["EPSG:4326"])[0] or "EPSG:4326"
    return assemble(edges, nodes, crs, graph.directed, name)


class _Graph:
    """Gathers the wanted attributes, column by column, as the parser meets them."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.directed = True
        self.text: list[str] = []
        self.columns: dict[str, dict[str, list[str | None]]] = {kind: {} for kind in _WANTED}
        self._counts = dict.fromkeys(_WANTED, 0)
        self._keys: dict[str, str] = {}
        self._inside = "graph"
        self._key = ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Take in an opening tag. A `key` tag names the column that its `data` tags fill."""
        tag = tag.rpartition(" ")[2]
        self.text.clear()
        if tag == "data":
            self._key = self._keys.get(attributes["key"], "")
        elif tag == "key":
            self._keys[attributes["id"]] = attributes.get("attr.name", "")
        elif tag in _WANTED:
            self._inside = tag
            self._counts[tag] += 1
            # A two-way street is two edges here.
            check_size(self._counts[tag] // 2)
            if tag == "edge":
                self._put("u", attributes["source"])
                self._put("v", attributes["target"])
            elif tag == "node":
                self._put("id", attributes["id"])
            else:
                self.directed = attributes.get("edgedefault") != "undirected"

    def end(self, tag: str) -> None:
        if tag.endswith("data"):
            if self._key in _WANTED[self._inside]:
                self._put(self._key, "".join(self.text).strip())
        elif tag.endswith(("edge", "node")):
            self._inside = "graph"

    def _put(self, key: str, value: str) -> None:
        """Set a column's value for the current element, padding for earlier ones that had none."""
        column = self.columns[self._inside].setdefault(key, [])
        gap = self._counts[self._inside] - 1 - len(column)
        if gap > 0:
            column.extend([None] * gap)
        # The gap is negative if the element gives a key twice. Its first value stands.
        if gap >= 0:
            column.append(sys.intern(value))

    def table(self, kind: str) -> pd.DataFrame:
        """Return the edges or the nodes as a table, freeing each list as it is converted."""
        columns = self.columns.pop(kind)
        return pd.DataFrame({key: pd.Series(columns.pop(key), dtype="str") for key in [*columns]})

    def refuse_doctype(self, *declaration: Any) -> None:
        raise RidesharingError(
            f"{self.name} has a DOCTYPE, which can point at other files. Remove that line."
        )
