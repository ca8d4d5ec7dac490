"""What a planner puts at the head of a report."""

import io
import warnings
from dataclasses import dataclass

from ridesharing_core.support.errors import RidesharingError

MAX_TEXT_LENGTHS = {"title": 120, "author": 120, "date": 40, "notes": 4000}
"""The most characters in each text of a cover."""
LOGO_BYTES = 5_000_000
_LOGO_PIXELS = 25_000_000
_LOGO_SIDE = 900


@dataclass(frozen=True)
class Cover:
    """A report's title, author, date, notes and logo, any of which may be empty.

    Raises `RidesharingError` for a text that is too long.
    """

    title: str = ""
    author: str = ""
    date: str = ""
    """As it should be printed. Without one, a report has the day on which it is made."""
    notes: str = ""
    logo: bytes = b""
    """A result of `as_logo`."""

    def __post_init__(self) -> None:
        for name, longest in MAX_TEXT_LENGTHS.items():
            if len(getattr(self, name)) > longest:
                raise RidesharingError(
                    f"The report's {name} can have up to {longest:,} characters. Shorten it."
                )


def as_logo(content: bytes) -> bytes:
    """Return a PNG or JPEG picture redrawn as a small PNG, without its metadata."""
    from PIL import Image, ImageOps

    too_large = RidesharingError(
        f"A logo can have up to {LOGO_BYTES // 10**6} MB and {_LOGO_PIXELS // 10**6} million "
        "pixels. Save it smaller."
    )
    if len(content) > LOGO_BYTES:
        raise too_large
    try:
        with warnings.catch_warnings(action="ignore"):
            opened = Image.open(io.BytesIO(content), formats=["PNG", "JPEG"])
        if opened.width * opened.height > _LOGO_PIXELS:
            raise too_large
        picture = ImageOps.exif_transpose(opened).convert("RGBA")
    except RidesharingError:
        raise
    except Image.DecompressionBombError as error:
        raise too_large from error
    except (OSError, ValueError, SyntaxError) as error:
        raise RidesharingError(
            "The logo is not a whole PNG or JPEG picture. Save it as one of those."
        ) from error
    picture.thumbnail((_LOGO_SIDE, _LOGO_SIDE))
    picture.info.clear()
    file = io.BytesIO()
    picture.save(file, "PNG")
    return file.getvalue()
