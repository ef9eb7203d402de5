"""Where the work of the rod has gone."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Balance:
    """The energy that went into a rig, and what became of it, all in N·cm.

    Each entry is worked out apart from the others, so `residual` is a check of the engine.

    Attributes
    ----------
    work
        What the rod put in: its force, summed along its way.
    by_hand
        What was put in by `set_torque`, and by placing, holding and adjusting.
    stored
        The rise in the springs' energy.
    kinetic
        The energy of the rotors in flight.
    damping, friction, posts
        The energy that each of these took during moves with a given duration or speed. Friction
        also takes from a rotor that follows a slow rod between its posts.
    released
        The energy that flipping rotors lost while a slow rod waited. It is not split among damping,
        friction and posts.
    loads
        The work done on the rotors' loads. It is negative if they have driven their rotors.

    Examples
    --------
    >>> simulation = sim.Simulation("latch")
    >>> events = simulation.move_to(10)
    >>> round(simulation.balance.released, 4), abs(simulation.balance.residual) < 1e-6
    (2.4262, True)
    """

    work: float = 0.0
    by_hand: float = 0.0
    stored: float = 0.0
    kinetic: float = 0.0
    damping: float = 0.0
    friction: float = 0.0
    posts: float = 0.0
    released: float = 0.0
    loads: float = 0.0

    @property
    def lost(self) -> float:
        """All the energy that has left the rig."""
        return self.damping + self.friction + self.posts + self.released

    @property
    def residual(self) -> float:
        """What went in, less all that is accounted for. It should be nearly 0."""
        return self.work + self.by_hand - self.stored - self.loads - self.kinetic - self.lost
