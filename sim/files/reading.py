"""The one place where users' files become text.

A byte order mark or clean UTF-8 settles the encoding. For any other file the code page is guessed,
and a warning says so if the guess could matter.
"""

import codecs
import re
import warnings
from collections.abc import Callable
from os import PathLike
from pathlib import Path

from sim.errors import InputError

FilePath = str | PathLike[str]

MAX_BYTES = 128 * 2**20
"""A larger file is refused."""


_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
"""Each mark with its encoding. UTF-32 comes first, as one of its marks begins with UTF-16's."""


_DOUBLE_BYTE = ["cp932", "gbk", "cp949", "cp950"]
"""The code pages in which a character's second byte may be that of a backslash or bracket."""


_OTHER_SCRIPTS = ["cp1251", "cp1253", *_DOUBLE_BYTE]
"""The code pages of Cyrillic, Greek and the East Asian scripts."""


_NOT_WESTERN = re.compile(
    rb"[\x81-\x83\x86-\x89\x8d\x8f\x90\x98\x9d]|[\x8a-\x9f][\\@^_`{|~]|[\x88-\x9f][\xa1-\xbf]"
)
"""Bytes that are common in Japanese, and in cp1252 would be signs that nobody types."""


def read_text(path: FilePath, makes_sense: Callable[[str], bool] = bool) -> str:
    """Return a file's text with plain line ends, in whichever encoding it was saved.

    Where the code page has to be guessed, one in which the text `makes_sense` comes first.
    """
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: is larger than the limit of {MAX_BYTES // 2**20} MiB")
    try:
        text = _decode(data, path, makes_sense)
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: is not text in {error.encoding}; save it as UTF-8") from None
    text = text.lstrip("\ufeff").rstrip("\x1a")  # a byte order mark, and DOS's end of a file
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError(f"{path}: is not a text file; save it as plain text")
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    return text


def _decode(data: bytes, path: FilePath, makes_sense: Callable[[str], bool]) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:4096]
    if head.count(0) > len(head) // 4:  # In UTF-16 with no mark, every other byte of ASCII is zero.
        is_little_endian = head[1::2].count(0) > head[::2].count(0)
        return data.decode("utf-16-le" if is_little_endian else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        pass

    # Bytes do not say which code page they are in. Numbers and keys are the same in all of them,
    # so only a name can come out wrong.
    encoding = _sensible_encoding(data, makes_sense)
    without_comments = (line.partition(b"#")[0] for line in data.splitlines())
    if not all(line.isascii() for line in without_comments):
        warnings.warn(
            f"{path}: not clean UTF-8, so read as {encoding}; if names look wrong, save as UTF-8",
            stacklevel=2,
        )
    return data.decode(encoding, errors="replace")


def _sensible_encoding(data: bytes, makes_sense: Callable[[str], bool]) -> str:
    """Return the likely encoding, unless the text makes sense only in a double-byte one."""
    likely = _likely_encoding(data)
    for encoding in (likely, *_DOUBLE_BYTE):
        if encoding != likely and not _decodes(data, encoding):
            continue
        if makes_sense(data.decode(encoding, errors="replace").replace("\r", "\n")):
            return encoding
    return likely


def _likely_encoding(data: bytes) -> str:
    """Guess the encoding of bytes that are not clean UTF-8, from the lines that are not ASCII."""
    foreign = b"\n".join(line for line in data.splitlines() if not line.isascii())
    as_utf8 = foreign.decode("utf-8", errors="replace")
    beyond_ascii = sum(not character.isascii() for character in as_utf8)
    if beyond_ascii > 2 * as_utf8.count("\ufffd"):
        return "utf-8"  # Most of it decodes, so only a few bytes are spoilt.

    if _NOT_WESTERN.search(foreign) and _decodes(foreign, "cp932"):
        has_half_width_kana = re.search("[｡-ﾟ]", foreign.decode("cp932"))
        if not has_half_width_kana:
            return "cp932"

    # Western accents come singly, so a run of high bytes points to another script.
    if re.search(rb"[\x80-\xff]{3}|([\x80-\xff].){4}", foreign):
        from charset_normalizer import from_bytes

        best = from_bytes(foreign, cp_isolation=_OTHER_SCRIPTS).best()
        if best:
            return best.encoding
    return "cp1252"


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
