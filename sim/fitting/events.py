"""What a force curve says of the thresholds, once it is known which rotors made its jumps.

Each jump places one threshold. Everything else that happened, or did not, bounds another: a rotor
that stayed had not reached its threshold, and one that followed in an avalanche had passed it.
"""

from collections.abc import Iterator, Sequence

from sim.analytic.predict import predict
from sim.analytic.required import on_drive
from sim.fitting.flips import Story
from sim.fitting.jumps import Step, Stroke
from sim.fitting.observations import Observation, bound
from sim.rig.drive import Drive
from sim.rig.parts import Rig
from sim.rig.state import flipped


def observations_of_curve(strokes: Sequence[Stroke], story: Story) -> list[Observation]:
    """List a threshold for each jump in order, and then the bounds, each once."""
    thresholds: list[Observation] = []
    bounds = list(_at_start(strokes[0], story))
    states = story.states()
    for stroke in strokes:
        at_end = int(stroke.rows[-1]), stroke.end, float(stroke.forces[-1])
        for step in stroke.steps:
            n = len(thresholds)
            state, flips = states[n], story.flips[n]
            row, force = int(stroke.rows[step.last]), float(stroke.forces[step.first - 1])
            thresholds.append(Observation(row, state, flips[0], step.drive, force=force))
            bounds += _at_jump(stroke, step, thresholds[-1], flips, n)
            for rotor in flips:  # however the jump is placed, it came before the rod turned
                bounds.append(_bound_at(*at_end, state, rotor, stayed=False))
                state = flipped(state, rotor)
        state = states[len(thresholds)]
        bounds += (_bound_at(*at_end, state, i, stayed=True) for i in range(len(state)))

    # Of several bounds that say the same, the tightest is kept.
    kept: dict[object, Observation] = {}
    for one in sorted(bounds, key=lambda one: one.relation * one.drive):
        jump = None if one.jump is None else thresholds[one.jump][1:3]
        kept[one.state, one.rotor, one.relation, jump] = one
    return [*thresholds, *kept.values()]


def _bound_at(
    row: int, drive: float, force: float, state: str, rotor: int, stayed: bool
) -> Observation:
    return bound(row, state, rotor, drive, stayed)._replace(force=force)


def _at_start(stroke: Stroke, story: Story) -> Iterator[Observation]:
    """The first state was stable, and any rotor that flipped on the way to it had to."""
    place = int(stroke.rows[0]), float(stroke.drives[0]), float(stroke.forces[0])
    state = story.start
    yield from (_bound_at(*place, state, i, stayed=True) for i in range(len(state)))
    for rotor in reversed(story.early):
        state = flipped(state, rotor)
        yield _bound_at(*place, state, rotor, stayed=False)


def _at_jump(
    stroke: Stroke, step: Step, first: Observation, flips: Sequence[int], number: int
) -> Iterator[Observation]:
    """No rotor was due before the first, the others followed it, and then all were at rest."""
    before = first.row, first.drive, first.force
    after = first.row, float(stroke.drives[step.last]), float(stroke.forces[step.last])
    state, rotors = first.state, range(len(first.state))
    found = [_bound_at(*before, state, i, stayed=True) for i in rotors if i != first.rotor]
    state = flipped(state, first.rotor)
    for rotor in flips[1:]:
        found.append(_bound_at(*after, state, rotor, stayed=False))
        state = flipped(state, rotor)
    found += (_bound_at(*before, state, i, stayed=True) for i in rotors)
    return (one._replace(jump=number) for one in found)


def first_departure(
    rig: Rig, path: Sequence[float], jumps: Sequence[Sequence[float]], story: Story, reach: float
) -> float | None:
    """Find the first drive at which a rig's own run departs from the measured one, if it does.

    `jumps` has the measured places for each stroke of the path. Each of the rig's events must lie
    within `reach` cm of one, and leave the state that was found there. Events too close together
    for the curve to part them count as one.
    """
    run = predict(on_drive(rig, Drive(start=story.start, path=path)))
    states, done = story.states(), 0
    for point, places in enumerate([(), *jumps]):
        events = [event for event in run.events if event.point == point]
        for place in places:
            done += 1
            while events and abs(events[0].drive - place) <= reach:
                if events.pop(0).after == states[done]:
                    break
            else:
                return float(place)
        if events:
            return events[0].drive
    return None
