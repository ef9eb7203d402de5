"""Frames stream into the encoders that come with `av`, so no system ffmpeg is needed."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any

import av
import numpy as np
import pygame
from av.video.reformatter import VideoReformatter
from numpy.typing import NDArray
from scipy.spatial import KDTree

from sim.view import palette
from sim.view.video.background import Pictures, compress_in_background

FORMATS = {
    ".mp4": ("libx264", {"crf": "18", "preset": "veryfast"}, {"movflags": "+faststart"}),
    ".webm": ("libvpx-vp9", {"crf": "28", "b": "0", "deadline": "realtime", "cpu-used": "8"}, {}),
}
"""Each format's codec, the codec's options and the container's."""

ONE_THREAD: dict[str, Any] = {"threads": 1} if int(av.__version__.split(".")[0]) >= 17 else {}
"""From version 17, `av` shares each conversion among threads. That takes 50% more processor time,
and the cores are busy already."""

MOST_PICTURES = 32
"""Drawing may get this far ahead of the encoder. While the encoder is busy with a pause, the other
core can then draw the motion that follows."""

WAITING_BYTES = 48_000_000
"""Fewer pictures wait if they would take more memory than this."""

MOST_REPEATS = 60
"""A longer pause is handed to the encoder in parts, since Ctrl-C waits for the present part."""


def encode_video(
    pictures: Pictures, path: Path, size: tuple[int, int], fps: Fraction, suffix: str
) -> None:
    """Write the pictures as an MP4 or a WebM file, as `suffix` says."""
    codec, quality, options = FORMATS[suffix]
    reformatter = VideoReformatter()

    def in_yuv(surface: pygame.Surface) -> av.VideoFrame:
        channels = _pixels_of(surface).view(np.uint8).reshape(size[1], size[0], 4)
        frame = av.VideoFrame.from_numpy_buffer(channels, "bgra")
        return reformatter.reformat(frame, format="yuv420p", **ONE_THREAD)

    with av.open(str(path), "w", format=suffix[1:], options=dict(options)) as container:
        stream = container.add_stream(
            codec, fps, dict(quality), width=size[0], height=size[1], pix_fmt="yuv420p"
        )
        assert isinstance(stream, av.VideoStream)
        stream.codec_context.colorspace = 6  # BT.601, as converted; players guess 709 otherwise
        # This lets the encoder work on several frames at once. By default it takes one at a time.
        stream.codec_context.thread_type = "AUTO"
        _encode(pictures, in_yuv, stream, container)


def encode_gif(
    pictures: Pictures, path: Path, size: tuple[int, int], fps: Fraction, theme: str
) -> None:
    """Write the pictures as a GIF, with each pixel in the nearest colour of one palette."""
    colours, nearest = _gif_palette(theme)

    def in_palette(surface: pygame.Surface) -> av.VideoFrame:
        indices = nearest.take(_pixels_of(surface) & 0xFFFFFF)
        return av.VideoFrame.from_ndarray((indices, colours), "pal8")  # type: ignore[arg-type]

    with av.open(str(path), "w", format="gif") as container:
        stream = container.add_stream("gif", fps, width=size[0], height=size[1], pix_fmt="pal8")
        assert isinstance(stream, av.VideoStream)
        _encode(pictures, in_palette, stream, container)


def _encode(
    pictures: Pictures,
    convert: Callable[[pygame.Surface], av.VideoFrame],
    stream: av.VideoStream,
    container: av.container.OutputContainer,
) -> None:
    """Convert the pictures, encode them in another thread, and write them into the container."""
    numbers = count()

    def converted() -> Iterator[tuple[av.VideoFrame, int]]:
        # This runs in the thread that draws. A queue of whole surfaces would crowd the encoder's
        # own frames out of the processor's cache, and make the film a tenth slower.
        for surface, repeats in pictures:
            frame = convert(surface)
            for shown in range(0, repeats, MOST_REPEATS):
                yield frame, min(repeats - shown, MOST_REPEATS)

    def packets_of(job: tuple[av.VideoFrame, int]) -> "list[av.Packet[av.VideoStream]]":
        frame, repeats = job
        packets = []
        for _ in range(repeats):
            frame.pts = next(numbers)
            packets += stream.encode(frame)
        return packets

    frame_bytes = stream.width * stream.height * 3 // 2  # in yuv420p; a GIF's frame has fewer
    most_waiting = min(max(WAITING_BYTES // frame_bytes, 2), MOST_PICTURES)
    compress_in_background(converted(), packets_of, container.mux, most_waiting=most_waiting)
    container.mux(stream.encode(None))


def _pixels_of(surface: pygame.Surface) -> NDArray[np.uint32]:
    """Return a surface's own rows of pixels, each as 0xRRGGBB below an unused byte.

    The array must not be kept: pygame refuses to paste on a surface for as long as it exists.
    """
    return np.asarray(surface.get_view("2")).T


@cache
def _gif_palette(theme: str) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """Return 256 ARGB colours, and the index of the nearest for each colour 0xRRGGBB.

    They are the picture's own colours and their blends at its edges. One palette for all frames
    lets the encoder store only what changes.
    """
    inks = [palette.INK, palette.MUTED, palette.STEEL, palette.GOOD, palette.ALERT]
    inks += [*palette.TIE.values(), *palette.STATE.values()]
    # Each blend is an ink, the colour under it, and the number of steps from one to the other.
    blends = [(ink, palette.PAPER, 9) for ink in inks]
    blends += [(ink, palette.PANEL, 6) for ink in (palette.GRID, palette.FAINT, palette.INK)]
    blends += [(ink, palette.LIT, 2) for ink in (palette.PAPER, *palette.TIE.values())]
    for ink in (palette.INK, palette.MUTED, palette.COUPLING, palette.ON_STATE["-"]):
        blends += [(ink, under, 4) for under in palette.STATE.values()]
    replaced = palette.THEMES[theme]
    mixed = set()
    for ink, under, steps in blends:
        start = pygame.Color(replaced.get(ink, ink))
        end = replaced.get(under, under)
        for n in range(steps + 1):
            mixed.add(tuple(start.lerp(end, n / steps))[:3])
    colours = np.full((256, 4), 255, np.uint8)
    colours[: len(mixed), 1:] = sorted(mixed)
    # The middle of each cell of the cube of colours, which has 64 cells along each side.
    cells = np.moveaxis(np.mgrid[2:256:4, 2:256:4, 2:256:4], 0, -1)
    _, nearest = KDTree(sorted(mixed)).query(cells)
    by_cell = np.asarray(nearest, np.uint8)
    by_colour = by_cell.repeat(4, axis=2).repeat(4, axis=1).repeat(4, axis=0)
    return colours, by_colour.ravel()
