"""From a path to text, and the forms in which texts are compared."""

import json
import re
import sys
import unicodedata
from functools import lru_cache
from pathlib import Path

from models.problem.errors import InputError
from workbench.files.cells.reading import Reading

MAX_BYTES = 50 * 2**20
# The code pages in which Excel saves CSV, by the language of Windows.
_CODE_PAGES = {
    "cp1252": "Western Europe and the Americas",
    "cp1250": "Central Europe",
    "cp1254": "Turkish",
    "cp1251": "Cyrillic",
    "gbk": "Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_CONTROL = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\ufeff]")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(
            f"{path} is over the limit of 50 MB: remove unused columns, or split it by period"
        )
    if not data.strip():
        raise InputError(f"{path} is empty")
    return data


def decode(data: bytes, path: Path, reading: Reading) -> str:
    """Text with plain line ends. One --encoding serves each file of a command that needs it."""
    encoding = reading.option("encoding")
    for each in filter(None, (json.detect_encoding(data), encoding)):
        try:
            return data.decode(each).lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
    ways = [
        f"{way} ({region})"
        for page, region in _CODE_PAGES.items()
        if (way := reading.way("encoding", page)) and "\ufffd" not in data.decode(page, "replace")
    ]
    cause = f"this is neither Unicode nor {encoding}" if encoding else "this is not Unicode"
    raise reading.refusal(f"{path}, line {line}", cause, *ways, mend="save the file as UTF-8")


def tidy(text: str) -> str:
    """One line, with composed accents and single spaces."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _CONTROL.sub("", text))
    return " ".join(text.split())


def folded(text: str) -> str:
    """In lower case and with no accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i"))
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


def words(text: str) -> frozenset[str]:
    """A list of words, as they are compared with those of a header."""
    return frozenset(folded(text).split())


def is_whole(text: str) -> bool:
    """Whether it is all digits, and few enough for `int` and `float` to take."""
    return text.isdecimal() and len(text) <= sys.float_info.max_10_exp


def plain_name(name: str) -> str:
    """A name without the ".0" that a spreadsheet or pandas adds to a number."""
    return found[1] if (found := re.fullmatch(r"(\d+)\.0+", name)) else name


@lru_cache(maxsize=16_384)
def name_key(name: str) -> str:
    """The same for all spellings of a name: in any case, and with any accents and spaces."""
    return plain_name("".join(folded(name).split()).replace("_", ""))
