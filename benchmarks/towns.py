"""Made-up street grids, of any size, as the files that OSMnx would save."""

from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Transformer

CRS = "EPSG:32618"
CORNER = np.array([585_000.0, 4_510_000.0])


def in_degrees(xy: np.ndarray) -> np.ndarray:
    """Longitudes and latitudes of points given in metres from the town's corner."""
    transformer = Transformer.from_crs(CRS, "EPSG:4326", always_xy=True)
    return np.column_stack(transformer.transform(*(np.reshape(xy, (-1, 2)) + CORNER).T))


def grid_town(
    columns: int, rows: int, block: float = 100.0, one_way: bool = True, jitter: float = 0.0
) -> tuple[np.ndarray, pd.DataFrame]:
    """Node positions in metres, and one row for each street between two of them.

    Node `row * columns + column` lies at that crossing. Inner streets alternate in direction.
    """
    number = np.arange(columns * rows)
    row, column = np.divmod(number, columns)
    xy = np.column_stack([column, row]) * block
    xy = xy + np.random.default_rng(0).uniform(-jitter, jitter, xy.shape)
    parts = []
    for exists, step, line, last, kind in [
        (column < columns - 1, 1, row, rows - 1, "Street"),
        (row < rows - 1, columns, column, columns - 1, "Avenue"),
    ]:
        start = number[exists]
        line = line[exists]
        back = step * (line % 2)
        streets = {
            "u": start + back,
            "v": start + step - back,
            "oneway": one_way & (line > 0) & (line < last),
            "name": pd.Series(line).astype("str") + f" {kind}",
        }
        parts.append(pd.DataFrame(streets))
    edges = pd.concat(parts, ignore_index=True).assign(highway="residential")
    return xy, edges.assign(length=np.linalg.norm(xy[edges["u"]] - xy[edges["v"]], axis=1))


def write_graphml(path: Path, xy: np.ndarray, edges: pd.DataFrame) -> Path:
    """A directed graph, in which a two-way street is two edges."""
    back = edges[~edges["oneway"]].rename(columns={"u": "v", "v": "u"})
    tags = [column for column in edges if column not in ("u", "v")]
    keys = [("graph", "crs"), ("node", "x"), ("node", "y"), *[("edge", tag) for tag in tags]]
    with path.open("w", encoding="utf-8") as file:
        file.write('<?xml version="1.0" encoding="utf-8"?>\n')
        file.write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
        for owner, key in keys:
            file.write(f'<key id="{key}" for="{owner}" attr.name="{key}" attr.type="string"/>\n')
        file.write('<graph edgedefault="directed"><data key="crs">epsg:4326</data>\n')
        for node, (lon, lat) in enumerate(in_degrees(xy).tolist()):
            position = f'<data key="x">{lon}</data><data key="y">{lat}</data>'
            file.write(f'<node id="{node}">{position}</node>\n')
        for u, v, *values in pd.concat([edges, back])[["u", "v", *tags]].itertuples(False, None):
            data = "".join(
                f'<data key="{tag}">{value}</data>'
                for tag, value in zip(tags, values, strict=True)
                if not pd.isna(value)
            )
            file.write(f'<edge source="{u}" target="{v}">{data}</edge>\n')
        file.write("</graph></graphml>\n")
    return path
