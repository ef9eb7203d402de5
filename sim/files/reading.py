"""The one place where users' files become text."""

import codecs
import re
import warnings
from collections.abc import Callable
from os import PathLike
from pathlib import Path

from sim.errors import InputError

FilePath = str | PathLike[str]

MAX_BYTES = 128 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_DOUBLE_BYTE = ["cp932", "gbk", "cp949", "cp950"]
"""In these, the second byte of a character may be that of a backslash or a bracket."""

_OTHER_SCRIPTS = ["cp1251", "cp1253", *_DOUBLE_BYTE]

_NOT_WESTERN = re.compile(
    rb"[\x81-\x83\x86-\x89\x8d\x8f\x90\x98\x9d]|[\x8a-\x9f][\\@^_`{|~]|[\x88-\x9f][\xa1-\xbf]"
)
"""Bytes that are common in Japanese, and in cp1252 would be signs that nobody types."""


def read_text(path: FilePath, makes_sense: Callable[[str], bool] = bool) -> str:
    """A file's text with plain line ends, in whichever encoding it was saved.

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
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError(f"{path}: is not a text file; save it as plain text")
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    return text


def _decode(data: bytes, path: FilePath, makes_sense: Callable[[str], bool]) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:4096]
    if head.count(0) > len(head) // 4:  # UTF-16 with no mark: every other byte of ASCII is zero
        return data.decode("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        pass
    # Bytes do not say which code page they are in. Numbers and keys are the same in all of them,
    # so only a name can come out wrong.
    likely = _likely_encoding(data)
    encoding = next(
        (
            page
            for page in (likely, *_DOUBLE_BYTE)
            if (page == likely or _decodes(data, page))
            and makes_sense(data.decode(page, errors="replace").replace("\r", "\n"))
        ),
        likely,
    )
    if not all(line.partition(b"#")[0].isascii() for line in data.splitlines()):
        warnings.warn(
            f"{path}: not clean UTF-8, so read as {encoding}; if names look wrong, save as UTF-8",
            stacklevel=2,
        )
    return data.decode(encoding, errors="replace")


def _likely_encoding(data: bytes) -> str:
    foreign = b"\n".join(line for line in data.splitlines() if not line.isascii())
    mended = foreign.decode("utf-8", errors="replace")
    if sum(not character.isascii() for character in mended) > 2 * mended.count("\ufffd"):
        return "utf-8"  # with a stray byte
    if (
        _NOT_WESTERN.search(foreign)
        and _decodes(foreign, "cp932")
        and not re.search("[｡-ﾟ]", foreign.decode("cp932"))
    ):
        return "cp932"
    if re.search(rb"[\x80-\xff]{3}|([\x80-\xff].){4}", foreign):  # accents come singly
        from charset_normalizer import from_bytes

        if best := from_bytes(foreign, cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    return "cp1252"


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
