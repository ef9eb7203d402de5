"""How far the hand and the loads may err while a rig, as it is drawn, still works in the model."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from math import floor, inf

from sim.analytic.exact import Exact
from sim.analytic.predict import predicted_run
from sim.analytic.required import on_drive, range_of_state, required_transitions
from sim.checking.requirements import with_wanted_states, works
from sim.results.run import Run, meets
from sim.rig.drive import Drive
from sim.rig.parts import Rig, with_loads
from sim.rig.subject import slowed
from sim.tools.bisection import boundary

LOAD_CHANGES = (0.25, 0.5, 1, 2, 4, 8, 16, 32, 64)
"""The changes of a load that are tried in turn until the rig fails, in N·cm."""

LOAD_RESOLUTION = 0.01
"""How closely a limit of a load is found, in N·cm."""


def rod_margin(rig: Rig) -> float | None:
    """Find how far in cm all the stops of a slow rod may be off at once, with no flip changed.

    The stops are those of the machine's transitions, and of the rig's drive if it has an `expect`.
    The result is `None` if the rig fails on these even with a perfect hand.
    """
    rig = slowed(rig)
    exact = Exact(rig)
    stable_range = cache(partial(range_of_state, exact))
    margin = inf
    for drive in _drives_with_stops(rig):
        run = predicted_run(on_drive(rig, drive), exact)
        if not meets(run, drive.expect or ()):
            return None
        margin = min(margin, *_room_at_stops(run, stable_range))
    return max(margin, 0.0)


def _drives_with_stops(rig: Rig) -> Iterator[Drive]:
    """Yield the drives that a rig must follow. An edge is taken at any drive, so it has none."""
    if rig.drive.expect:
        yield rig.drive
    for required in required_transitions(replace(rig, edges=())):
        if required.drive:
            yield required.drive


def _room_at_stops(run: Run, stable_range: Callable[[str], tuple[float, float]]) -> Iterator[float]:
    """Yield each distance by which a stop would have to be off to add an event, or to lose one."""
    for stop, state in zip(run.path, run.states, strict=True):
        low, high = stable_range(state)
        yield stop - low
        yield high - stop
    for event in run.events:
        if event.point > 0:  # A fall before the rod has moved happens right at the first stop.
            yield abs(run.path[event.point] - event.drive)


def rod_words(rig: Rig) -> str:
    """Say how exactly the rod of a state machine must stop. For any other rig, return ""."""
    margin = rod_margin(rig) if rig.machine else None
    if margin is None or margin == inf:
        return ""
    rounded_down = floor(100 * margin) / 100
    return (
        f"Stop the rod within {rounded_down:.2f} cm of each point of an input. In the model, an "
        "exactly built rig then makes the same flips. Errors in building use up some of that "
        "room; `hysterons tolerance --rod` gives the yield with both kinds of error."
    )


def load_words(rig: Rig) -> Iterator[str]:
    """Say for each loaded rotor what range of loads it bears, if all else is as drawn."""
    loaded = [index for index, rotor in enumerate(rig.rotors) if rotor.load]
    if not loaded:
        return
    rig = with_wanted_states(rig)
    if not works(rig, in_engine=False):
        return
    for index in loaded:
        least = _load_limit_words(rig, index, -1)
        most = _load_limit_words(rig, index, 1)
        yield (
            f"With all else as drawn, it works in the model for loads on rotor {index + 1} from "
            f"{least} to {most} N·cm."
        )


def _load_limit_words(rig: Rig, index: int, sign: int) -> str:
    """Give the last load that one rotor bears, going up or down from the load that it has."""

    def bears(load: float) -> bool:
        return works(with_loads(rig, {index: load}), in_engine=False)

    drawn = rig.rotors[index].load
    good = drawn
    for change in LOAD_CHANGES:
        load = drawn + sign * change
        if not bears(load):
            good, _ = boundary(bears, good, load, LOAD_RESOLUTION / 2)
            # It is rounded toward the drawn load, so that the rig bears the figure that is given.
            rounded = sign * floor(100 * sign * good) / 100
            return f"{rounded:z.2f}"
        good = load
    return f"{good:g} (where the search ended)"
