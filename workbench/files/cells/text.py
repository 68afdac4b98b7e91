"""From a path to text: the one place that knows about sizes and encodings."""

import codecs
import re
import sys
import unicodedata
import warnings
from pathlib import Path

from models.problem.errors import InputError
from workbench.files.cells.headers import read_header

MAX_BYTES = 50 * 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NON_LATIN = ["cp1251", "cp1253", "gb18030", "cp932", "cp949", "big5"]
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


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """Text with plain line ends. A code page that had to be guessed is named in a warning."""
    try:
        text = data.decode(
            _declared(data) if _is_unicode(data, encoding) else encoding or _declared(data)
        )
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}: try utf-8, utf-16 or cp1252") from None
    except UnicodeError as error:
        if encoding or _declared(data) != "utf-8":
            raise InputError(
                f"{name} cannot be decoded: {error}. Give its own, as in --encoding latin-1"
            ) from None
        text, guess = _legacy(data)
        warnings.warn(
            f"{name} is not UTF-8; its encoding was taken as {guess}. If names look wrong, "
            "save it as UTF-8 or give --encoding",
            stacklevel=1,
        )
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def tidy(text: str) -> str:
    """One line, with composed accents and single spaces."""
    return " ".join(unicodedata.normalize("NFC", _CONTROL.sub("", text)).split())


def _declared(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"


def _is_unicode(data: bytes, stated: str | None) -> bool:
    """One --encoding serves all files of a command, so it gives way to a file that is clearly not.

    A few Chinese or Japanese letters can pass for UTF-8, but then as signs that no name has.
    """
    if stated is None or codecs.lookup(stated).name.startswith("utf"):
        return False
    if data.startswith((codecs.BOM_UTF8, *(mark for mark, _ in _MARKS))):
        return True
    try:
        text = data.decode()
    except UnicodeError:
        return False
    return (
        stated.lower().startswith(("cp12", "windows", "latin", "iso"))
        or not re.search("[\u0180-\u07ff]", text)
        or bool(re.search("[\u0370-\u04ff]{4}", text))
    )


def _known_headers(data: bytes, encoding: str) -> int:
    """How many cells of the first lines are headers that we know, in letters other than Latin."""
    try:
        cells = re.split(r'[,;\t|\r\n"]+', data.decode(encoding)[:5000])
    except UnicodeError:
        return 0
    return sum(
        bool(read_header(0, cell).roles)
        for cell in cells[:200]
        if re.search("[\u0370-\uffff]", cell) and not re.search("[a-zA-Z]{3}", cell)
    )


def _legacy(data: bytes) -> tuple[str, str]:
    known = {encoding: _known_headers(data, encoding) for encoding in _NON_LATIN}
    if known[likeliest := max(known, key=known.__getitem__)]:
        return data.decode(likeliest), likeliest
    mixed = data.decode("utf-8", "surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", mixed))
    if len(re.findall("[\x80-\ud7ff\ue000-\U0010ffff]", mixed)) >= strays:
        mended = re.sub(
            "[\udc80-\udcff]", lambda x: bytes([ord(x[0]) & 255]).decode("cp1252", "replace"), mixed
        )
        return mended, "UTF-8 with some cp1252"
    # Accents stand alone or in pairs among ASCII letters; other scripts make long runs.
    if re.search(rb"[\x80-\xff]{4}", data):
        from charset_normalizer import from_bytes

        if best := from_bytes(data, cp_isolation=_NON_LATIN, threshold=0.5).best():
            return str(best), best.encoding
    return data.decode("cp1252", "replace"), "cp1252"


def is_whole(text: str) -> bool:
    """Whether it is all digits, and few enough for `int` and `float` to take."""
    return text.isdecimal() and len(text) <= sys.float_info.max_10_exp
