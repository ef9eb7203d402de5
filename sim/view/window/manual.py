"""A rig in the user's hands: the engine live, and the model following the same rod."""

from collections.abc import Sequence
from dataclasses import replace

from sim.analytic.exact import Exact
from sim.analytic.stepper import ModelStepper
from sim.engine.live import Live
from sim.rig.parameters import Parameter, every_parameter, value_of, with_values
from sim.rig.parts import Rig
from sim.stepping.queue import ANYWHERE, StableRange
from sim.view.frame.snapshot import History, Snapshot

SAMPLE = 0.05
"""Seconds between points of the drive's history."""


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

    def stable_ranges(self, rotor: int, state: bytes | bytearray) -> Sequence[StableRange]:
        return [ANYWHERE] if rotor in self._held else super().stable_ranges(rotor, state)


class ManualDrive:
    """Takes over from a snapshot of a playback. Set `target`, and the rod goes there."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.rig, self.target, self.time = snapshot.rig, snapshot.drive, 0.0
        low, high = snapshot.drive_range
        spare = max(10 - (high - low) / 2, 0)
        self._range, self._action = (low - spare, high + spare), snapshot.action
        rotors = range(len(self.rig.rotors))
        state = "".join(map(snapshot.side, rotors))
        self.live = Live(self.rig, state, snapshot.drive, list(map(snapshot.angle, rotors)))
        self._predict_from(snapshot.predicted)
        self._history = History([0.0, 0.0], [snapshot.drive] * 2, [state], seconds=1.0)
        self._actor = self._action

    def advance(self, seconds: float) -> None:
        self.time += seconds
        ended = self.live.tick(seconds, self.target)
        drive, state, history = self.live.drive, self.live.state, self._history
        if self._stepper.endless:
            self._predict_from(state)
        while event := self._stepper.advance(drive):
            self._actor = event.flips[0] - 1
        self._action += (self._actor - self._action) * min(3 * seconds, 1)
        if self.time - history.times[-1] >= SAMPLE:
            history.times.append(self.time)
            history.drives.append(drive)
        if ended:
            history.states.append(ended.after)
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

    def snapshot(self) -> Snapshot:
        live = self.live
        return Snapshot(
            self.rig,
            self.time,
            live.drive,
            self._range,
            live.angle,
            self._stepper.state,
            self._history,
            self._action,
            "by hand",
            held=live.held,
        )

    def _rebuild(self, held: frozenset[int]) -> None:
        live = self.live
        angles = [live.angle(rotor) for rotor in range(len(self.rig.rotors))]
        self.live = Live(self.rig, live.state, live.drive, angles, held)
        self._predict_from(self._stepper.state)

    def _predict_from(self, state: str) -> None:
        """Start the model anew. After an endless avalanche it takes each `?` for a `-`."""
        fields = _Holding(self.rig, self.live.held)
        self._stepper = ModelStepper(fields, state.replace("?", "-"), self.live.drive)
        self._stepper.relax()
