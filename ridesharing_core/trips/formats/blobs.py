"""Bytes from a file, an upload or an archive. Nothing is ever unpacked under its own name."""

import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

import pyarrow as pa

from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.trips import limits
from ridesharing_core.trips.read_options import Upload

_FIRST_BLOCK = 1 << 20
_BLOCK = 8 << 20
_ENCRYPTED = 1
"""The bit of a zip entry's flags that says that it has a password."""


@dataclass(frozen=True)
class Blob:
    """Named bytes that can be opened many times. Those that are `packed` are held to the limits."""

    name: str
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    size: int
    """As stored, so before unpacking."""
    packed: bool = False

    def start(self, size: int = 512) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def blocks(self, limit: int | None = None) -> Iterator[bytes]:
        """Yield the bytes in blocks. Packed ones are refused once they unpack to over `limit`."""
        total = 0
        limit = limit or limits.UNPACKED_BYTES
        with self.open() as stream:
            # The first block is small, since a sample of the file needs no more.
            while block := stream.read(_BLOCK if total else _FIRST_BLOCK):
                total += len(block)
                if self.packed:
                    limits.check_unpacked(total, self.size, limit, self.name)
                yield block

    def whole(self) -> bytes:
        limits.check_size(self.size, limits.WHOLE_FILE_BYTES, self.name)
        return b"".join(self.blocks(limits.WHOLE_FILE_BYTES))

    def seekable(self) -> "Blob":
        """Return a blob in which seeking is cheap. Packed bytes would be unpacked at each seek."""
        return held(self.name, self.whole()) if self.packed else self


def held(name: str, content: bytes) -> Blob:
    """Return a blob of bytes that are in memory."""
    return Blob(name, partial(io.BytesIO, content), len(content))


def blob_of(source: Path | Upload) -> Blob:
    """Return a file or an upload as a blob. Refuse one that is missing or too large."""
    if isinstance(source, Upload):
        name = PurePosixPath(source.name.replace("\\", "/")).name or "The upload"
        limits.check_size(len(source.content), limits.UPLOAD_BYTES, name)
        return held(name, source.content)
    if not source.is_file():
        problem = "is a folder. Name one file in it" if source.is_dir() else "was not found"
        raise RidesharingError(f"{source} {problem}. Check the path.")
    return Blob(source.name, lambda: source.open("rb"), source.stat().st_size)


def gunzipped(blob: Blob) -> Blob:
    """Return the blob that a gzip file holds."""

    @contextmanager
    def open_inner() -> Iterator[Any]:
        # Unlike Python's own, Arrow's gzip lets the other threads run meanwhile.
        with blob.open() as stream, pa.CompressedInputStream(stream, "gzip") as inner:
            yield inner

    return Blob(blob.name, open_inner, blob.size, packed=True)


def members(blob: Blob, limit: int) -> dict[str, Blob]:
    """Return the files of a zip archive by name, if the archive is within the limits.

    The declared sizes can be trusted, because Python's reader holds each file to its own.
    """
    with blob.open() as stream, zipfile.ZipFile(stream) as archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    if len(entries) > limits.ARCHIVE_FILES:
        raise RidesharingError(
            f"{blob.name} holds over {limits.ARCHIVE_FILES:,} files, which is the limit. "
            "Zip the trips alone."
        )
    if any(entry.flag_bits & _ENCRYPTED for entry in entries):
        raise RidesharingError(f"{blob.name} has a password. Unpack it first.")
    # Only these two methods unpack in bounded steps.
    if any(e.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for e in entries):
        raise RidesharingError(f"{blob.name} uses an unusual kind of packing. Unpack it first.")
    limits.check_unpacked(sum(entry.file_size for entry in entries), blob.size, limit, blob.name)

    @contextmanager
    def open_member(entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
        with blob.open() as stream, zipfile.ZipFile(stream) as zipped, zipped.open(entry) as inner:
            yield inner

    return {
        entry.filename: Blob(blob.name, partial(open_member, entry), entry.compress_size, True)
        for entry in entries
    }
