"""Text in any encoding, passed on as UTF-8."""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from ridesharing_core.support.errors import RidesharingError
from ridesharing_core.support.notes import MissingAnswerError, Warnings, quoted

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
    "mac_roman": "Old Macintosh",
    "cp850": "MS-DOS",
}
_ALPHABETS = ["cp1251", "cp1253", "cp1255", "cp1256"]
# A narrow standard that the bytes must fit, and the Windows code page that extends it.
_KOREAN = ("euc_kr", "cp949")
_TWO_BYTE = [
    ("gb2312", "gb18030"),
    ("big5", "cp950"),
    ("cp932", "cp932"),
    ("gbk", "gb18030"),
]
_JAPANESE = re.compile(rb"(?:[\x81-\x9f][\x40-\xfc]){3}")
# Letters in Central Europe; in the West, signs that never stand inside a word.
_CENTRAL_EUROPEAN = re.compile(
    rb"[a-z\xe0-\xff][\xb3\xb9\xbf\x9f\xa3\xa5\xaf][a-z\xe0-\xff]|[\x8d\x8f\x9d]"
)
_FOREIGN_WORD = re.compile(rb"[@-~]{0,20}[\x80-\xff][@-~\x80-\xff]{0,200}")


def as_utf8(blocks: Iterable[bytes], encoding: str | None, warnings: Warnings) -> Iterator[bytes]:
    """Yield the blocks in UTF-8.

    A byte order mark overrides `encoding`. With neither, the first bytes beyond ASCII decide,
    however late they come.
    """
    decoder = _decoder(encoding) if encoding else None
    for number, block in enumerate(blocks):
        marked = _marked(block) if number == 0 else None
        if marked:
            encoding = marked
            decoder = _decoder(marked)
        if decoder is None and block.isascii():
            yield block
            continue
        if decoder is None:
            encoding = _guess(block, warnings)
            decoder = _decoder(encoding)
        text = decoder.decode(block)
        if "\ufffd" in text:
            damaged = f"Some characters are not valid {encoding} text, and show as �."
            warnings.ask("encoding", damaged, "--encoding NAME")
        yield text.replace("\ufeff", "").encode(errors="replace")


def _decoder(encoding: str) -> codecs.IncrementalDecoder:
    try:
        # This refuses codecs that are not text encodings, such as zlib.
        b"a".decode(encoding, "replace")
        return codecs.getincrementaldecoder(encoding)("replace")
    except (LookupError, ValueError):
        cause = f"There is no text encoding called {quoted(encoding)}."
        raise MissingAnswerError("encoding", cause, "Try --encoding cp1252 or utf-8.") from None


def _marked(start: bytes) -> str | None:
    """Return the encoding that a byte order mark, or a pattern of zero bytes, shows.

    Bytes that are not text at all are refused.
    """
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # In UTF-16, every other byte of Latin text is zero.
    even = start[0:2000:2]
    odd = start[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0) * 4:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0) * 4:
        return "utf-16-be"
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start[:2000])) > 10:
        raise RidesharingError(
            "This is not a table that can be read. "
            "Save it as CSV, Excel, Parquet, GeoJSON, GeoPackage or a zipped shapefile."
        )
    return None


def _guess(block: bytes, warnings: Warnings) -> str:
    """Guess the encoding of a block. Unless it is UTF-8, ask the planner to check it."""
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(block)
    damaged = text.count("\ufffd")
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    if not damaged or beyond_ascii > 4 * damaged:
        return "utf-8"
    words = list(dict.fromkeys(word[0] for word in islice(_FOREIGN_WORD.finditer(block), 2_000)))
    encoding = _code_page(words)
    example = quoted(words[0].decode(encoding, "replace"))
    taken = f"The text is not Unicode, and was read as {encoding}, which gives {example}."
    warnings.ask("encoding", taken, "--encoding NAME")
    return encoding


def _code_page(words: list[bytes]) -> str:
    """Guess the Windows code page of some words that have bytes beyond ASCII."""
    evidence = b" ".join(words)
    runs = re.findall(rb"[\x80-\xff]+", evidence)
    # Accents come one or two at a time; other scripts fill whole words.
    latin = sum(len(run) for run in runs if len(run) > 2) <= 0.4 * sum(map(len, runs))
    if latin and not _JAPANESE.search(evidence):
        return "cp1250" if _CENTRAL_EUROPEAN.search(evidence) else "cp1252"
    high = b"".join(runs)
    # One-byte alphabets keep their letters near the top of the range. Two-byte ones do not.
    if min(high) < 0xA8 or sum(byte < 0xC0 for byte in high) > 0.1 * len(high):
        # Korean uses only the first rows of the table that Chinese fills.
        may_be_korean = len(high) >= 12 and max(high[::2]) <= 0xC8
        candidates = [_KOREAN, *_TWO_BYTE] if may_be_korean else _TWO_BYTE
        for strict, encoding in candidates:
            if evidence.decode(strict, "replace").count("\ufffd") <= len(words) // 20:
                return encoding
    from charset_normalizer import from_bytes

    best = from_bytes(evidence, cp_isolation=_ALPHABETS).best()
    return best.encoding if best else _ALPHABETS[0]
