"""The typefaces of figures and reports. They come with the package, not with the machine."""

import base64
import io
import unicodedata
from dataclasses import dataclass
from functools import cache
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
    """In the order tried for each character."""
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
    """The value of a CSS `font-family`."""
    return ", ".join([*(f"'{family}'" for family in families()), "sans-serif"])


def font_face_rules(text: str) -> str:
    """CSS that embeds each face, cut down to the characters of `text` that fall to it."""
    rules = []
    wanted = set(map(ord, text))
    for family in families():
        same = [face for face in faces() if face.family == family]
        if wanted and (covered := wanted & _characters(same[0])):
            rules += [
                f"@font-face {{ font-family: '{family}'; font-weight: {700 if face.bold else 400}; "
                f"src: url({data_url(_subset(face, covered), 'font/woff')}); }}"
                for face in same
            ]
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


def _subset(face: Face, characters: set[int]) -> bytes:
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
    """One line without control characters, which neither XML nor a font can hold."""
    composed = unicodedata.normalize("NFC", str(text))
    kept = (
        " " if unicodedata.category(c) in ("Cc", "Cs", "Cn", "Zl", "Zp") else c for c in composed
    )
    line = "".join(kept)
    return line if longest is None or len(line) <= longest else line[: longest - 1] + "…"
