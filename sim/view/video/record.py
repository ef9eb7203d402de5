"""Videos, GIFs and stills of a run, with no screen."""

import io
import warnings
from collections.abc import Iterator, Sequence
from fractions import Fraction

import pygame

from sim.files.reading import FilePath
from sim.files.subjects import Source, rig_of
from sim.files.writing import replacing, require_writable
from sim.progress import Progress, unreported
from sim.rig.errors import InputError
from sim.view.frame.picture import Picture
from sim.view.frame.playback import Playback

SUFFIXES = (".mp4", ".gif", ".png")
SMALLEST, LARGEST = (160, 90), (7680, 4320)
LONGEST = 24 * 3600

HUGE = 3600 * 1280 * 720
"""Pixels in all, or two minutes at the default size. A larger recording is announced first."""


def record(
    rig: Source | Sequence[Source],
    path: FilePath,
    *,
    size: tuple[int, int] | None = None,
    fps: float | None = None,
    duration: float | None = None,
    at: float | None = None,
    rate: float | None = None,
    progress: Progress = unreported,
) -> None:
    """Write a video or a still of a run, with no screen.

    Parameters
    ----------
    rig
        A rig, a scene's name, or a rig file's path. Several play in turn.
    path
        An .mp4, .gif or .png file.
    size, fps
        In pixels, and frames a second. By default 1280×720 at 30, or 800×450 at 20 for a GIF.
    duration
        Fit the whole run into this many seconds.
    at
        The moment of a still, in seconds. By default, the end.
    rate
        The rod's speed in cm/s. By default the run is quasistatic.
    progress
        Called now and then with the work done and the work in all.

    Raises
    ------
    InputError
        For an abstract model, a setting out of range, or a file that cannot be written.

    Examples
    --------
    >>> sim.record("latch", "latch.png", at=2)
    """
    suffix = require_writable(path, SUFFIXES)
    several = isinstance(rig, Sequence) and not isinstance(rig, str)
    rigs = [rig_of(one) for one in (rig if several else [rig])]  # type: ignore[union-attr, arg-type]
    if not rigs:
        raise InputError("there is no rig to record")
    default = (800, 450) if suffix == ".gif" else (1280, 720)
    size = default if size is None else (int(size[0]), int(size[1]))
    fps = (20 if suffix == ".gif" else 30) if fps is None else fps
    _require_settings(suffix, size, fps, duration, at)
    if suffix == ".mp4":
        size = size[0] + size[0] % 2, size[1] + size[1] % 2  # yuv420p has a colour for 2×2 pixels
    playbacks = [Playback(one, rate, progress) for one in rigs]
    natural = sum(playback.duration for playback in playbacks)
    duration = duration or natural
    if suffix == ".png":
        time = natural if at is None else at * natural / duration
        save_still(next(_frames(playbacks, size, [time], unreported)), path)
        return
    from sim.view.video.encoders import encode_gif, encode_mp4

    count = max(round(duration * fps), 1)
    if count * size[0] * size[1] > HUGE:
        warnings.warn(
            f"{path}: will have {count:,} frames of {size[0]}×{size[1]}, and play for "
            f"{duration / 60:,.1f} minutes; --duration fits the run into less",
            stacklevel=2,
        )
    times = [natural * n / max(count - 1, 1) for n in range(count)]
    frames = _frames(playbacks, size, times, progress)
    with replacing(path) as draft:
        encode = encode_mp4 if suffix == ".mp4" else encode_gif
        encode(frames, draft, size, Fraction(float(fps)).limit_denominator(1001))


def save_still(surface: pygame.Surface, path: FilePath) -> None:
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
    if at is not None and (suffix != ".png" or not at >= 0):
        raise InputError("--at takes the time of a .png still, from 0 s on")


def _frames(
    playbacks: Sequence[Playback], size: tuple[int, int], times: Sequence[float], progress: Progress
) -> Iterator[pygame.Surface]:
    """The same surface, drawn anew for each time."""
    surface, picture = pygame.Surface(size, depth=32), Picture()
    index, began = 0, 0.0
    for done, time in enumerate(times, 1):
        while index + 1 < len(playbacks) and time > began + playbacks[index].duration:
            index, began = index + 1, began + playbacks[index].duration
        picture.draw(surface, playbacks[index].at(min(time - began, playbacks[index].duration)))
        yield surface
        progress(done, len(times))
