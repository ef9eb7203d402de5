"""Every rotor's threshold in every state, with the other rotors held.

The model works each threshold out from its switching fields. The engine puts the rotors on the
posts of the state, and measures where each one leaves its post.
"""

from collections.abc import Callable, Iterable
from itertools import product
from math import inf

from sim.analytic.predict import switching_fields
from sim.analytic.switching import Approximation
from sim.errors import InputError
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.state import parse_state
from sim.rig.subject import require_rig
from sim.stepping.queue import outermost

MAX_STATES = 4096
"""The most states that a table or a graph holds, unless more are asked for."""

Table = dict[str, list[float]]
"""For each state, the threshold of each rotor in cm."""


def thresholds(
    subject: Rig | Model,
    *,
    model: Approximation = "exact",
    engine: bool = False,
    states: Iterable[str] | None = None,
) -> Table:
    """Find the rod's position at which each rotor flips in each state, with the others held.

    Parameters
    ----------
    subject
        A rig or an abstract model, a scene's name, or a file's path.
    model
        "exact" (Eq. 2), "linear" (Eqs. 3 and 4) or "small-angle" (Eqs. 5 to 7).
    engine
        Use the pymunk engine in place of the model.
    states
        The states that are wanted. By default all are, up to 4,096 of them.

    Returns
    -------
    dict
        For each state, a list of one position in cm for each rotor.

    Raises
    ------
    InputError
        If a state is wrong, or there are too many.

    Examples
    --------
    >>> [round(drive, 2) for drive in sim.thresholds("latch")["--"]]
    [6.85, 25.37]
    """
    chosen = chosen_states(subject, states)
    thresholds_in = _from_engine(require_rig(subject)) if engine else _from_model(subject, model)
    return {state: thresholds_in(state) for state in chosen}


def stable_range(state: str, row: Iterable[float]) -> tuple[float, float]:
    """Return the range of drives in which a state is stable, given its row of thresholds.

    It runs from the highest down threshold to the lowest up threshold, and may be empty.
    """
    pairs = list(zip(state, row, strict=True))
    low = max((drive for side, drive in pairs if side == "+"), default=-inf)
    high = min((drive for side, drive in pairs if side == "-"), default=inf)
    return low, high


def chosen_states(subject: Rig | Model, states: Iterable[str] | None) -> list[str]:
    """Check the states that a user chose, or list all of them if none were chosen."""
    size = len(subject.drive.start)
    if states is None:
        if isinstance(subject, Model) and subject.thresholds:
            return list(subject.thresholds)
        if 2**size > MAX_STATES:
            raise InputError(
                f"{subject.name}: {size:,} rotors have 2^{size} states, past the limit of "
                f"{MAX_STATES:,}; choose the states that you need with `states=`"
            )
        return ["".join(sides) for sides in product("-+", repeat=size)]

    if isinstance(states, str):
        states = [states]
    try:
        chosen = [parse_state(state) for state in states]
    except ValueError as error:
        raise InputError(f"state: {error}") from None
    for state in chosen:
        if len(state) != size:
            raise InputError(f"a state has length {len(state)}, but there are {size} rotors")
    return chosen


def _from_model(subject: Rig | Model, approximation: Approximation) -> Callable[[str], list[float]]:
    """Return a function that works out a state's thresholds in the model."""
    fields = switching_fields(subject, approximation)

    def predict(state: str) -> list[float]:
        sides = state.encode()
        return [outermost(fields.stable_ranges(rotor, sides)) for rotor in range(len(sides))]

    return predict


def _from_engine(rig: Rig) -> Callable[[str], list[float]]:
    """Return a function that measures a state's thresholds in the engine."""
    from sim.engine.locator import EventLocator
    from sim.engine.mechanism import Mechanism

    mechanism = Mechanism(rig, rig.drive.start, 0.0)
    locator = EventLocator(mechanism)

    def measure(state: str) -> list[float]:
        for rotor, side in enumerate(state.encode()):
            mechanism.place(rotor, side)
        locator.prepare(range(len(state)))
        return [locator.threshold(rotor, state) for rotor in range(len(state))]

    return measure
