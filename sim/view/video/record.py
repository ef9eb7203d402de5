"""Videos, GIFs, stills and live pages of a run. No window is opened, so no display is needed.

The file's suffix says which is written. A `Programme` draws any moment of the run, and a video is
made of evenly spaced moments.

Users call `record` through `sim.api.pictures`, which first turns whatever they give as `rig` into a
list of rigs and footage. The docstring of `record` describes that public call.
"""

import io
import os
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import groupby
from pathlib import Path

import pygame

from sim.errors import InputError
from sim.files.reading import FilePath
from sim.files.writing import PAGES, PICTURES, replacing, require_folder, require_writable
from sim.rig.parts import Rig
from sim.tools.display import rendered
from sim.tools.progress import Progress, unreported
from sim.view import palette
from sim.view.frame.pen import Pen
from sim.view.frame.picture import panels_named
from sim.view.page.knobs import Knobs
from sim.view.palette import Theme
from sim.view.video.background import Pictures, compress_in_background
from sim.view.video.programme import Programme, Subject, rig_in

VIDEOS = (".mp4", ".webm", ".gif")
SUFFIXES = (*VIDEOS, *PICTURES, *PAGES)

MIN_SIZE = 160, 90
"""The least size of a picture, in pixels."""

MAX_SIZE = 7680, 4320
"""The greatest size of a picture, in pixels."""

MAX_DURATION = 24 * 3600
"""The greatest duration, in seconds."""

NUMBERED = re.compile(r"%0?\d?d")
"""The place for a frame's number in a file's name, such as `%04d`."""

MANY_PIXELS = 3600 * 1280 * 720
"""Pixels in all, or two minutes at the default size. A larger recording is announced first."""


@dataclass(frozen=True)
class Recording:
    """A video, a still or a live page that was written. A notebook shows it inline.

    Attributes
    ----------
    path
        The file that was written. For numbered frames, it is the first of them.

    Examples
    --------
    >>> sim.record("latch", "latch.png").path.exists()
    True
    """

    path: Path

    def _repr_html_(self) -> str:
        return str(rendered("recording_html", self.path))


