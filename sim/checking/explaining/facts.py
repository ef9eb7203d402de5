"""What the model knows of one rotor: its thresholds, and what its neighbours do to them.

Rotors are numbered from 1 here, as they are in the words that are made from these facts.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from sim.analytic.exact import Exact
from sim.analytic.linear import Linear, Unlisted
from sim.analytic.predict import switching_fields
from sim.analytic.torque import Link, coupling_torque, links_by_rotor, posts_in_radians
from sim.results.run import Event
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.state import MINUS, PLUS
from sim.stepping.queue import outermost
from sim.stepping.ties import TIE


class Follower(NamedTuple):
    """A later flip of an avalanche."""

    rotor: int
    set_off_by: int | None
    """The index among the event's flips of the one that made it unstable. A tie has none."""


def way_off(side: str) -> int:
    """Return the way in which the rod takes a rotor off this post: 1 for up, and −1 for down."""
    return 1 if side == "-" else -1


class Facts:
    """The exact thresholds of a rig, or those of an abstract model."""

    def __init__(self, subject: Rig | Model) -> None:
        self.subject = subject
        self.fields = switching_fields(subject)

    def threshold(self, rotor: int, state: str) -> float | None:
        """Return where a rotor leaves its post, or `None` if no one number says that.

        A slack drive spring may give a rotor several thresholds, and a table may lack the state.
        """
        if "?" in state:
            return None
        try:
            ranges = self.fields.stable_ranges(rotor - 1, state.encode())
        except Unlisted:
            return None
        return outermost(ranges) if len(ranges) == 1 else None

    def alone(self, rotor: int, state: str) -> float | None:
        """Return a rotor's threshold with no couplings. A table of thresholds has none."""
        if isinstance(self.fields, Linear):
            return self.fields.bare[rotor - 1][state[rotor - 1] == "+"]
        if self._uncoupled is None:
            return None
        return self._uncoupled.threshold(rotor, state)

    def neighbours(self, rotor: int, state: str) -> list[int]:
        """List the rotors on which this one's threshold depends."""
        if isinstance(self.fields, Linear):  # An abstract interaction may act one way only.
            row = self.fields.rows[rotor - 1][state[rotor - 1] == "+"]
            return sorted(index + 1 for index in row)
        return [index + 1 for index in self.fields.affected[rotor - 1]]

    def help_from(self, others: Iterable[int], rotor: int, state: str) -> float:
        """Add up how hard some neighbours push a rotor off its post. Only the sign has a use.

        It is negative if they hold it there, and 0 for a table, which does not tell.
        """
        side = state[rotor - 1]
        upward = 0.0
        for other in others:
            is_up = state[other - 1] == "+"
            if isinstance(self.fields, Linear):
                strength = self.fields.rows[rotor - 1][side == "+"][other - 1]
                upward += strength if is_up else -strength
            elif isinstance(self.fields, Exact):
                theta = self._posts[rotor - 1][side == "+"]
                other_theta = self._posts[other - 1][is_up]
                links = [link for link in self._links[rotor - 1] if link.other == other - 1]
                upward += sum(coupling_torque(theta, other_theta, link) for link in links)
        return way_off(side) * upward

    def followers(self, event: Event, drive: float) -> list[Follower] | None:
        """Replay an event flip by flip with the rod at `drive`, and find what set off each flip.

        Returns `None` if the thresholds do not account for it: a rotor flips though it is stable,
        or one is left unstable. Only the neighbours of the flips are looked at.
        """
        sides = bytearray(event.before, "ascii")
        set_off_by: dict[int, int | None] = {}  # for each rotor that is unstable now
        followers = []
        try:
            for rotor in self._near(event.flips):
                if not self._is_stable(rotor, sides, drive):
                    set_off_by[rotor] = None
            for index, rotor in enumerate(event.flips):
                if rotor not in set_off_by:
                    return None
                followers.append(Follower(rotor, set_off_by.pop(rotor)))
                sides[rotor - 1] ^= MINUS ^ PLUS
                for other in self._near([rotor]):
                    if self._is_stable(other, sides, drive):
                        set_off_by.pop(other, None)
                    else:
                        set_off_by.setdefault(other, index)
        except Unlisted:
            return None
        if set_off_by or sides.decode() != event.after:
            return None
        return followers[1:]

    def is_past(self, drive: float, threshold: float, side: str) -> bool:
        """Tell whether the rod is beyond the threshold of a rotor that is on this side."""
        return way_off(side) * (drive - threshold) > TIE

    def _near(self, rotors: Iterable[int]) -> set[int]:
        """Return these rotors, and all whose thresholds depend on them."""
        near = set(rotors)
        for rotor in list(near):
            near.update(index + 1 for index in self.fields.affected[rotor - 1])
        return near

    def _is_stable(self, rotor: int, sides: bytearray, drive: float) -> bool:
        ranges = self.fields.stable_ranges(rotor - 1, sides)
        return any(low <= drive <= high for low, high in ranges)

    @cached_property
    def _uncoupled(self) -> "Facts | None":
        if not isinstance(self.subject, Rig):
            return None
        return Facts(replace(self.subject, couplings=(), springs=()))

    @cached_property
    def _links(self) -> list[list[Link]]:
        assert isinstance(self.subject, Rig)
        return links_by_rotor(self.subject)

    @cached_property
    def _posts(self) -> list[tuple[float, float]]:
        assert isinstance(self.subject, Rig)
        return posts_in_radians(self.subject)
