"""All that was done to a simulation, for a window or a video to show.

The trace has the angles, frame by frame. *Shots* divide it into stretches in which all else stays
the same: the rig, the caption, the rotors that are held, and what moves things.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from sim.results.run import Event
from sim.results.trace import Trace
from sim.rig.parameters import Parameter
from sim.rig.parts import Rig

Pace = Literal["slow", "timed", "hand"]
"""What moved things: a slow rod, a rod in time, or a hand that placed or adjusted them."""


class Marks(NamedTuple):
    """What a picture points out, as in the film of a rig that learns."""

    rotors: tuple[int, ...] = ()
    """The indices of the rotors that are pointed out."""
    parts: tuple[Parameter, ...] = ()
    mistakes: tuple[int, ...] | None = None
    """The number of mistakes in each round of lessons so far."""


class Shot(NamedTuple):
    """How things stand from one frame of the trace on, up to the next shot's."""

    frame: int
    pace: Pace
    rig: Rig
    """The rig, with a script's torques added to its loads. A shot by hand has that at its end."""
    caption: str = ""
    held: frozenset[int] = frozenset()
    state: str | None = None
    """The state in which a hand leaves the rotors, if it places them."""
    marks: Marks = Marks()


@dataclass
class Footage:
    """A trace, with its shots and its events."""

    trace: Trace
    shots: list[Shot]
    events: list[Event] = field(default_factory=list)
    """An `Event` for each event of the trace."""
    marks: Marks = field(default_factory=Marks)
    """The marks of the shots to come."""

    def begin(self, shot: Shot) -> None:
        """Start a new shot, unless the last one can go on."""
        shot = shot._replace(marks=self.marks)
        last = self.shots[-1]
        continued = last._replace(frame=shot.frame, state=shot.state)
        is_same = last.rig is shot.rig and continued == shot
        if shot.pace == "hand" or not is_same:
            self.shots.append(shot)
