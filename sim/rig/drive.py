"""Where the rod goes, and when. Units are cm and seconds."""

from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from math import ceil, isfinite, sin, tau
from typing import Annotated

from sim.errors import InputError, validated
from sim.rig import fields as f
from sim.rig.fields import MAX_PATH_POINTS

POINTS_PER_CYCLE = 200
"""The rod moves steadily between points, and with this many it errs by 0.012% of the amplitude."""


class Drive(f.Description):
    """How a system is started, and where its rod goes.

    Parameters
    ----------
    start
        The state that the rotors are put in, such as "-+".
    path
        Positions of the rod (γ) in cm, which are visited in order.
    expect
        The state that is wanted at each of them. `*` is any one rotor or, alone, any state.
    times
        When the rod is at each of them, in seconds. It moves steadily in between, and does not wait
        for the rotors. By default the rod is slow, and waits for every flip.

    Raises
    ------
    ValueError
        If a state cannot be read, a list is not as long as `path`, or the times do not rise.

    Examples
    --------
    >>> sim.Drive(start="01", path=[0, 10], expect=["-+", "+*"]).start
    '-+'
    """

    start: f.State
    path: Annotated[f.Many[f.Position], f.at_most(f.MAX_PATH_POINTS, "path points")]
    expect: f.Patterns | None = None
    times: Annotated[f.Many[f.Time], f.at_most(f.MAX_PATH_POINTS, "times")] | None = None

    def __post_init__(self) -> None:
        if not self.path:
            raise ValueError("path is empty; it needs at least one position of the rod")
        if self.expect is not None and len(self.expect) != len(self.path):
            raise ValueError(
                f"expect has {len(self.expect)} states, but path has {len(self.path)} points"
            )
        if self.times is not None and len(self.times) != len(self.path):
            raise ValueError(
                f"times has {len(self.times)} items, but path has {len(self.path)} points"
            )
        for number, (earlier, later) in enumerate(pairwise(self.times or ()), 2):
            if later <= earlier:
                raise ValueError(
                    f"times must rise, but item {number} is {later:g} s, after {earlier:g} s"
                )

    def require_size(self, size: int) -> None:
        """Raise `ValueError` unless every state has `size` characters."""
        problems = list(size_problems(self.start, self.expect or (), size))
        if problems:
            raise ValueError("\n".join(problems))


def size_problems(start: str, expect: Iterable[str], size: int) -> Iterator[str]:
    """Yield a message for each state of a drive that is not of `size` rotors."""
    for number, state in enumerate(chain([start], expect)):
        if len(state) != size and state != "*":
            key = "start" if number == 0 else f"expect item {number}"
            yield f"[drive] {key}: the state has length {len(state)}, but there are {size} rotors"


def sine_drive(drive: Drive, amplitude: float, period: float, cycles: float) -> Drive:
    """Make a sinusoid about the first point of `drive`, from its start, in cm and seconds."""
    if not (isfinite(amplitude) and isfinite(period) and period > 0):
        raise InputError(
            f"`sine=` needs a finite amplitude and a period above 0, not {amplitude:g} cm and "
            f"{period:g} s"
        )
    most = (MAX_PATH_POINTS - 1) // POINTS_PER_CYCLE
    if not 0 < cycles <= most:
        raise InputError(f"`sine=` needs more than 0 cycles and at most {most}, not {cycles:g}")

    # Without the rounding, a product just above a whole number would add a step of no length.
    steps = ceil(round(cycles * POINTS_PER_CYCLE, 6))
    phases = [step / POINTS_PER_CYCLE for step in range(steps)]  # in cycles
    phases.append(cycles)
    path = [drive.path[0] + round(amplitude * sin(tau * phase), 12) for phase in phases]
    times = [period * phase for phase in phases]
    return validated(lambda: Drive(start=drive.start, path=path, times=times), "`sine=`")
