"""Word the reason for a flip, or for a rotor that holds. Nothing here remembers a run.

Every reason compares two thresholds of one rotor: the one that it has now, and either the one that
it had in an earlier state or the one that it would have alone. The neighbours in which the two
states differ are the whole cause of the difference, so all of them are named.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from sim.checking.comparison.compare import TOLERANCE
from sim.checking.explaining.departures import Departures, what_happened
from sim.checking.explaining.draft import (
    LEAVES,
    LEFT,
    POST,
    SMALLEST_SHIFT,
    Draft,
    agreeing,
    capitalised,
    joined,
)
from sim.checking.explaining.facts import Facts, Follower, way_off
from sim.checking.explaining.step import Step
from sim.results.finding import counted
from sim.results.run import Event
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.state import flipped
from sim.stepping.ties import TIE

MOST_FOLLOWERS = 3
"""The followers of an avalanche whose thresholds are quoted. Any further ones are counted."""


class _Place(NamedTuple):
    """A rotor in a state, with its threshold there."""

    rotor: int
    state: str
    threshold: float

    @property
    def side(self) -> str:
        return self.state[self.rotor - 1]

    def lead_over(self, threshold: float) -> float:
        """Return how much sooner the rod meets this rotor's threshold than another position."""
        return way_off(self.side) * (threshold - self.threshold)


