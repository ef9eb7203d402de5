"""The rotors' angles over time. Only what moves is stored, so a long chain stays small."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray


class Trace:
    """Frames of a run. The engine appends to it while it runs; afterwards it is only read.

    In a quasistatic run, time passes only while rotors fly, and the rod moves only in between.
    """

    def __init__(self, drive: float, angles: Sequence[float]) -> None:
        self.times = array("d", [0.0])
        """The time in seconds, for each frame."""
        self.drives = array("d", [drive])
        """The rod's position in cm, for each frame."""
        self.events: list[tuple[int, int]] = []
        """The first and the last frame of each event of the run."""
        # For each rotor: the frames in which it took a new angle, and those angles in degrees.
        self._frames = [array("q", [0]) for _ in angles]
        self._angles = [array("d", [angle]) for angle in angles]

    def __len__(self) -> int:
        return len(self.times)

    def append(self, elapsed: float, drive: float, moved: Iterable[tuple[int, float]] = ()) -> None:
        """Add a frame `elapsed` seconds on, with the index and angle of each rotor that moved."""
        for rotor, angle in moved:
            self._frames[rotor].append(len(self.times))
            self._angles[rotor].append(angle)
        self.times.append(self.times[-1] + elapsed)
        self.drives.append(drive)

    def cut(self, length: int) -> None:
        """Keep only the first `length` frames, and the events that end in them."""
        del self.times[length:]
        del self.drives[length:]
        self.events = [(first, last) for first, last in self.events if last < length]
        for frames, angles in zip(self._frames, self._angles, strict=True):
            kept = bisect_right(frames, length - 1)
            del frames[kept:]
            del angles[kept:]

    def angle(self, rotor: int, frame: float) -> float:
        """Return the angle in degrees of the rotor with this index, interpolated between frames."""
        frames = self._frames[rotor]
        angles = self._angles[rotor]
        last = bisect_right(frames, frame) - 1
        if last + 1 < len(frames):
            # The rotor stands still until one frame before it takes its next angle.
            share = frame - frames[last + 1] + 1
            if share > 0:
                return angles[last] + share * (angles[last + 1] - angles[last])
        return angles[last]

    def angles(self, frame: float) -> list[float]:
        """Return every rotor's angle in degrees."""
        return [self.angle(rotor, frame) for rotor in range(len(self._frames))]

    def to_numpy(self) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
        """Return times (s) and drives (cm) by frame, and angles (degrees) by frame and rotor."""
        frames = np.arange(len(self))
        angles = [self.held_angles(rotor, frames) for rotor in range(len(self._frames))]
        return np.array(self.times), np.array(self.drives), np.column_stack(angles)

    def held_angles(self, rotor: int, frames: NDArray[np.int64]) -> NDArray[np.float64]:
        """Return one rotor's angle in each of many whole frames."""
        latest = np.searchsorted(self._frames[rotor], frames, side="right") - 1
        return np.asarray(self._angles[rotor])[latest]

    def moves(self, frames: range) -> dict[int, list[tuple[int, float]]]:
        """Return the index and the new angle of each rotor that moved, by frame, within a range."""
        moves: dict[int, list[tuple[int, float]]] = {}
        for rotor, (moved_in, angles) in enumerate(zip(self._frames, self._angles, strict=True)):
            first = bisect_left(moved_in, frames.start)
            stop = bisect_left(moved_in, frames.stop)
            for n in range(first, stop):
                moves.setdefault(moved_in[n], []).append((rotor, angles[n]))
        return moves

    def track(self, rotor: int) -> tuple[Sequence[int], Sequence[float]]:
        """Return the frames in which a rotor took a new angle, and those angles."""
        return self._frames[rotor], self._angles[rotor]
