"""Lists what a force curve says of the thresholds, once the rotors of each jump are known.

Each jump places one threshold. Everything else that happened, or did not, bounds another: a rotor
that stayed had not reached its threshold, and one that followed in an avalanche had passed it.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sim.analytic.predict import predict
from sim.analytic.required import on_drive
from sim.fitting.flips import FlipSequence
from sim.fitting.jumps import Step, Stroke
from sim.fitting.observations import Observation, bound
from sim.rig.drive import Drive
from sim.rig.parts import Rig
from sim.rig.state import flipped


class _Place(NamedTuple):
    """One point of the measured curve."""

    row: int
    drive: float
    force: float


def observations_of_curve(strokes: Sequence[Stroke], sequence: FlipSequence) -> list[Observation]:
    """List a threshold for each jump in order, and then the bounds, each once."""
    thresholds: list[Observation] = []
    bounds = list(_at_start(strokes[0], sequence))
    states = sequence.states()
    for stroke in strokes:
        at_end = _Place(int(stroke.rows[-1]), stroke.end, float(stroke.forces[-1]))
        for step in stroke.steps:
            n = len(thresholds)
            state = states[n]
            flips = sequence.flips[n]
            row = int(stroke.rows[step.last])
            force = float(stroke.forces[step.first - 1])
            thresholds.append(Observation(row, state, flips[0], step.drive, force=force))
            bounds += _at_jump(stroke, step, thresholds[-1], flips, n)
            for rotor in flips:  # however the jump is placed, it came before the rod turned
                bounds.append(_bound_at(at_end, state, rotor, stayed=False))
                state = flipped(state, rotor)
        state = states[len(thresholds)]
        bounds += (_bound_at(at_end, state, i, stayed=True) for i in range(len(state)))

    return [*thresholds, *_tightest(bounds, thresholds)]


def _tightest(
    bounds: Sequence[Observation], thresholds: Sequence[Observation]
) -> list[Observation]:
    """Keep only the tightest of several bounds that say the same."""
    kept: dict[object, Observation] = {}
    # The loosest come first, so that tighter ones take their places.
    for limit in sorted(bounds, key=lambda limit: limit.relation * limit.drive):
        jump = None
        if limit.jump is not None:
            threshold = thresholds[limit.jump]
            jump = threshold.state, threshold.rotor
        kept[limit.state, limit.rotor, limit.relation, jump] = limit
    return list(kept.values())


def _bound_at(place: _Place, state: str, rotor: int, stayed: bool) -> Observation:
    """Make the bound that follows if a rotor stayed, or did not stay, at this point."""
    return bound(place.row, state, rotor, place.drive, stayed)._replace(force=place.force)


def _at_start(stroke: Stroke, sequence: FlipSequence) -> Iterator[Observation]:
    """Yield the bounds that the first state was stable, and that each earlier flip was due."""
    place = _Place(int(stroke.rows[0]), float(stroke.drives[0]), float(stroke.forces[0]))
    state = sequence.start
    for rotor in range(len(state)):
        yield _bound_at(place, state, rotor, stayed=True)
    for rotor in reversed(sequence.early):
        state = flipped(state, rotor)
        yield _bound_at(place, state, rotor, stayed=False)


def _at_jump(
    stroke: Stroke, step: Step, first: Observation, flips: Sequence[int], number: int
) -> Iterator[Observation]:
    """Make the bounds of the jump with the index `number`, whose threshold is `first`.

    No rotor was due before the first, the others followed it, and then all were at rest.
    """
    before = _Place(first.row, first.drive, first.force)
    after = _Place(first.row, float(stroke.drives[step.last]), float(stroke.forces[step.last]))
    state = first.state
    rotors = range(len(state))
    bounds = [_bound_at(before, state, i, stayed=True) for i in rotors if i != first.rotor]
    state = flipped(state, first.rotor)
    for rotor in flips[1:]:
        bounds.append(_bound_at(after, state, rotor, stayed=False))
        state = flipped(state, rotor)
    bounds += [_bound_at(before, state, i, stayed=True) for i in rotors]
    return (observation._replace(jump=number) for observation in bounds)


def first_departure(
    rig: Rig,
    path: Sequence[float],
    jumps: Sequence[Sequence[float]],
    sequence: FlipSequence,
    reach: float,
) -> float | None:
    """Find the first drive at which a rig's own run departs from the measured one, if it does.

    `jumps` has the measured places for each stroke of the path. Each of the rig's events must lie
    within `reach` cm of one, and leave the state that was found there. Events too close together
    for the curve to part them count as one.
    """
    run = predict(on_drive(rig, Drive(start=sequence.start, path=path)))
    states = sequence.states()
    done = 0
    # The rod comes to the path's first point before the curve begins, so that has no jump.
    for point, places in enumerate([(), *jumps]):
        events = [event for event in run.events if event.point == point]
        for place in places:
            done += 1
            while events and abs(events[0].drive - place) <= reach:
                event = events.pop(0)
                if event.after == states[done]:
                    break
            else:  # No event near this jump left its state.
                return float(place)
        if events:
            return events[0].drive
    return None
