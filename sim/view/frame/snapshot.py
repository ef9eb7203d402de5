"""What the picture shows. A playback and a manual drive both supply it."""

from collections.abc import Callable
from dataclasses import dataclass, field

from sim.rig.parts import Rig

TOUCHING = 1e-9
"""In degrees. An angle comes back from radians this near the post that it rests on."""


@dataclass
class History:
    """The drive and the state against the time that the viewer sees."""

    times: list[float]
    drives: list[float]
    states: list[str]
    """The first state, and then the one after each event."""
    event_times: list[float] = field(default_factory=list)
    event_drives: list[float] = field(default_factory=list)
    seconds: float | None = None
    """The rig's seconds in one of the viewer's, unless the run is quasistatic."""


@dataclass(frozen=True)
class Snapshot:
    rig: Rig
    time: float
    drive: float
    drive_range: tuple[float, float]
    angle: Callable[[int], float]
    """In degrees, by a rotor's index."""
    predicted: str
    history: History
    action: float
    """The index of the rotor at which things are happening; it glides from one to the next."""
    status: str
    alarming: bool = False
    held: frozenset[int] = frozenset()

    def side(self, rotor: int) -> str:
        """`-` or `+` for a rotor that touches a post, and `?` for one that does not."""
        angle, (lower, upper) = self.angle(rotor), self.rig.rotors[rotor].posts
        return "-" if angle < lower + TOUCHING else "+" if angle > upper - TOUCHING else "?"
