"""A rig in the user's hands: the engine live, and the model following the same rod."""

from collections.abc import Sequence
from dataclasses import replace

from sim.analytic.exact import Exact
from sim.analytic.stepper import Pathway
from sim.engine.live import Live
from sim.rig.parameters import Parameter, every_parameter, value_of, with_values
from sim.rig.parts import Rig
from sim.stepping.queue import ANYWHERE, Window
from sim.view.frame.moment import History, Moment

SAMPLE = 0.05
"""Seconds between points of the drive's history."""

REST = 0.5
"""Seconds off its posts after which a rotor counts as resting between them."""


def adjustable(rig: Rig) -> list[Parameter]:
    """What can be moved on a bench without changing a spring: offsets, posts and coupling arms."""
    return [
        parameter
        for parameter in every_parameter(rig)
        if parameter.key.endswith(("offset", "post", "arm"))
        and (parameter.table, parameter.key) != ("rotor", "arm")
    ]


class _Holding(Exact):
    """The exact model, with some rotors held on their posts."""

    def __init__(self, rig: Rig, held: frozenset[int]) -> None:
        super().__init__(rig)
        self._held = held

    def windows(self, rotor: int, state: bytes | bytearray) -> Sequence[Window]:
        return [ANYWHERE] if rotor in self._held else super().windows(rotor, state)


class Hand:
    """Takes over from a moment of a playback. Set `target`, and the rod goes there."""

    def __init__(self, moment: Moment) -> None:
        self.rig, self.target, self.time = moment.rig, moment.drive, 0.0
        low, high = moment.drive_range
        spare = max(10 - (high - low) / 2, 0)
        self._range, self._action = (low - spare, high + spare), moment.action
        rotors = range(len(self.rig.rotors))
        state = "".join(map(moment.side, rotors))
        self.live = Live(self.rig, state, moment.drive, list(map(moment.angle, rotors)))
        self._predict_from(moment.predicted)
        self._history = History([0.0, 0.0], [moment.drive] * 2, [state], seconds=1.0)
        self._seen, self._seen_at, self._actor = state, 0.0, self._action

    def advance(self, seconds: float) -> None:
        self.time += seconds
        self.live.advance(seconds, self.target)
        drive, state, history = self.live.drive, self.live.state, self._history
        if self._model.endless:
            self._predict_from(state)
        while event := self._model.advance(drive):
            self._actor = event.flips[0] - 1
        self._action += (self._actor - self._action) * min(3 * seconds, 1)
        if self.time - history.times[-1] >= SAMPLE:
            history.times.append(self.time)
            history.drives.append(drive)
        if state != self._seen:
            self._seen, self._seen_at = state, self.time
        if state != history.states[-1] and ("?" not in state or self.time > self._seen_at + REST):
            history.states.append(state)
            history.event_times.append(self.time)
            history.event_drives.append(drive)

    def let_go(self) -> None:
        """Widen the view to where the rod was taken; doing so in mid-drag would move the ruler."""
        self._range = min(self._range[0], self.target), max(self._range[1], self.target)

    def toggle_hold(self, rotor: int) -> None:
        self._rebuild(self.live.held ^ {rotor})

    def adjust(self, parameter: Parameter, change: float) -> None:
        """Raises `InputError`, and changes nothing, if the new value makes no valid rig."""
        value = round(value_of(self.rig, parameter) + change, 9)
        rig = with_values(self.rig, {parameter: value})
        self.rig = replace(rig, drive=replace(rig.drive, expect=None))
        self._rebuild(self.live.held)

    def moment(self) -> Moment:
        live = self.live
        return Moment(
            self.rig,
            self.time,
            live.drive,
            self._range,
            live.angle,
            self._model.state,
            self._history,
            self._action,
            "by hand",
            held=live.held,
        )

    def _rebuild(self, held: frozenset[int]) -> None:
        live = self.live
        angles = [live.angle(rotor) for rotor in range(len(self.rig.rotors))]
        self.live = Live(self.rig, live.state, live.drive, angles, held)
        self._predict_from(self._model.state)

    def _predict_from(self, state: str) -> None:
        """Start the model anew. After an endless avalanche it takes each `?` for a `-`."""
        theory = _Holding(self.rig, self.live.held)
        self._model = Pathway(theory, state.replace("?", "-"), self.live.drive)
        self._model.relax()
