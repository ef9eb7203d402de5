"""The explainer's steps, tabulated for a page that has no Python.

A step depends on what the reader has seen, so each transition has a list of *cases*, and so has
each way out of a rest for the rotors that hold. The script shows the first case that fits.

A case's *pattern* compares the present state with the earlier one that its rotor is compared with.
It has a letter for each rotor: `=` is on the same post, `m` has moved, `s` has moved and then
stayed through a stroke against it, and `.` may be anywhere. An empty pattern fits whatever has been
seen, and its step compares the rotor with itself alone.
"""

import json
import re
from collections.abc import Collection, Iterator
from itertools import combinations

import numpy as np

from sim.checking.explaining.explain import explain
from sim.checking.explaining.explainer import dullness
from sim.checking.explaining.facts import way_off
from sim.checking.explaining.reasons import Reasons
from sim.checking.explaining.step import Step
from sim.results.graph import Direction, Edge
from sim.results.run import Event
from sim.rig.state import flipped
from sim.view.frame.reading import reading_seconds
from sim.view.page.atlas import Atlas, Clip, Rest
from sim.view.page.data import Json

MOST_CASES = 20_000
"""The most cases that are tried for one setting. A rig with more is only compared with alone."""

_BREAKS = re.compile(r"(−?\d+\.\d+)|(?<=\.)(?= [A-Z])")
"""Where a text is cut into phrases: round each threshold, and between sentences."""


class _TooManyCases(Exception):
    """The rig has too many earlier states to compare each with the present."""


def captions_of(atlas: Atlas, rate: float | None, most_bytes: float) -> Json | None:
    """Return the fullest table of captions that fits in so many bytes, if any does."""
    for remembers in (True, False):
        try:
            table = _Table(atlas, remembers).to_json(rate)
        except _TooManyCases:
            continue
        if len(json.dumps(table, separators=(",", ":"))) <= most_bytes:
            return table
    return None


