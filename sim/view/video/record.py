"""Videos, GIFs and stills of a run, with no screen."""

import io
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import pygame

from sim.display import rendered
from sim.errors import InputError
from sim.files.reading import FilePath
from sim.files.writing import PAGES, PICTURES, replacing, require_writable
from sim.progress import Progress, unreported
from sim.rig.parts import Rig
from sim.view.frame.pen import Pen
from sim.view.frame.picture import RECORDED, Picture
from sim.view.frame.playback import Playback
from sim.view.frame.snapshot import Snapshot

SUFFIXES = (".mp4", ".gif", *PICTURES, *PAGES)
SMALLEST, LARGEST = (160, 90), (7680, 4320)
LONGEST = 24 * 3600

HUGE = 3600 * 1280 * 720
"""Pixels in all, or two minutes at the default size. A larger recording is announced first."""


@dataclass(frozen=True)
class Recording:
    """A video, a still or a live page that was written. A notebook shows it inline.

    Attributes
    ----------
    path
        Its file.

    Examples
    --------
    >>> sim.record("latch", "latch.png").path.exists()
    True
    """

    path: Path

    def _repr_html_(self) -> str:
        return str(rendered("recording_html", self.path))


def record(
    rig: Sequence[Rig],
    path: FilePath,
    *,
    size: tuple[int, int] | None = None,
    fps: float | None = None,
    duration: float | None = None,
    at: float | None = None,
    rate: float | None = None,
    panels: Iterable[str] | None = None,
    rotor: int = 1,
    progress: Progress = unreported,
) -> Recording:
    """Write a video or a still of a run, or a live web page, with no screen.

    Parameters
    ----------
    rig
        A rig, a scene's name, or a rig file's path. Several play in turn.
    path
        An .mp4 or .gif file, or a still as .png, .svg or .pdf. An .html file is a page of one rig,
        in which the reader moves the rod. Of the settings below, it takes only `rate`.
    size, fps
        In pixels, and frames a second. By default 1280×720 at 30, or 800×450 at 20 for a GIF.
    duration
        Fit the whole run into this many seconds.
    at
        The moment of a still, in seconds. By default, the end.
    rate
        The rod's speed in cm/s. By default the run is quasistatic.
    panels
        What is drawn beside the bench, from "title", "time", "thresholds", "loop", "graph",
        "legend" and "torques". By default the first three; with `()`, the bench alone.
    rotor
        The number of the one whose loop and torques are shown.
    progress
        Called now and then with the work done and the work in all.

    Returns
    -------
    Recording
        Which plays inline in a notebook.

    Raises
    ------
    InputError
        For an abstract model, a setting out of range, or a file that cannot be written.

    Examples
    --------
    >>> sim.record("latch", "latch.svg", at=2, panels=["loop"]).path.name
    'latch.svg'
    """
    suffix = require_writable(path, SUFFIXES)
    rigs = list(rig)
    if not rigs:
        raise InputError("there is no rig to record")
    if suffix in PAGES:
        from sim.view.page.page import write_live_page

        settings = {"size": size, "fps": fps, "duration": duration, "at": at, "panels": panels}
        _require_page_settings(len(rigs), settings | {"rotor": None if rotor == 1 else rotor})
        write_live_page(rigs[0], path, rate, progress)
        return Recording(Path(path).absolute())
    default = (800, 450) if suffix == ".gif" else (1280, 720)
    size = default if size is None else (int(size[0]), int(size[1]))
    fps = (20 if suffix == ".gif" else 30) if fps is None else fps
    _require_settings(suffix, size, fps, duration, at)
    if suffix == ".mp4":
        size = size[0] + size[0] % 2, size[1] + size[1] % 2  # yuv420p has a colour for 2×2 pixels
    if not all(1 <= rotor <= len(one.rotors) for one in rigs):
        raise InputError(f"there is no rotor {rotor} to choose")
    names = [panels] if isinstance(panels, str) else panels
    picture = Picture(RECORDED if names is None else names, rotor - 1)
    playbacks = [Playback(one, rate, progress) for one in rigs]
    natural = sum(playback.duration for playback in playbacks)
    duration = duration or natural
    if suffix in PICTURES:
        time = natural if at is None else at * natural / duration
        save_still(picture, next(_snapshots(playbacks, [time])), size, path)
        return Recording(Path(path).absolute())
    from sim.view.video.encoders import encode_gif, encode_mp4

    count = max(round(duration * fps), 1)
    if count * size[0] * size[1] > HUGE:
        warnings.warn(
            f"{path}: will have {count:,} frames of {size[0]}×{size[1]}, and play for "
            f"{duration / 60:,.1f} minutes; `duration=` fits the run into less",
            stacklevel=2,
        )
    times = [natural * n / max(count - 1, 1) for n in range(count)]
    pen = Pen(pygame.Surface(size, depth=32))

    def frames() -> Iterator[pygame.Surface]:
        """The same surface, drawn anew for each time."""
        for done, snapshot in enumerate(_snapshots(playbacks, times), 1):
            picture.draw(pen, snapshot)
            yield pen.surface
            progress(done, count)

    with replacing(path) as draft:
        encode = encode_mp4 if suffix == ".mp4" else encode_gif
        encode(frames(), draft, size, Fraction(float(fps)).limit_denominator(1001))
    return Recording(Path(path).absolute())


def save_still(
    picture: Picture,
    snapshot: Snapshot,
    size: tuple[int, int],
    path: FilePath,
    unit: float | None = None,
) -> None:
    if Path(path).suffix.lower() != ".png":
        from sim.view.frame.vector import write_vector

        write_vector(picture, snapshot, size, path)
        return
    picture.draw(Pen(surface := pygame.Surface(size, depth=32), unit), snapshot)
    pygame.image.save(surface, image := io.BytesIO(), "still.png")
    with replacing(path) as draft:
        draft.write_bytes(image.getvalue())


def _require_settings(
    suffix: str, size: tuple[int, int], fps: float, duration: float | None, at: float | None
) -> None:
    if not all(SMALLEST[n] <= size[n] <= LARGEST[n] for n in (0, 1)):
        raise InputError(
            "the size must be from {}x{} to {}x{}, not {}x{}".format(*SMALLEST, *LARGEST, *size)
        )
    fastest = 50 if suffix == ".gif" else 240  # browsers slow down any GIF that is faster
    if not 1 <= fps <= fastest:
        raise InputError(f"the frame rate must be from 1 to {fastest}, not {fps:g}")
    if duration is not None and not 0 < duration <= LONGEST:
        raise InputError(f"the duration must be above 0 and at most {LONGEST} s, not {duration:g}")
    if at is not None and (suffix not in PICTURES or not at >= 0):
        raise InputError("`at=` takes the time of a still, from 0 s on")


def _require_page_settings(rigs: int, settings: Mapping[str, object]) -> None:
    if rigs > 1:
        raise InputError("a page shows one rig; `write_gallery` makes a folder of several")
    for name, value in settings.items():
        if value is not None:
            raise InputError(f"`{name}=` is for videos and stills, and does not apply to a page")


def _snapshots(playbacks: Sequence[Playback], times: Sequence[float]) -> Iterator[Snapshot]:
    index, began = 0, 0.0
    for time in times:
        while index + 1 < len(playbacks) and time > began + playbacks[index].duration:
            index, began = index + 1, began + playbacks[index].duration
        yield playbacks[index].at(min(time - began, playbacks[index].duration))