class Reasons:
    """The words for one rig or model. Each call depends on its arguments alone.

    `earlier` is the state that a rotor is compared with: that of the last time that the rod came
    this way with it on this post. With `None` it is compared with itself alone. `stayed` has the
    neighbours that kept their posts through the rod's last stroke against them. It only chooses
    between "has stayed up" and "is up now".
    """

    def __init__(self, subject: Rig | Model) -> None:
        self.facts = Facts(subject)
        self._subject = subject
        self._departures = Departures(self.facts)

    def of_event(
        self,
        event: Event,
        earlier: str | None = None,
        stayed: Collection[int] = (),
        rod_moved: bool = True,
    ) -> Step:
        """Say why an event's first rotor went, and why any others followed.

        `rod_moved` is false if the state was unstable where the rod stood.
        """
        leader = self._place(event.flips[0], event.before) if event.flips else None
        followers = self._followers(event, leader) if leader else None
        if followers is None or self._departures.has_race(event):
            cause = self._departures.cause_of(event, rod_moved)
            if cause:
                return cause
        if leader is None or followers is None:
            return what_happened(self._subject, event)

        draft = Draft(self._subject, [leader.rotor])
        last_time = self._earlier_place(leader, earlier)
        if last_time and abs(leader.lead_over(last_time.threshold)) >= SMALLEST_SHIFT:
            if _is_on_time(event, leader):
                text = self._against_last_time(draft, leader, last_time, stayed, bool(followers))
            else:
                text = _opening(draft, event, leader)
                if not followers:
                    positions = _positions(draft, self._movers(leader, last_time), leader, stayed)
                    text += f" That was {draft.quote(*last_time)} last time, but {positions}."
        else:
            text = _opening(draft, event, leader)
            if not followers:
                text += self._with_nothing_changed(draft, leader, last_time)
        if followers:
            text += " " + self._avalanche(draft, event, followers)
        return draft.step(event.drive, event.before, event.after, text)

    def of_hold(
        self,
        rotor: int,
        drive: float,
        state: str,
        earlier: str | None = None,
        stayed: Collection[int] = (),
    ) -> Step | None:
        """Say why a rotor is still on its post, with the rod at `drive`.

        Returns `None` unless it would have left by now, in the earlier state or alone.
        """
        now = self._place(rotor, state)
        if now is None or now.lead_over(drive) > TIE:
            return None

        def would_have_left(threshold: float) -> bool:
            is_sooner = now.lead_over(threshold) <= -SMALLEST_SHIFT
            return is_sooner and self.facts.is_past(drive, threshold, now.side)

        draft = Draft(self._subject, [rotor])
        until = draft.quote(*now)
        last_time = self._earlier_place(now, earlier)
        alone = self.facts.alone(rotor, state)
        if last_time and would_have_left(last_time.threshold):
            movers = self._movers(now, last_time)
            if self.facts.help_from(movers, rotor, state) > 0:
                effect = f"{agreeing('help', movers)} it less, so it waits until {until}"
            else:
                effect = f"{agreeing('hold', movers)} it until {until}"
            reason = (
                f"It would have {LEFT[now.side]} at {draft.quote(*last_time)}, but "
                f"{_positions(draft, movers, now, stayed)}, and "
                f"{self._together(movers, now, last_time)}{effect}"
            )
        elif alone is not None and would_have_left(alone):
            reason = self._against_alone(draft, now, alone, f" until {until}")
        else:
            return None
        return draft.step(drive, state, state, f"Rotor {rotor} stays {POST[now.side]}. {reason}.")

    def _followers(self, event: Event, leader: _Place) -> list[Follower] | None:
        """List an event's followers, or return `None` if the thresholds do not account for it."""
        if not _is_on_time(event, leader):
            if leader.lead_over(event.drive) < 0:
                return None  # The rod has come back, or something else has moved the rotor.
            followers = self.facts.followers(event, event.drive)
            if followers is not None:
                return followers
        # Behind a moving rod an event comes to rest late, but it too began at the threshold.
        return self.facts.followers(event, leader.threshold + way_off(leader.side) * TIE)

    def _place(self, rotor: int, state: str) -> _Place | None:
        threshold = self.facts.threshold(rotor, state)
        return None if threshold is None else _Place(rotor, state, threshold)

    def _earlier_place(self, now: _Place, earlier: str | None) -> _Place | None:
        if earlier is None or earlier[now.rotor - 1] != now.side:
            return None
        return self._place(now.rotor, earlier)

    def _movers(self, now: _Place, last_time: _Place) -> list[int]:
        """List the rotor's neighbours that are on another post than last time."""
        neighbours = self.facts.neighbours(now.rotor, now.state)
        return [n for n in neighbours if now.state[n - 1] != last_time.state[n - 1]]

    def _against_last_time(
        self, draft: Draft, now: _Place, last_time: _Place, stayed: Collection[int], brief: bool
    ) -> str:
        """Say which neighbours have moved a threshold. A `brief` text is one sentence."""
        movers = self._movers(now, last_time)
        positions = capitalised(_positions(draft, movers, now, stayed))
        outcome = (
            f"rotor {now.rotor} {LEAVES[now.side]} at {draft.quote(*now)}, "
            f"and not at {draft.quote(*last_time)}"
        )
        if brief:
            return f"{positions}, so {outcome}."
        rival = self._beaten_rival(now, last_time)
        if rival:
            outcome += f", and this time it beats {draft.name([rival])}"
        effect = self._effect(movers, now, last_time)
        return f"{positions}, and {self._together(movers, now, last_time)}{effect}. So {outcome}."

    def _effect(self, movers: Sequence[int], now: _Place, last_time: _Place) -> str:
        """Say what some neighbours do to a rotor that they did not do last time."""
        helps = f"{agreeing('help', movers)} rotor {now.rotor}"
        holds = f"{agreeing('hold', movers)} rotor {now.rotor}"
        help_now = self.facts.help_from(movers, now.rotor, now.state)
        help_then = self.facts.help_from(movers, now.rotor, last_time.state)
        if now.lead_over(last_time.threshold) < 0:
            if help_now > 0:
                return f"{helps} less"
            return f"{holds} back harder" if help_then < 0 else f"{holds} back"
        if help_now < 0:
            return f"{holds} less"
        if help_then > 0:
            return f"{helps} more"
        # Both wordings are true. The second suits a rotor that was later than it would be alone.
        alone = self.facts.alone(now.rotor, now.state)
        was_late = alone is not None and last_time.lead_over(alone) < 0
        if was_late and help_then < 0 and len(movers) == 1:
            return f"no longer {holds}"
        return helps

    def _together(self, movers: Sequence[int], now: _Place, last_time: _Place) -> str:
        """Return the words before a verb whose subject is several neighbours.

        They act "together" only if each pushes the same way, and each has changed the same way.
        """
        if len(movers) == 1:
            return ""
        ways = set()
        for other in movers:
            help_now = self.facts.help_from([other], now.rotor, now.state)
            help_then = self.facts.help_from([other], now.rotor, last_time.state)
            if help_now == help_then:
                return "on balance they "  # A table of thresholds does not tell what each does.
            ways.add((help_now > 0, help_now > help_then))
        return "together they " if len(ways) == 1 else "on balance they "

    def _beaten_rival(self, now: _Place, last_time: _Place) -> int | None:
        """Find a neighbour that was ahead of this rotor last time, and is behind it now."""
        ahead = []
        for other in self.facts.neighbours(now.rotor, now.state):
            if now.state[other - 1] == now.side and last_time.state[other - 1] == now.side:
                rival = self._place(other, last_time.state)
                if rival and rival.lead_over(last_time.threshold) > TIE:
                    ahead.append((rival.lead_over(last_time.threshold), other))
        return max(ahead)[1] if ahead else None

    def _with_nothing_changed(self, draft: Draft, now: _Place, last_time: _Place | None) -> str:
        """Give the second sentence for a lone flip whose threshold has not moved, if it has one."""
        if not self.facts.neighbours(now.rotor, now.state):
            return " No other rotor acts on it."
        if last_time and not self._movers(now, last_time):
            return " Its neighbours are where they were last time, so its threshold is the same."
        alone = self.facts.alone(now.rotor, now.state)
        if alone is None:
            return ""
        if abs(now.lead_over(alone)) < SMALLEST_SHIFT:
            return " It would do the same alone."
        ending = " back" if now.lead_over(alone) < 0 else ""
        return f" {self._against_alone(draft, now, alone, ending)}."

    def _against_alone(self, draft: Draft, now: _Place, alone: float, ending: str) -> str:
        """Say which neighbours make a rotor sooner or later than alone, and which oppose them."""
        is_sooner = now.lead_over(alone) > 0
        winners = []
        losers = []
        for other in self.facts.neighbours(now.rotor, now.state):
            push = self.facts.help_from([other], now.rotor, now.state)
            if abs(push) <= TIE:
                continue  # Its springs have no lever.
            if (push > 0) == is_sooner:
                winners.append(other)
            else:
                losers.append(other)

        opening = f"Alone it would have {LEFT[now.side]} at {draft.quote_alone(alone)}"
        verb, opposite = ("help", "hold") if is_sooner else ("hold", "help")
        if not winners:
            # No torque acts that way, so it is the springs' pull on the bearing that does it.
            neighbours = self.facts.neighbours(now.rotor, now.state)
            springs = f"the springs to {draft.name(neighbours, now.rotor)}"
            return f"{opening}, but {springs} change its friction, and so {verb} it{ending}"
        text = (
            f"{opening}, but {draft.name(winners, now.rotor)} {agreeing(verb, winners)} it{ending}"
        )
        if losers:
            text += f", though {draft.name(losers, now.rotor)} {agreeing(opposite, losers)} it"
            if is_sooner:
                text += " back"
        return text

    def _avalanche(self, draft: Draft, event: Event, followers: Sequence[Follower]) -> str:
        """Say in one sentence how each flip of an avalanche moves the next rotor's threshold."""
        quoted = followers[:MOST_FOLLOWERS]
        states = [event.before]
        for rotor in event.flips[: len(quoted)]:
            states.append(flipped(states[-1], rotor - 1))

        clauses: list[str] = []
        previous_index = None
        for rotor, index in quoted:
            name = draft.name([rotor])
            has_same_cause = index == previous_index
            previous_index = index
            if index is None:
                clauses.append(f"the rod has reached {name}'s threshold too")
                continue
            cause = draft.name([event.flips[index]], rotor) + " "
            if has_same_cause:
                cause = ""
            elif index == 0 and not clauses:
                cause = "that "
            old = self._place(rotor, states[index])
            new = self._place(rotor, states[index + 1])
            if old is None or new is None:
                clauses.append(f"{cause}sets off {name}")
                continue
            moves = "lowers" if new.threshold < old.threshold else "raises"
            whose = f"{name}'s" if clauses else f"{name}'s threshold"
            shift = f"from {draft.quote(*old, unit=False)} to {draft.quote(*new)}"
            clauses.append(f"{cause}{moves} {whose} {shift}")
        return f"{capitalised(joined(clauses))}, so {_following(event, states)}."


