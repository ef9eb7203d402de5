"""Compressing frames in other threads, while the caller's thread draws the next ones.

The encoders are written in C and let go of Python's lock, so a thread is enough to use another
core. The other threads only compute. Drawing, progress and writing stay with the caller, which is
also where Ctrl-C arrives.
"""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Frame = TypeVar("Frame")
Compressed = TypeVar("Compressed")

MOST_WAITING = 8
"""Drawing waits when it is this many frames ahead, so a long film needs no more memory."""


def compress_in_background(
    frames: Iterable[Frame],
    compress: Callable[[Frame], Compressed],
    write: Callable[[Compressed], None],
    threads: int = 1,
) -> None:
    """Call `compress` on each frame in another thread, and `write` on the results in their order.

    One thread also compresses them in their order. An error in any thread is raised here, and no
    thread is left running after it.
    """
    waiting: deque[Future[Compressed]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for frame in frames:
            waiting.append(pool.submit(compress, frame))
            while waiting and (waiting[0].done() or len(waiting) >= MOST_WAITING):
                write(waiting.popleft().result())
        while waiting:
            write(waiting.popleft().result())
    finally:
        pool.shutdown(cancel_futures=True)
