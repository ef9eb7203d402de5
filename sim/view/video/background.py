"""Compressing frames in other threads, while the caller's thread draws the next ones.

The encoders are written in C and let go of Python's lock, so a thread is enough to use another
core. The other threads only compute. Drawing, progress and writing stay with the caller, which is
also where Ctrl-C arrives.
"""

import sys
from collections.abc import Callable, Iterable
from contextlib import closing
from typing import TypeVar

import pygame

from sim.tools.parallel import in_threads

Pictures = Iterable[tuple[pygame.Surface, int]]
"""A film: surfaces of 32 bits a pixel, each with the number of frames in a row that show it.

The next picture may be drawn on the same surface. So each must be converted or copied before the
next is asked for, and only that copy may go to another thread.
"""

Frame = TypeVar("Frame")
Compressed = TypeVar("Compressed")

MOST_WAITING = 8
"""By default, drawing waits when it is this far ahead, so a long film needs no more memory."""

SWITCH_SECONDS = 0.0003
"""How long a thread waits for Python's lock before it demands it. An encoder needs the lock several
times for each frame, so with the usual 5 ms it would stand idle whenever something is drawn."""


def compress_in_background(
    frames: Iterable[Frame],
    compress: Callable[[Frame], Compressed],
    write: Callable[[Compressed], None],
    threads: int = 1,
    most_waiting: int = MOST_WAITING,
) -> None:
    """Call `compress` on each frame in another thread, and `write` on the results in their order.

    With `threads=1` they are also compressed in order. An error in any thread is raised here, and
    no thread is left running after it.
    """
    usual_switch = sys.getswitchinterval()
    try:
        sys.setswitchinterval(SWITCH_SECONDS)
        # It is closed here, so that no thread still uses the encoder once the caller closes that.
        with closing(in_threads(compress, frames, threads, most_waiting)) as results:
            for compressed in results:
                write(compressed)
    finally:
        sys.setswitchinterval(usual_switch)
