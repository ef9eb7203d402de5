"""Compressing frames in other threads, while the caller's thread draws the next ones.

The encoders are written in C and let go of Python's lock, so a thread is enough to use another
core. The other threads only compute. Drawing, progress and writing stay with the caller, which is
also where Ctrl-C arrives.
"""

import sys
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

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

    One thread also compresses them in their order. An error in any thread is raised here, and no
    thread is left running after it.
    """
    waiting: deque[Future[Compressed]] = deque()
    pool = ThreadPoolExecutor(threads)
    usual_switch = sys.getswitchinterval()
    try:
        sys.setswitchinterval(SWITCH_SECONDS)
        for frame in frames:
            waiting.append(pool.submit(compress, frame))
            while waiting and (waiting[0].done() or len(waiting) >= most_waiting):
                write(waiting.popleft().result())
        while waiting:
            write(waiting.popleft().result())
    finally:
        sys.setswitchinterval(usual_switch)
        pool.shutdown(cancel_futures=True)
