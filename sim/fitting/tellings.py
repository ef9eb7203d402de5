"""The ways in which a force curve can be read, each with a first guess at how likely it is.

A *telling* settles what the table leaves open: how the tester counts positions, whether its gauge
yields, whether a turn hides a jump, the first state, and which rotors made each jump.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from math import dist, inf
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from sim.analytic.energy import Formulas
from sim.errors import InputError
from sim.files.force_table import ForceTable
from sim.fitting.flips import Story, Storyteller
from sim.fitting.gauge import LEAST_ERROR, Gauge, likely_gauges, yield_at_jumps
from sim.fitting.hypotheses import Hypothesis
from sim.fitting.jumps import ONE_JUMP, Stroke, mean_slope, strokes_of
from sim.fitting.refusals import refusal, too_many
from sim.fitting.result import Blunder
from sim.fitting.turns import ways_to_read
from sim.hardware.curve_path import curve_path
from sim.rig.parts import Rig
from sim.tools.progress import Progress

ODD_FRAME = 4.0
"""What a telling pays for each oddity of the positions."""

OTHER_KIND = 4.0
"""What a telling pays for one pair of springs of the other kind. That moves thresholds so far that
the drawing's would never suggest its flips."""

FURTHEST_COST = 12.0
"""A telling that costs this much more than the best is dropped."""


class Frame(NamedTuple):
    """How the tester counts positions: the drive is `factor` × position + `shift`."""

    factor: float = 1.0
    shift: float = 0.0
    blunders: tuple[Blunder, ...] = ()


class Telling(NamedTuple):
    cost: float
    """Minus the logarithm of how probable it is, if the build is roughly as drawn."""

    oddness: float
    """The part of that which no fit of the rig can change."""

    frame: Frame
    gauge: Gauge
    strokes: list[Stroke]
    """With the rod's own positions, and the forces without their zero, as far as `gauge` knows."""

    recorded: list[Stroke]
    """The same cells at the positions where they were read, but for steps back at the jumps."""

    story: Story


def tellings_of(drawn: Rig, table: ForceTable, progress: Progress) -> list[Telling]:
    """List them with the cheapest first. Raises `InputError` if the curve has none."""
    table, measured = _without_steps_back(table)
    frames = list(_frames(drawn, table))
    others = (Hypothesis("kind", coupling=n).rig(drawn) for n in range(len(drawn.couplings)))
    tellers = [(Storyteller(drawn), 0.0), *((Storyteller(rig), OTHER_KIND) for rig in others)]
    in_unit = {
        unit: strokes_of(table._replace(positions=unit * table.positions))
        for unit in {abs(frame.factor) for frame in frames}
    }
    paths = drawn.drive.path, curve_path(drawn).points
    found: list[Telling] = []
    refusals = []
    for n, frame in enumerate(frames):
        progress(n, len(frames))
        ways = list(ways_to_read(_in_frame(in_unit[abs(frame.factor)], frame)))
        reasons = [refusal(drawn, recorded) for recorded in ways]
        if all(reasons):
            refusals.append(str(reasons[0]))
        readable = [recorded for recorded, why in zip(ways, reasons, strict=True) if not why]
        gauges = [(_in_unit(measured, frame), 0.0)] if measured else likely_gauges(ways[0], paths)
        for (gauge, of_gauge), recorded in product(gauges, readable):
            gauge, strokes = _through(gauge, drawn, recorded, frame, is_straight=bool(measured))
            oddness = of_gauge + ODD_FRAME * len(frame.blunders)
            repeats = _repeats(recorded)
            for teller, of_teller in tellers[:1] if frame.blunders else tellers:
                furthest = min((one.cost for one in found), default=inf) + FURTHEST_COST
                for story in teller.stories(strokes, (furthest - oddness - of_teller) * repeats):
                    odd = oddness + story.oddness
                    cost = odd + of_teller + (story.cost - story.oddness) / repeats
                    found.append(Telling(cost, odd, frame, gauge, strokes, recorded, story))
    if not found:
        is_refused = len(refusals) == len(frames)
        raise InputError(refusals[0] if is_refused else too_many(drawn, in_unit[1]))
    found.sort(key=lambda one: one.cost)
    return [one for one in found if one.cost <= found[0].cost + FURTHEST_COST]


def _repeats(strokes: Sequence[Stroke]) -> float:
    """How often the curve makes each jump. A build errs only once, however often that is seen."""
    jumps = sorted((stroke.way, step.drive) for stroke in strokes for step in stroke.steps)
    return len(jumps) / (1 + sum(dist(one, other) > ONE_JUMP for one, other in pairwise(jumps)))