class _Table:
    """The cases of one atlas. Unless it `remembers`, each rotor is compared with itself alone."""

    def __init__(self, atlas: Atlas, remembers: bool) -> None:
        self._atlas = atlas
        self._reasons = Reasons(atlas.rig)
        self._earlier_states = _states_passed(atlas) if remembers else []
        self._cases_tried = 0
        self._phrases: dict[str, int] = {}
        self._steps: dict[tuple[object, ...], int] = {}

    def to_json(self, rate: float | None) -> Json:
        """Return the cases of each rest, with the steps and the phrases that they share."""
        atlas = self._atlas
        table: Json = {"rests": [self._rest_json(rest) for rest in atlas.rests]}
        if atlas.opening:
            table["opening"] = self._index_of(
                self._reasons.of_event(atlas.opening, rod_moved=False)
            )
        if atlas.timed:
            film, _ = atlas.timed
            timed = _shares_of(explain(atlas.rig, rate=rate), film)
            table["timed"] = [[round(share, 5), self._index_of(step)] for share, step in timed]
        return table | {"steps": list(self._steps), "phrases": list(self._phrases)}

    def _index_of(self, step: Step) -> int:
        """Store a step once, as its phrases, the parts that it names and the seconds to read it."""
        phrases = [phrase for phrase in _BREAKS.split(step.text) if phrase]
        indices = tuple(self._phrases.setdefault(phrase, len(self._phrases)) for phrase in phrases)
        row = indices, step.rotors, step.pairs, round(reading_seconds(step.text), 1)
        return self._steps.setdefault(row, len(self._steps))

    def _rest_json(self, rest: Rest) -> Json:
        """Return a rest's cases for each direction of the rod."""
        ways: Json = {}
        directions: tuple[Direction, ...] = ("up", "down")
        for direction in directions:
            way: Json = {"holds": self._hold_cases(rest, direction)}
            if direction in rest.exits:
                edge, _ = rest.exits[direction]
                way |= {"flips": edge.flips, "cases": self._event_cases(edge)}
            ways[direction] = way
        return ways

    def _event_cases(self, edge: Edge) -> list[tuple[str, int]]:
        """List a transition's cases, each as its pattern and its step."""
        event = Event(edge.drive, edge.before, edge.after, edge.flips, point=1)
        alone = self._index_of(self._reasons.of_event(event))
        if not edge.flips:
            return [("", alone)]

        # A text may say that the leader beats a neighbour, whose own neighbours then matter too.
        leader = edge.flips[0]
        neighbours = self._reasons.facts.neighbours(leader, edge.before)
        wider = set(neighbours)
        for neighbour in neighbours:
            wider.update(self._reasons.facts.neighbours(neighbour, edge.before))

        by_neighbours: dict[str, dict[str, int]] = {}
        for earlier, stayed in self._histories(leader, edge.before, wider):
            step = self._index_of(self._reasons.of_event(event, earlier, stayed))
            near = _pattern(edge.before, earlier, stayed, neighbours)
            by_neighbours.setdefault(near, {})[_pattern(edge.before, earlier, stayed, wider)] = step
        cases: dict[str, int] = {}
        for near, steps in by_neighbours.items():
            if len(set(steps.values())) == 1:
                cases[near] = next(iter(steps.values()))
            else:
                cases |= steps
        # An `m` also fits a rotor that has stayed, so the patterns with most `s` come first.
        ordered = sorted(cases.items(), key=lambda case: -case[0].count("s"))
        return [*(case for case in ordered if case[1] != alone), ("", alone)]

    def _hold_cases(self, rest: Rest, direction: Direction) -> list[tuple[str, int, int, float]]:
        """List the cases of the rotors that hold, with the one that is best to tell first.

        Each has its pattern, its step, its rotor, and the drive past which it is worth telling.
        """
        state = rest.state
        if "?" in state:
            return []
        way = 1 if direction == "up" else -1
        furthest = self._atlas.stop(direction)
        if direction in rest.exits:
            furthest = rest.exits[direction][0].drive

        found: list[tuple[str, Step, float]] = []
        for rotor, side in enumerate(state, 1):
            if way_off(side) != way:
                continue
            step = self._reasons.of_hold(rotor, furthest, state)
            if step and step.alone is not None:
                found.append(("", step, step.alone))
            neighbours = self._reasons.facts.neighbours(rotor, state)
            for earlier, stayed in self._histories(rotor, state, neighbours):
                step = self._reasons.of_hold(rotor, furthest, state, earlier, stayed)
                if step and step.alone is None:
                    last_time = next(one for one in step.thresholds if one.state == earlier)
                    pattern = _pattern(state, earlier, stayed, neighbours)
                    found.append((pattern, step, last_time.threshold))
        found.sort(key=lambda case: (dullness(case[1]), case[1].rotors[0], -case[0].count("s")))
        return [
            (pattern, self._index_of(step), step.rotors[0], round(past, 6))
            for pattern, step, past in found
        ]

    def _histories(
        self, rotor: int, state: str, watched: Collection[int]
    ) -> Iterator[tuple[str, tuple[int, ...]]]:
        """Yield each earlier state that a rotor can be compared with, and who may have stayed.

        Of the states that agree in the `watched` rotors, one stands for all.
        """
        side = state[rotor - 1]
        neighbours = self._reasons.facts.neighbours(rotor, state)
        distinct = {}
        for earlier in self._earlier_states:
            if earlier[rotor - 1] == side:
                distinct[_pattern(state, earlier, (), watched)] = earlier
        for earlier in distinct.values():
            # The last stroke pulled only at the neighbours that are on the other post.
            pulled_at = [n for n in neighbours if earlier[n - 1] == side and state[n - 1] != side]
            self._cases_tried += 2 ** len(pulled_at)
            if self._cases_tried > MOST_CASES:
                raise _TooManyCases
            for count in range(len(pulled_at) + 1):
                for stayed in combinations(pulled_at, count):
                    yield earlier, stayed


def _states_passed(atlas: Atlas) -> list[str]:
    """List the states of the rests, and those in the middle of an avalanche."""
    states = {rest.state for rest in atlas.rests}
    for edge in atlas.edges:
        state = edge.before
        for rotor in edge.flips:
            state = flipped(state, rotor - 1)
            states.add(state)
    return sorted(state for state in states if "?" not in state)


def _pattern(state: str, earlier: str, stayed: Collection[int], watched: Collection[int]) -> str:
    """Write how the watched rotors of a state compare with an earlier one."""
    letters = ["."] * len(state)
    for rotor in watched:
        if rotor in stayed:
            letters[rotor - 1] = "s"
        else:
            letters[rotor - 1] = "=" if state[rotor - 1] == earlier[rotor - 1] else "m"
    return "".join(letters)


def _shares_of(steps: list[Step], film: Clip) -> Iterator[tuple[float, Step]]:
    """Give each step of a run in time the share of the film at which it is told."""
    frames = np.linspace(0, 1, len(film.drives))
    # A sharp turn of the rod may fall between two frames.
    near = np.abs(np.diff(film.drives)).max()
    share = 0.0
    for step in steps:
        if step.before == step.after:
            moments = frames[np.abs(film.drives - step.drive) <= near].tolist()
        else:
            moments = [moment for moment, state in film.landings if state == step.after]
        share = next((moment for moment in moments if moment >= share), share)
        yield share, step