def record(
    rig: Sequence[Subject],
    path: FilePath,
    *,
    size: tuple[int, int] | None = None,
    fps: float | None = None,
    duration: float | None = None,
    at: float | None = None,
    rate: float | None = None,
    panels: Iterable[str] | None = None,
    rotor: int = 1,
    title: str | None = None,
    theme: Theme = "light",
    start: float | None = None,
    stop: float | None = None,
    side_by_side: bool = False,
    present: bool = False,
    knobs: Sequence[tuple[str, float, float]] | Mapping[str, tuple[float, float]] | None = None,
    progress: Progress = unreported,
) -> Recording:
    """Write a video or a still of a run, or a live web page, with no screen.

    Parameters
    ----------
    rig
        A rig, a scene's name, or a rig file's path; or a `Simulation` that was made with
        `record=True`, whose whole history is shown. Several play in turn.
    path
        An .mp4, .webm or .gif file, or a still as .png, .svg or .pdf. A name such as
        "frames/%04d.png" gives a numbered file for each frame. An .html file is a page of one rig,
        in which the reader moves the rod. A page takes `rate`, `title` and `knobs`, and none of the
        other settings for the picture.
    size, fps
        In pixels, and frames a second. By default 1280×720 at 30, or 800×450 at 20 for a GIF.
    duration
        Fit what is shown into this many seconds. The run stands still for each caption, and those
        for which there is no time are left out.
    at
        The moment of a still, in seconds. By default, the end.
    rate
        The rod's speed in cm/s. By default the run is quasistatic.
    panels
        What is drawn beside the bench, from "title", "caption", "time", "thresholds", "energy",
        "force", "loop", "graph", "legend", "torques" and "interactions"; or "all". By default the
        first four, but a lone rotor has its energy and the force. "none" draws only the bench.
    rotor
        The number of the rotor whose energy, loop and torques are shown.
    title
        A heading, in place of the rig's own.
    theme
        "light" or "dark".
    start, stop
        Show only the part between these times. They are seconds of the whole video at its usual
        speed, before `duration` changes that.
    side_by_side
        Show two rigs at once, on one clock. If both runs are quasistatic and have the same path,
        each rod waits for the other rig's flips, so that the rods move together.
    present
        The layout for a class: large print, and up to two panels. By default those are the graph
        and the thresholds, with the caption.
    knobs
        For a page: one or two sliders, each a parameter as `sweep` names it, with its two ends.
    progress
        Called now and then with the work done and the work in all.

    Returns
    -------
    Recording
        The file that was written. A notebook shows it inline.

    Raises
    ------
    InputError
        For an abstract model, a setting out of range, or a file that cannot be written.

    Examples
    --------
    >>> sim.record("latch", "latch.svg", at=2, panels=["loop"]).path.name
    'latch.svg'
    """
    subjects = list(rig)
    title = title or ""
    is_numbered = bool(NUMBERED.search(Path(path).name)) and Path(path).suffix.lower() == ".png"
    # Numbered frames get a suffix of their own, since ".png" would mean one still.
    suffix = "frames" if is_numbered else require_writable(path, SUFFIXES)
    palette.require_theme(theme)
    _require_subjects(subjects, rotor, rate, side_by_side)
    if suffix in PAGES:
        # A page takes none of these. Each is `None` here if it was left at its default.
        video_settings = {
            "size": size,
            "fps": fps,
            "duration": duration,
            "at": at,
            "panels": panels,
            "start": start,
            "stop": stop,
            "rotor": None if rotor == 1 else rotor,
            "present": present or None,
            "theme": None if theme == "light" else theme,
        }
        _write_page(subjects, path, title, rate, video_settings, progress, knobs or ())
        return Recording(Path(path).absolute())
    if knobs:
        raise InputError("`knobs=` is for a page, so write an .html file")
    default_size = (800, 450) if suffix == ".gif" else (1280, 720)
    size = default_size if size is None else (int(size[0]), int(size[1]))
    if fps is None:
        fps = 20 if suffix == ".gif" else 30
    _require_settings(suffix, size, fps, duration, at)
    if suffix in (".mp4", ".webm"):
        size = size[0] + size[0] % 2, size[1] + size[1] % 2  # yuv420p has a colour for 2×2 pixels
    programme = Programme(
        subjects,
        rate=rate,
        panels=None if panels is None else panels_named(panels),
        present=present,
        rotor=rotor,
        title=title,
        side_by_side=side_by_side,
        progress=progress,
    )
    start, stop = _range_of(programme.duration, start, stop)
    programme.cut(start, stop, duration)
    duration = programme.duration
    if suffix in PICTURES:
        programme.is_still = True
        time = duration if at is None else min(at, duration)
        save_still(partial(programme.draw, time=time), size, path, theme=theme)
        return Recording(Path(path).absolute())
    # It is imported here so that a still need not load the video libraries.
    from sim.view.video import encoders

    count = max(round(duration * fps), 1)
    if count * size[0] * size[1] > MANY_PIXELS:
        warnings.warn(
            f"{path}: will have {count:,} frames of {size[0]}×{size[1]}, and play for "
            f"{duration / 60:,.1f} minutes; `duration=` fits the run into less",
            stacklevel=2,
        )
    pictures = _pictures_of(programme, count, size, theme, progress)
    if is_numbered:
        return Recording(_write_numbered(pictures, Path(path)).absolute())
    with replacing(path) as draft:
        # The standard rates have denominators up to 1001, as in 30000/1001.
        exact_fps = Fraction(float(fps)).limit_denominator(1001)
        if suffix == ".gif":
            encoders.encode_gif(pictures, draft, size, exact_fps, theme)
        else:
            encoders.encode_video(pictures, draft, size, exact_fps, suffix)
    return Recording(Path(path).absolute())


def _pictures_of(
    programme: Programme, count: int, size: tuple[int, int], theme: str, progress: Progress
) -> Pictures:
    """Draw `count` evenly spaced moments, but only once while the runs stand still."""
    surface = pygame.Surface(size, depth=32)
    times = (programme.duration * n / max(count - 1, 1) for n in range(count))
    done = 0
    for _, alike in groupby(times, programme.shared_time):
        first, *others = alike
        repeats = 1 + len(others)
        programme.draw(Pen(surface, theme=theme), first)
        yield surface, repeats
        done += repeats
        progress(done, count)


def save_still(
    draw: Callable[[Pen], None],
    size: tuple[int, int],
    path: FilePath,
    unit: float | None = None,
    theme: str = "light",
) -> None:
    """Write what `draw` draws as a PNG, or for any other suffix as a vector picture.

    `unit` is the pen's scale in a PNG. By default, and in a vector picture, it follows from `size`.
    """
    if Path(path).suffix.lower() != ".png":
        from sim.view.frame.vector import write_vector

        write_vector(draw, size, path, theme)
        return
    surface = pygame.Surface(size, depth=32)
    draw(Pen(surface, unit, theme))
    _write_png(_as_png(surface), path)


