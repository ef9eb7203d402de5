"""Frames stream into the encoders that come with `av`, so no system ffmpeg is needed.

A frame is a surface of 32 bits a pixel, on which nothing more is drawn. While the picture stands
still the same surface comes again, and it is converted for the encoder only once.
"""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache, lru_cache
from pathlib import Path

import av
import numpy as np
import pygame
from av.video.reformatter import VideoReformatter
from numpy.typing import NDArray
from scipy.spatial import KDTree

from sim.view import palette
from sim.view.video.background import compress_in_background

FORMATS = {
    ".mp4": ("libx264", {"crf": "18", "preset": "veryfast"}, {"movflags": "+faststart"}),
    ".webm": ("libvpx-vp9", {"crf": "28", "b": "0", "deadline": "realtime", "cpu-used": "8"}, {}),
}
"""Each format's codec, the codec's options and the container's."""


def encode_video(
    frames: Iterable[pygame.Surface], path: Path, size: tuple[int, int], fps: Fraction, suffix: str
) -> None:
    """Write the frames as an MP4 or a WebM file, as `suffix` says."""
    codec, quality, options = FORMATS[suffix]
    reformatter = VideoReformatter()

    def in_yuv(surface: pygame.Surface) -> av.VideoFrame:
        channels = _pixels_of(surface).view(np.uint8).reshape(size[1], size[0], 4)
        frame = av.VideoFrame.from_numpy_buffer(channels, "bgra")
        return reformatter.reformat(frame, format="yuv420p")

    with av.open(str(path), "w", format=suffix[1:], options=dict(options)) as container:
        stream = container.add_stream(
            codec, fps, dict(quality), width=size[0], height=size[1], pix_fmt="yuv420p"
        )
        assert isinstance(stream, av.VideoStream)
        stream.codec_context.colorspace = 6  # BT.601, as converted; players guess 709 otherwise
        # Left to itself, `av` has the threads share each frame, and waits until that is done.
        stream.codec_context.thread_type = "AUTO"
        _encode(frames, in_yuv, stream, container)


def encode_gif(
    frames: Iterable[pygame.Surface], path: Path, size: tuple[int, int], fps: Fraction, theme: str
) -> None:
    """Write the frames as a GIF, with each pixel in the nearest colour of one palette."""
    colours, nearest = _gif_palette(theme)

    def in_palette(surface: pygame.Surface) -> av.VideoFrame:
        indices = nearest.take(_pixels_of(surface) & 0xFFFFFF)
        return av.VideoFrame.from_ndarray((indices, colours), "pal8")  # type: ignore[arg-type]

    with av.open(str(path), "w", format="gif") as container:
        stream = container.add_stream("gif", fps, width=size[0], height=size[1], pix_fmt="pal8")
        assert isinstance(stream, av.VideoStream)
        _encode(frames, in_palette, stream, container)


def _encode(
    frames: Iterable[pygame.Surface],
    convert: Callable[[pygame.Surface], av.VideoFrame],
    stream: av.VideoStream,
    container: av.container.OutputContainer,
) -> None:
    """Convert and encode the frames in another thread, and write them into the container."""
    convert_once = lru_cache(maxsize=1)(convert)

    def packets_of(numbered: tuple[int, pygame.Surface]) -> "list[av.Packet[av.VideoStream]]":
        number, surface = numbered
        frame = convert_once(surface)
        frame.pts = number
        return stream.encode(frame)

    compress_in_background(enumerate(frames), packets_of, container.mux)
    container.mux(stream.encode(None))


def _pixels_of(surface: pygame.Surface) -> NDArray[np.uint32]:
    """Return a surface's own rows of pixels, each as 0xRRGGBB below an unused byte."""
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