def _is_on_time(event: Event, leader: _Place) -> bool:
    """Tell whether an event is at its first rotor's threshold, as it is with a slow rod."""
    return abs(event.drive - leader.threshold) <= TOLERANCE


def _opening(draft: Draft, event: Event, leader: _Place) -> str:
    """Say in a sentence which rotor went first, and at what threshold."""
    goes = f"Rotor {leader.rotor} {LEAVES[leader.side]}"
    if _is_on_time(event, leader):
        return f"{goes} at {draft.quote(*leader)}."
    return f"{goes}, since the rod has passed its threshold of {draft.quote(*leader)}."


def _following(event: Event, states: Sequence[str]) -> str:
    """Say which way the quoted followers go. `states` has the state before each flip up to them."""
    leader_side = event.before[event.flips[0] - 1]
    rotors = event.flips[1 : len(states)]
    sides = [state[rotor - 1] for rotor, state in zip(rotors, states[1:], strict=True)]
    if set(sides) == {leader_side}:
        words = "it follows at once" if len(rotors) == 1 else "they follow at once"
    elif len(rotors) == 1:
        words = f"it {LEAVES[sides[0]]} at once"
    else:
        moves = [f"rotor {n} {LEAVES[side]}" for n, side in zip(rotors, sides, strict=True)]
        words = f"at once {', '.join(moves[:-1])} and {moves[-1]}"
    further = len(event.flips) - len(states)
    if further:
        words += f", with {counted(further, 'more flip')} after them"
    return words


def _positions(draft: Draft, movers: Sequence[int], now: _Place, stayed: Collection[int]) -> str:
    """Say where the neighbours are that have moved, as in "rotor 2 is up now"."""
    clauses = []
    for side in "+-":
        rotors = [other for other in movers if now.state[other - 1] == side]
        if not rotors:
            continue
        name = draft.name(rotors, now.rotor)
        if all(other in stayed for other in rotors):
            verb = "has" if len(rotors) == 1 else "have"
            clauses.append(f"{name} {verb} stayed {POST[side]}")
        else:
            verb = "is" if len(rotors) == 1 else "are"
            is_said = any(clause.endswith(" now") for clause in clauses)
            clauses.append(f"{name} {verb} {POST[side]}{'' if is_said else ' now'}")
    return " and ".join(clauses)