def _as_png(surface: pygame.Surface) -> bytes:
    image = io.BytesIO()
    pygame.image.save(surface, image, "still.png")
    return image.getvalue()


def _write_png(image: bytes, path: FilePath) -> None:
    with replacing(path) as draft:
        draft.write_bytes(image)


def _write_numbered(pictures: Pictures, pattern: Path) -> Path:
    """Write a PNG for each frame, numbered from 1, and return the first one's path."""

    def file_of(number: int) -> Path:
        # Only the first field is filled in, so any other % in the name stays as it is.
        name = NUMBERED.sub(lambda field: field[0] % number, pattern.name, count=1)
        return pattern.with_name(name)

    count = 0

    def compress(picture: tuple[pygame.Surface, int]) -> list[bytes]:
        surface, repeats = picture
        return [_as_png(surface)] * repeats

    def write(images: list[bytes]) -> None:
        nonlocal count
        for image in images:
            count += 1
            _write_png(image, file_of(count))

    require_folder(pattern.parent)
    # Each picture is compressed once, however long it stands, and apart from all the others.
    copies = ((surface.copy(), repeats) for surface, repeats in pictures)
    compress_in_background(copies, compress, write, threads=os.cpu_count() or 1)
    if file_of(count + 1).exists():
        warnings.warn(
            f"{file_of(count + 1)} and any after it are left from an earlier recording; this one "
            f"has {count:,} frames",
            stacklevel=3,
        )
    return file_of(1)


def _write_page(
    subjects: Sequence[Subject],
    path: FilePath,
    title: str,
    rate: float | None,
    video_settings: Mapping[str, object],
    progress: Progress,
    knobs: Knobs,
) -> None:
    """Write a live page, but refuse any setting in `video_settings` that is not `None`."""
    from sim.view.page.page import write_live_page

    if len(subjects) > 1:
        raise InputError("a page shows one rig; `write_gallery` makes a folder of several")
    rig = subjects[0]
    if not isinstance(rig, Rig):
        raise InputError("a page cannot play a script; record a video, or a page of its `rig`")
    for name, value in video_settings.items():
        if value is not None:
            raise InputError(f"`{name}=` is for videos and stills, and does not apply to a page")
    write_live_page(replace(rig, title=title or rig.title), path, rate, progress, knobs=knobs)


def _require_subjects(
    subjects: Sequence[Subject], rotor: int, rate: float | None, side_by_side: bool
) -> None:
    """Refuse subjects that cannot be recorded with these settings."""
    if not subjects:
        raise InputError("there is no rig to record")
    if side_by_side and len(subjects) != 2:
        raise InputError(f"two rigs can stand side by side, not {len(subjects)}")
    if not all(1 <= rotor <= len(rig_in(subject).rotors) for subject in subjects):
        raise InputError(f"there is no rotor {rotor} to choose")
    if rate is not None and not all(isinstance(subject, Rig) for subject in subjects):
        raise InputError("a simulation has been moved already, so it takes no `rate=`")


def _range_of(length: float, start: float | None, stop: float | None) -> tuple[float, float]:
    """Return the first and the last second that are shown of a run of this length."""
    first = start or 0.0
    last = length if stop is None else min(stop, length)
    if not 0 <= first < last:
        raise InputError(
            f"the run lasts {length:.1f} s; `start=` must lie within that, and before `stop=`"
        )
    return first, last


def _require_settings(
    suffix: str, size: tuple[int, int], fps: float, duration: float | None, at: float | None
) -> None:
    """Refuse a setting that is out of range for this kind of file."""
    if not all(MIN_SIZE[n] <= size[n] <= MAX_SIZE[n] for n in (0, 1)):
        raise InputError(
            "the size must be from {}x{} to {}x{}, not {}x{}".format(*MIN_SIZE, *MAX_SIZE, *size)
        )
    fastest = 50 if suffix == ".gif" else 240  # browsers slow down any GIF that is faster
    if not 1 <= fps <= fastest:
        raise InputError(f"the frame rate must be from 1 to {fastest}, not {fps:g}")
    if duration is not None and not 0 < duration <= MAX_DURATION:
        raise InputError(
            f"the duration must be above 0 and at most {MAX_DURATION} s, not {duration:g}"
        )
    if at is not None and (suffix not in PICTURES or not at >= 0):
        raise InputError("`at=` takes the time of a still, from 0 s on")
