"""Output files, which appear whole or not at all, and never replace something still wanted.

Each is written as a *draft* in its own folder, and then renamed. A stream, such as /dev/stdout or a
pipe, cannot be renamed over, so its draft is sent down it.
"""

import errno
import os
import re
import secrets
import shutil
import stat
import sys
import tempfile
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from itertools import count
from pathlib import Path
from typing import BinaryIO

from sim.errors import InputError
from sim.files.reading import FilePath

PICTURES = (".png", ".svg", ".pdf")
PAGES = (".html", ".htm")

_FORMATS = {
    *PICTURES,
    *PAGES,
    *".toml .json .csv .tsv .xml .dot .mp4 .gif .jpg .jpeg .xls .xlsx .ods .yaml .yml .py".split(),  # noqa: SIM905
    *".doc .docx .npy .npz .mat .h5 .parquet .zip .gz .ipynb".split(),  # noqa: SIM905
}
"""The extensions that promise a certain format."""

_waiting: ContextVar[ExitStack | None] = ContextVar("waiting", default=None)
"""The drafts that wait for the end of an `all_or_none` block, if one is open."""

_DESCRIPTOR = re.compile(r"/dev/(stdout|stderr|fd/\d+)|/proc/(self|\d+)/fd/\d+")


def require_writable(path: FilePath, suffixes: Collection[str] = ()) -> str:
    """Refuse, before any work, a file that could not be written. Return its suffix."""
    suffix = Path(path).suffix.lower()
    if suffixes and suffix not in suffixes:
        raise InputError(f"{path}: unknown extension '{suffix}'; use {', '.join(suffixes)}")
    with _draft(path):
        return suffix


def require_apart(
    outputs: Iterable[FilePath | None], inputs: Iterable[FilePath | None] = ()
) -> None:
    """Refuse outputs that cannot be written, or would replace an input or each other."""
    sources = {_identity(path) for path in inputs if path and os.path.isfile(path)}
    taken = set()
    for path in outputs:
        if path is None:
            continue
        require_writable(path)
        identity = _identity(path)
        if identity in sources:
            raise InputError(f"{path}: is the input file; choose another name for the output")
        if identity in taken and not _is_stream(path):
            raise InputError(f"{path}: is named for two outputs; give each its own name")
        taken.add(identity)


def warn_of_suffix(path: FilePath, own: str) -> None:
    """Warn if a file's extension is that of another format than its `own`, as a likely slip."""
    suffix = Path(path).suffix.lower()
    if suffix in _FORMATS and suffix != own:
        warnings.warn(
            f"{path}: will hold {own[1:].upper()}, though {suffix} is another format's extension",
            stacklevel=3,
        )


def standard_stream(path: FilePath) -> int | None:
    """Return 1 or 2 if `path` is where standard output or standard error goes."""
    for descriptor in (1, 2):
        with suppress(OSError):
            status = os.stat(path)
            # On Windows every pipe and console has the inode 0, which identifies nothing.
            if status.st_ino and os.path.samestat(status, os.fstat(descriptor)):
                return descriptor
    return None


@contextmanager
def all_or_none() -> Iterator[None]:
    """Keep each file of the block from taking its place until all have been written."""
    with ExitStack() as drafts:
        earlier = _waiting.set(drafts)
        try:
            yield
        finally:
            _waiting.reset(earlier)


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yield a draft to write, which takes the place of `path` only if the block succeeds.

    A stream, such as /dev/stdout, is not replaced: the draft is sent down it.
    """
    with ExitStack() as own:
        # Within `all_or_none`, the replacement is left to the end of that block.
        stack = _waiting.get() or own
        yield stack.enter_context(_replacement(path))


def unused_name(path: Path, mark: str = "") -> Path:
    """Return `path` with this mark and the first free number added to its stem."""
    names = (path.with_stem(f"{path.stem}{mark}-{n}") for n in count(1))
    return next(name for name in names if not os.path.lexists(name))


def keep_earlier(path: FilePath) -> Path | None:
    """Copy a file that is about to be replaced, if there is one, and return the copy's path."""
    if not os.path.isfile(path) or _is_stream(path) or not os.path.getsize(path):
        return None
    kept = unused_name(Path(path), "-before")
    with replacing(kept) as draft:
        # The permissions come first, so that a private file's text is never open to others.
        shutil.copymode(path, draft)
        shutil.copyfile(path, draft)
    return kept


@contextmanager
def _replacement(path: FilePath) -> Iterator[Path]:
    """Yield a draft, and put it in the place of `path` when the block succeeds."""
    with _draft(path) as draft:
        yield draft
        if _is_stream(path):
            _send(draft, path)
            return
        target = Path(path).resolve()
        if target.exists():
            shutil.copymode(target, draft)
        try:
            os.replace(draft, target)
        except OSError as error:
            # Windows refuses while another program has the file open. The work is done by now.
            kept = unused_name(target)
            os.rename(draft, kept)
            raise InputError(
                f"{path}: cannot be replaced ({error.strerror or error}); it may be open in "
                f"another program, such as Excel. The result is kept as {kept}"
            ) from None


def is_closed_pipe(error: OSError) -> bool:
    """Tell whether a write failed because its reader has left. Windows reports that as EINVAL."""
    return isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL


def write_text(path: FilePath, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace", newline="")


def _identity(path: FilePath) -> object:
    """Return a value that is equal for all paths to one file, even if it does not exist yet."""
    try:
        status = os.stat(path)
    except OSError:
        return os.path.normcase(os.path.realpath(path))
    return status.st_dev, status.st_ino


def _is_stream(path: FilePath) -> bool:
    """Tell whether a path is a standard stream, a pipe or a device such as a terminal."""
    if not os.path.exists(path):
        return False
    mode = os.stat(path).st_mode
    named = _DESCRIPTOR.fullmatch(os.path.abspath(path))
    return bool(named or standard_stream(path) or stat.S_ISFIFO(mode) or stat.S_ISCHR(mode))


def _send(draft: Path, path: FilePath) -> None:
    """Copy a draft down a stream, after anything that has been printed."""
    sys.stdout.flush()
    descriptor = standard_stream(path)
    try:
        with draft.open("rb") as source, _open_stream(path, descriptor) as stream:
            shutil.copyfileobj(source, stream)
    except OSError as error:
        if not is_closed_pipe(error):  # A reader that has left has what it wanted.
            raise


def _open_stream(path: FilePath, descriptor: int | None) -> BinaryIO:
    if descriptor:
        return open(os.dup(descriptor), "wb")  # Closing the copy leaves the stream itself open.
    return open(path, "ab")


@contextmanager
def _draft(path: FilePath) -> Iterator[Path]:
    """Yield an empty file beside `path`, which is gone after the block however that ends."""
    draft = None
    try:
        folder = Path(tempfile.gettempdir()) if _is_stream(path) else _folder_for(path)
        draft = folder / f".draft-{secrets.token_hex(6)}"
        draft.touch(exist_ok=False)
        yield draft
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        if draft is not None:
            with suppress(OSError):
                draft.unlink()


def _folder_for(path: FilePath) -> Path:
    """Return the folder in which a file will stand, or refuse a file that cannot be written."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: cannot be written: it is a folder or a device, not a file")
    if target.exists() and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
        raise InputError(f"{path}: cannot be written: it is read-only")
    if not target.parent.is_dir():
        raise InputError(f"{path}: cannot be written: there is no folder {Path(path).parent}")
    return target.parent


def require_folder(folder: Path) -> None:
    """Make a folder and its parents, unless they exist."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from None
