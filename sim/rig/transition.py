"""An edge of the transition graph that a target or a rig asks for."""

from typing import Annotated, Literal

from pydantic import BeforeValidator
from pydantic.dataclasses import dataclass

from sim.rig import fields as f
from sim.rig.frozen import exported
from sim.rig.state import changed

MAX_EDGES = 1_000


@exported
@dataclass(frozen=True, kw_only=True, config=f.CONFIG)
class Transition:
    """A wanted edge of the transition graph, at whatever drive.

    Parameters
    ----------
    before, after
        The two states.
    direction
        The way that the rod goes: "up" or "down".
    flips
        The rotors that flip, in order, if that matters.

    Raises
    ------
    ValueError
        If the flips do not lead from one state to the other.

    Examples
    --------
    >>> sim.Transition(before="--", direction="up", after="++", flips=[2, 1]).flips
    (2, 1)
    """

    before: f.State
    direction: Annotated[
        Literal["up", "down"], BeforeValidator(lambda way: str(way).strip().lower())
    ]
    after: f.State
    flips: f.Many[f.Whole] = ()

    @property
    def route(self) -> tuple[int, ...]:
        """`flips`, if a rotor flips twice in it. No design gives such an order up."""
        return tuple(self.flips) if len(set(self.flips)) < len(self.flips) else ()

    def __post_init__(self) -> None:
        if len(self.before) != len(self.after) or self.before == self.after:
            raise ValueError("before and after must be two different states of one length")
        odd = {rotor for rotor in self.flips if self.flips.count(rotor) % 2}
        within = all(1 <= rotor <= len(self.before) for rotor in self.flips)
        if self.flips and not (within and odd == set(changed(self.before, self.after))):
            raise ValueError(f"flips do not lead from {self.before} to {self.after}")
