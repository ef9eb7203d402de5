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
        """Seconds, for each frame."""
        self.drives = array("d", [drive])
        """The rod's position in cm, for each frame."""
        self.events: list[tuple[int, int]] = []
        """The first and the last frame of each event of the run."""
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
        """Drop all but the first `length` frames, and the events that end in them."""
        del self.times[length:], self.drives[length:]
        self.events = [event for event in self.events if event[1] < length]
        for frames, angles in zip(self._frames, self._angles, strict=True):
            kept = bisect_right(frames, length - 1)
            del frames[kept:], angles[kept:]

    def angle(self, rotor: int, frame: float) -> float:
        """The angle in degrees of the rotor with this index, interpolated between frames."""
        frames, angles = self._frames[rotor], self._angles[rotor]
        last = bisect_right(frames, frame) - 1
        if last + 1 < len(frames) and (share := frame - frames[last + 1] + 1) > 0:
            return angles[last] + share * (angles[last + 1] - angles[last])
        return angles[last]

    def angles(self, frame: float) -> list[float]:
        """Every rotor's angle in degrees."""
        return [self.angle(rotor, frame) for rotor in range(len(self._frames))]

    def to_numpy(self) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
        """Times (s) and drives (cm) by frame, and angles (degrees) by frame and rotor."""
        frames = np.arange(len(self))
        angles = [self.held_angles(rotor, frames) for rotor in range(len(self._frames))]
        return np.array(self.times), np.array(self.drives), np.column_stack(angles)

    def held_angles(self, rotor: int, frames: NDArray[np.int64]) -> NDArray[np.float64]:
        """One rotor's angle in each of many whole frames."""
        latest = np.searchsorted(self._frames[rotor], frames, side="right") - 1
        return np.asarray(self._angles[rotor])[latest]

    def moves(self, frames: range) -> dict[int, list[tuple[int, float]]]:
        """For each of these frames in which some rotors took new angles: their indices and
        angles."""
        found: dict[int, list[tuple[int, float]]] = {}
        for rotor, (own, angles) in enumerate(zip(self._frames, self._angles, strict=True)):
            for n in range(bisect_left(own, frames.start), bisect_left(own, frames.stop)):
                found.setdefault(own[n], []).append((rotor, angles[n]))
        return found

    def track(self, rotor: int) -> tuple[Sequence[int], Sequence[float]]:
        """The frames in which a rotor took a new angle, and those angles."""
        return self._frames[rotor], self._angles[rotor]
