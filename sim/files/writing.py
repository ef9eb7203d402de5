"""Output files appear whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from sim.files.reading import FilePath
from sim.rig.errors import InputError

PICTURES = (".png", ".svg", ".pdf")
PAGES = (".html", ".htm")


def require_writable(path: FilePath, suffixes: Collection[str] = ()) -> str:
    """Refuse, before any work, a file that could not be written. Returns its suffix."""
    suffix = Path(path).suffix.lower()
    if suffixes and suffix not in suffixes:
        raise InputError(f"{path}: unknown extension '{suffix}'; use {', '.join(suffixes)}")
    _draft_beside(path).unlink()
    return suffix


def require_apart(path: FilePath | None, source: FilePath) -> None:
    """As `require_writable` for an optional output, which must not replace the input either."""
    if path is not None:
        require_writable(path)
        if os.path.exists(path) and os.path.exists(source) and os.path.samefile(path, source):
            raise InputError(f"{path}: is the input file; choose another name for the output")


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yield a draft to write, which takes the place of `path` only if the block succeeds."""
    draft = _draft_beside(path)
    try:
        yield draft
        target = Path(path).resolve()
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: FilePath, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace", newline="")


def _draft_beside(path: FilePath) -> Path:
    target = Path(path).resolve()
    draft = target.parent / f".draft-{secrets.token_hex(6)}"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: cannot be written: it is a folder or a device, not a file")
        if not target.parent.is_dir():
            raise InputError(f"{path}: cannot be written: there is no folder {Path(path).parent}")
        draft.touch(exist_ok=False)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    return draft
