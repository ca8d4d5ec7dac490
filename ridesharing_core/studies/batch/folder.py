"""A batch's folder: each piece of finished work as a file of its own, and the table of them all."""

import hashlib
import json
import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ridesharing_core.model.parameters import PLAN_SPECS, SIMULATION_SPECS
from ridesharing_core.model.speeds import Speeds
from ridesharing_core.studies.batch.day_jobs import FileDays, Finished
from ridesharing_core.studies.grid import Point
from ridesharing_core.studies.key_figures import COLUMN_TYPES, SIMULATION_COLUMN_TYPES, Row
from ridesharing_core.support.files import remove_drafts, replacing, write_bytes
from ridesharing_core.trips.read_options import ReadOptions
from ridesharing_core.trips.vehicle_table import VehicleTable
from ridesharing_core.version import __version__

FORMAT_VERSION = 1
TABLE_NAME = "results.parquet"

_ROWS_AT_ONCE = 5000
_KINDS = {float: pa.float64(), int: pa.int64(), str: pa.string(), bool: pa.bool_()}


def _schema(on_demand: bool) -> pa.Schema:
    """Return the columns of the table of results, for simulations or for plans."""
    specs = SIMULATION_SPECS if on_demand else PLAN_SPECS
    return pa.schema(
        {
            "file": pa.string(),
            "day": pa.date32(),
            **{name: _KINDS[spec.kind] for name, spec in specs.items()},
            "rule": pa.string(),
            **(SIMULATION_COLUMN_TYPES if on_demand else COLUMN_TYPES),
            "rejected": pa.int64(),
            "notes": pa.string(),
            "plan": pa.string(),
        },
        metadata={"format_version": str(FORMAT_VERSION)},
    )


@dataclass(frozen=True)
class Piece:
    """One plan: a point on a day of a file."""

    file: Path
    stamp: str
    day: str | None
    point: Point


class BatchFolder:
    """The folder in which a batch saves its finished work.

    Each file is named by a hash of all that its result depends on, so a stale one is never reused.
    """

    def __init__(
        self,
        root: Path,
        reading: ReadOptions,
        with_plans: bool,
        speeds: Speeds | str | None = None,
        on_demand: bool = False,
        vehicles: VehicleTable | None = None,
    ) -> None:
        self._schema = _schema(on_demand)
        self._fleet: tuple[object, ...] = ()
        if on_demand:
            self._fleet = ("on demand", None if vehicles is None else vehicles.fingerprint)
        self._speeds = speeds.fingerprint if isinstance(speeds, Speeds) else speeds
        self.root = root
        self._reading = reading
        self._with_plans = with_plans

    def days_of(self, file: Path) -> FileDays | None:
        """Return the days that an earlier run found in a file, if any."""
        saved = _read(self._path_for(file))
        return FileDays(**saved) if isinstance(saved, dict) else None

    def save_days(self, file: Path, days: FileDays) -> None:
        write_bytes(self._path_for(file), json.dumps(asdict(days)).encode())

    def has(self, piece: Piece) -> bool:
        """Return whether a piece is finished, with its plan's files if those are wanted."""
        whole = (
            not self._with_plans or (self.root / self._plan_folder(piece) / "summary.json").exists()
        )
        return whole and isinstance(_read(self._rows_path(piece)), list)

    def save(self, piece: Piece, finished: Finished) -> None:
        """Save a finished piece. Its rows are written last, since they mark it as finished."""
        for name, content in finished.plan_files.items():
            write_bytes(self.root / self._plan_folder(piece) / name, content)
        write_bytes(self._rows_path(piece), json.dumps(finished.rows).encode())

    def write_table(self, pieces: Iterable[Piece]) -> int:
        """Write the pieces' rows as one table, a few at a time, and return the number of rows."""
        rows = (row for piece in pieces for row in self._rows(piece))
        count = 0
        with (
            replacing(self.root / TABLE_NAME) as draft,
            pq.ParquetWriter(draft, self._schema) as writer,
        ):
            while some := list(islice(rows, _ROWS_AT_ONCE)):
                writer.write_table(pa.Table.from_pylist(some, self._schema))
                count += len(some)
        return count

    def remove_drafts(self, before: float) -> None:
        """Remove the drafts of killed runs. Those newer than `before` may belong to a live run."""
        for folder in [self.root, self.root / "finished", *self.root.glob("plans/*")]:
            remove_drafts(folder, before)

    def _rows(self, piece: Piece) -> list[Row]:
        """Return a piece's saved rows, each with its file, day and parameters."""
        about = {
            "file": _printable(piece.file),
            "day": None if piece.day is None else date.fromisoformat(piece.day),
            **asdict(piece.point.parameters),
            "plan": self._plan_folder(piece) if self._with_plans else None,
        }
        # NaN is the one value unequal to itself; in the table it is a missing figure.
        return [
            about | {name: value for name, value in row.items() if value == value}
            for row in _read(self._rows_path(piece))
        ]

    def _path_for(self, file: Path, *more: object) -> Path:
        """Return the path for work on `file`, named by a hash of all that it depends on."""
        identity = (FORMAT_VERSION, __version__, file.absolute(), self._reading, *more)
        digest = hashlib.sha256(ascii(identity).encode()).hexdigest()
        return self.root / "finished" / f"{digest[:32]}.json"

    def _rows_path(self, piece: Piece) -> Path:
        return self._path_for(
            piece.file, piece.stamp, piece.day, piece.point.parameters, self._speeds, *self._fleet
        )

    def _plan_folder(self, piece: Piece) -> str:
        name = re.sub(r"[^\w-]+", "-", piece.file.name.partition(".")[0])[:40]
        return f"plans/{name}_{piece.day or 'whole'}_{self._rows_path(piece).stem[:12]}"


def _printable(file: Path) -> str:
    return str(file).encode(errors="replace").decode()


def _read(path: Path) -> Any:
    """Return the JSON in a file, or None if it is missing or damaged and must be made again."""
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