def _without_steps_back(table: ForceTable) -> tuple[ForceTable, Gauge | None]:
    """Take out the gauge's yield, if the jumps show it, and leave the mean position as it is."""
    shown = yield_at_jumps(table)
    if shown is None:
        return table, None
    ratio, error = shown
    forces = table.forces - table.forces.mean()
    if ratio * (forces @ table.positions) < 0:  # no gauge gets shorter when it is pulled
        return table, None
    gauge = Gauge(abs(ratio), error, abs(ratio))
    return table._replace(positions=table.positions - ratio * forces), gauge


def _frames(drawn: Rig, table: ForceTable) -> Iterator[Frame]:
    """A tester may count the other way, from where it began, or in mm without saying so."""
    for unit, way, is_shifted in product((1.0, 0.1), (1, -1), (False, True)):
        shift = drawn.drive.path[0] - way * unit * table.positions[0] if is_shifted else 0.0
        if (unit != 1 and not table.lacks_length_unit) or (is_shifted and abs(shift) < 1):
            continue
        oddities = {
            "units": (unit != 1, "be in mm. Give their unit with `length_unit=`"),
            "reversed": (way < 0, "grow toward the first rotor, and not toward the last"),
            "zero": (is_shifted, f"count from where the rod began, at {drawn.drive.path[0]:g} cm"),
        }
        blunders = tuple(
            Blunder(kind, (), f"The positions seem to {what}. The fit has corrected them.", 1.0)
            for kind, (is_there, what) in oddities.items()
            if is_there
        )
        yield Frame(way * unit, float(shift), blunders)


def _in_frame(strokes: Sequence[Stroke], frame: Frame) -> list[Stroke]:
    """The force's sign is that with which it rises with the drive."""
    way = 1 if frame.factor > 0 else -1
    sign = way if mean_slope(strokes) >= 0 else -way
    return [
        stroke._replace(
            way=way * stroke.way,
            end=way * stroke.end + frame.shift,
            drives=way * stroke.drives + frame.shift,
            forces=sign * stroke.forces,
            steps=tuple(
                step._replace(drive=way * step.drive + frame.shift, change=sign * step.change)
                for step in stroke.steps
            ),
        )
        for stroke in strokes
    ]


def _in_unit(gauge: Gauge, frame: Frame) -> Gauge:
    compliance, error = (abs(frame.factor) * value for value in (gauge.expected, gauge.spread))
    return Gauge(compliance, max(error, LEAST_ERROR), compliance)


def _through(
    gauge: Gauge, drawn: Rig, strokes: Sequence[Stroke], frame: Frame, is_straight: bool
) -> tuple[Gauge, list[Stroke]]:
    """Take the gauge's assumed yield and its likely zero out of the strokes.

    If they are straight, all but the yield at their mean force has been taken out before.
    """
    forces = np.concatenate([stroke.forces for stroke in strokes])
    middle = float(np.concatenate([stroke.drives for stroke in strokes]).mean())
    compliance = gauge.assumed
    mean_force = _drawn_force(drawn, middle, 0.0 if frame.shift else compliance)
    zero = float(forces.mean()) - mean_force
    first_force = float(forces[0]) - zero if frame.shift else None
    # The ratio of a jump with the rod held still to one with the gauge's far end held still.
    scale = 1.0 if is_straight else 1 / (1 - compliance * mean_slope(strokes))

    found = []
    for stroke in strokes:
        pulls = stroke.forces - zero
        if is_straight:
            yields = np.full(len(pulls), 0.0 if frame.shift else compliance * mean_force)
        else:
            yields = compliance * (pulls - (first_force or 0.0))
        steps = tuple(
            step._replace(drive=step.drive - yields[step.first - 1], change=scale * step.change)
            for step in stroke.steps
        )
        drives, end = stroke.drives - yields, stroke.end - float(yields[-1])
        found.append(stroke._replace(drives=drives, end=end, forces=pulls, steps=steps))
    spread = float(np.ptp(forces))
    return gauge._replace(zero=zero, zero_spread=spread, first_force=first_force), found


def _drawn_force(drawn: Rig, position: float, compliance: float) -> float:
    """The force in N at which the gauge reports this position, midway between all states."""
    pull = Formulas(drawn).pull

    def excess(force: float) -> float:
        drive = position - compliance * force
        pulls = (pull(i, a, drive) for i, rotor in enumerate(drawn.rotors) for a in rotor.posts)
        return sum(pulls) / 2 - force

    if not compliance:
        return excess(0.0)
    reach = 2 * abs(excess(0.0)) + 1
    return float(brentq(excess, -reach, reach))
