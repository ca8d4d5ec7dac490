"""The typefaces of figures and reports. They come with the package, not with the machine."""

import base64
import io
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Face:
    family: str
    path: Path
    bold: bool = False
    index: int = 0
    """Its place in a file that holds several."""


@cache
def faces() -> tuple[Face, ...]:
    """Return the typefaces, in the order in which they are tried for each character."""
    import font_source_sans_pro as source_sans
    import matplotlib
    import noto_cjk_sans_otc

    latin = Path(source_sans.font_directory)
    spare = Path(matplotlib.get_data_path()) / "fonts/ttf"
    return (
        Face("Source Sans Pro", latin / "SourceSansPro-Regular.ttf"),
        Face("Source Sans Pro", latin / "SourceSansPro-Bold.ttf", bold=True),
        Face("Noto Sans CJK SC", Path(str(noto_cjk_sans_otc.FONT_PATH)), index=2),
        Face("DejaVu Sans", spare / "DejaVuSans.ttf"),
    )


def families() -> list[str]:
    return list(dict.fromkeys(face.family for face in faces()))


def css_families() -> str:
    """Return the value of a CSS `font-family`."""
    return ", ".join([*(f"'{family}'" for family in families()), "sans-serif"])


def font_face_rules(text: str) -> str:
    """Return CSS that embeds each face, cut down to the characters of `text` that fall to it."""
    rules = []
    wanted = set(map(ord, text))
    for family in families():
        same = [face for face in faces() if face.family == family]
        if not wanted:
            break
        covered = frozenset(wanted & _characters(same[0]))
        if not covered:
            continue
        for face in same:
            weight = 700 if face.bold else 400
            rules.append(
                f"@font-face {{ font-family: '{family}'; font-weight: {weight}; "
                f"src: url({data_url(_subset(face, covered), 'font/woff')}); }}"
            )
        wanted -= covered
    return "\n".join(rules)


def folders() -> list[str]:
    return sorted({str(face.path.parent) for face in faces()})


def typeset(source: Any, **options: Any) -> bytes:
    """Compile Typst source (bytes), or the file of this name, with these faces and no others."""
    import typst

    return bytes(typst.compile(source, font_paths=folders(), ignore_system_fonts=True, **options))


def data_url(content: bytes, media_type: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def _open(face: Face) -> Any:
    from fontTools.ttLib import TTFont

    return TTFont(face.path, fontNumber=face.index, lazy=True, recalcTimestamp=False)


@lru_cache(maxsize=64)
def _subset(face: Face, characters: frozenset[int]) -> bytes:
    """Return a WOFF file of the face with only these code points. A report repeats many."""
    from fontTools import subset

    options = subset.Options(hinting=False)
    options.drop_tables += ["FFTM", "BASE", "MATH"]
    subsetter = subset.Subsetter(options)
    file = io.BytesIO()
    subsetter.populate(unicodes=characters)
    with _open(face) as font:
        subsetter.subset(font)
        font.flavor = "woff"
        font.save(file)
    return file.getvalue()


@cache
def _characters(face: Face) -> set[int]:
    with _open(face) as font:
        return set(font.getBestCmap())


def printable(text: object, longest: int | None = None) -> str:
    """Return text on one line, cut to `longest` characters with an ellipsis.

    Control characters, which neither XML nor a font can hold, become spaces.
    """
    composed = unicodedata.normalize("NFC", str(text))
    characters = (
        " " if unicodedata.category(c) in ("Cc", "Cs", "Cn", "Zl", "Zp") else c for c in composed
    )
    line = "".join(characters)
    if longest is None or len(line) <= longest:
        return line
    return line[: longest - 1] + "…"
