"""A rig in pymunk, together with where its rod and each of its rotors stand.

Every other part of the engine works on a `Mechanism`. Its parts come from `bodies`, only some of
them are in the space at a time (see `focusing`), and every rotor is held (see `holding`) unless a
flight has freed it.
"""

from collections.abc import Mapping

from sim.engine.bodies import limits_of, to_body, to_paper
from sim.engine.focusing import FocusedSpace
from sim.engine.holding import CLEARANCE, PENETRATION, hold
from sim.engine.stiffness import link_scales, measure_load_scale, rotor_scale
from sim.engine.timestep import critical_damping
from sim.rig.parts import Rig, dampings_of, inertias_of
from sim.rig.state import BETWEEN, MINUS, PLUS

Pose = Mapping[int, tuple[int, float]]
"""The side and the angle of some rotors, by index."""


class Mechanism(FocusedSpace):
    """A rig in a state, with its rod at a drive.

    `between` has the angle of each `?` of the state in degrees, by the rotor's number from 1.
    """

    def __init__(
        self,
        rig: Rig,
        state: str,
        drive: float,
        between: Mapping[int, float] | None = None,
    ) -> None:
        limits = [limits_of(rotor) for rotor in rig.rotors]
        self.low = [low for low, _ in limits]
        """The angle of each rotor's `+` post."""
        self.high = [high for _, high in limits]
        """The angle of each rotor's `-` post."""
        self.sides = bytearray(state, "ascii")
        """The state, in a form that can be changed one rotor at a time."""
        angles = [self._beside_post(rotor, side) for rotor, side in enumerate(self.sides)]
        super().__init__(rig, angles)

        self.inertias = inertias_of(rig)
        self.dampings = dampings_of(rig)
        self.least_damping = min(self.dampings)
        self.critical_damping = critical_damping(rig)
        self.is_uniform = len(set(zip(self.inertias, self.dampings, strict=True))) == 1
        """Whether all rotors have the same inertia and the same damping."""
        self._link_scales, self._wire_scales = link_scales(rig)
        self._load_scales: dict[int, float] = {}

        self.move_rod(drive)
        if between:
            for number, angle in between.items():
                self.place(number - 1, BETWEEN, to_body(angle))

    def reload(self, rig: Rig, rotor: int) -> None:
        super().reload(rig, rotor)
        self._load_scales.pop(rotor, None)

    def move_rod(self, drive: float) -> None:
        self.rod.position = drive, 0.0

    def place(self, rotor: int, side: int, angle: float = 0.0) -> None:
        """Hold a rotor on a post, or at `angle` if its side is between them."""
        if side == BETWEEN:
            angle = min(max(angle, self.low[rotor] + CLEARANCE), self.high[rotor] - CLEARANCE)
        else:
            angle = self._beside_post(rotor, side)
        self.sides[rotor] = side
        self.angles[rotor] = angle
        body = self.bodies.get(rotor)
        if body is not None:
            hold(body, angle)

    def seat(self, rotor: int) -> None:
        """Put a rotor that is being freed against its post, so that the limit joint bears it."""
        if self.sides[rotor] == MINUS:
            self.bodies[rotor].angle = self.high[rotor] + PENETRATION
        else:
            self.bodies[rotor].angle = self.low[rotor] - PENETRATION

    def paper_angle(self, rotor: int) -> float:
        """Return where a rotor was last held, in degrees clockwise. A post's angle is exact."""
        side = self.sides[rotor]
        if side == BETWEEN:
            return to_paper(self.angles[rotor])
        lower_post, upper_post = self.rig.rotors[rotor].posts
        return upper_post if side == PLUS else lower_post

    def paper_angles(self) -> tuple[float, ...]:
        return tuple(map(self.paper_angle, range(len(self.sides))))

    def stiffness_scale(self, rotor: int, drive: float) -> float:
        """Return a generous size for the stiffness about a pivot, in N·cm. See `stiffness`."""
        if rotor not in self._load_scales:
            self._load_scales[rotor] = self._find_load_scale(rotor)
        load_scale = self._load_scales[rotor]
        own_scale = rotor_scale(self.rig.rotors[rotor], self.rig.bench, drive, load_scale)
        return own_scale + self._link_scales[rotor]

    def tight_stiffness_scale(self, rotor: int, drive: float) -> float:
        """Return that scale without any wire, which lengthens a spring but adds no pull."""
        return self.stiffness_scale(rotor, drive) - self._wire_scales[rotor]

    def _find_load_scale(self, rotor: int) -> float:
        if rotor in self._loads and not self._loads[rotor]:
            return 0.0  # Most rotors have no load, and this spares building a gauge to see so.
        return measure_load_scale(self.rig.rotors[rotor])

    def _beside_post(self, rotor: int, side: int) -> float:
        """Return the angle at which a rotor is held on the post of this side."""
        if side == MINUS:
            return self.high[rotor] - CLEARANCE
        return self.low[rotor] + CLEARANCE
