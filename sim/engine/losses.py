"""Counting the energy that moving rotors lose, step by step, for the energy balance.

A rotor of inertia I and damping rate c that turns by δθ at the speed ω loses I c |ω δθ| to damping,
and its bearing's grip times |δθ| to friction. A post takes all of ½ I ω². All are in N·cm.
"""

from collections.abc import Collection, Iterable

from sim.engine.bodies import to_paper
from sim.engine.friction import grip
from sim.engine.integrator import Integrator
from sim.engine.mechanism import Mechanism
from sim.stepping.handover import Flight
from sim.stepping.ledger import Glide, Ledger


class CountingIntegrator(Integrator):
    """An integrator with a fixed step, which notes each step and its losses in a ledger."""

    def __init__(
        self, mechanism: Mechanism, ledger: Ledger, *, held: Collection[int], seconds: float
    ) -> None:
        super().__init__(mechanism, held=held, seconds=seconds)
        self._ledger = ledger
        self._last_speeds: dict[int, float] = {}
        """The speed of each rotor in the last step, from which its acceleration follows."""

    def resume(self, flight: Flight, loose: Iterable[int]) -> None:
        super().resume(flight, loose)
        self._last_speeds = dict(flight.speeds)

    def step(self) -> bool:
        """Note the strides that the rotors are about to take, and then take the step."""
        last_speeds = self._last_speeds
        self._last_speeds = {}
        if not self.moving:
            return super().step()

        mechanism = self.mechanism
        seconds = self.timestep.seconds
        damping_loss = 0.0
        friction_loss = 0.0
        post_loss = 0.0
        moved = []
        for rotor, body, _, _ in self._flying:
            inertia, damping = self._inertia_and_damping(rotor)
            stride = body.angular_velocity
            speed = self.arriving.get(rotor, stride / seconds)
            damping_loss += inertia * damping * abs(speed * stride)
            friction_loss += grip(mechanism, rotor) * abs(stride)
            if rotor in self.arriving:
                # That speed is the one at the middle of a whole stride, and the post is elsewhere.
                acceleration = (speed - last_speeds.get(rotor, 0.0)) / seconds
                middle_to_post = stride - speed * seconds / 2
                post_loss += inertia * max(speed**2 / 2 + acceleration * middle_to_post, 0.0)
            else:
                self._last_speeds[rotor] = speed
            moved.append((rotor, to_paper(body.angle + stride)))

        start = mechanism.rod.position.x
        end = start + mechanism.rod.velocity.x
        self._ledger.note(Glide(start, end, moved, damping_loss, friction_loss, post_loss))
        return super().step()
