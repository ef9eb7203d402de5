"""An integrator that also counts what damping, friction and the posts take in each step."""

from collections.abc import Collection

from sim.engine.integrator import Integrator
from sim.engine.mechanism import Mechanism, to_paper
from sim.stepping.ledger import Glide, Ledger


class CountingIntegrator(Integrator):
    """A rotor of inertia I and damping rate c that turns by δθ at the speed ω loses I c |ω δθ| to
    damping, and its bearing's grip times |δθ| to friction. A post takes all of ½ I ω²."""

    def __init__(
        self, mechanism: Mechanism, ledger: Ledger, *, held: Collection[int], seconds: float
    ) -> None:
        super().__init__(mechanism, held=held, seconds=seconds)
        self._ledger = ledger

    def step(self) -> bool:
        if not self.moving:
            return super().step()
        mechanism, arriving = self.mechanism, self.arriving
        start, rod_stride = mechanism.rod.position.x, mechanism.rod.velocity.x
        damping = friction = posts = 0.0
        moved = []
        for rotor, body, _, _ in self._flying:
            stride, (inertia, rate) = body.angular_velocity, self._dynamics(rotor)
            speed = arriving.get(rotor, stride / self.timestep.seconds)
            damping += inertia * rate * abs(speed * stride)
            friction += mechanism.grip(rotor) * abs(stride)
            if rotor in arriving:
                posts += inertia * speed**2 / 2
            moved.append((rotor, to_paper(body.angle + stride)))
        self._ledger.note(Glide(start, start + rod_stride, moved, damping, friction, posts))
        return super().step()
