"""Lists the ways in which a force curve can be read, each with a first guess at how likely it is.

An *interpretation* settles what the table leaves open: how the tester counts positions (its
*frame*), whether its gauge yields, whether a turn hides a jump, the first state, and which rotors
made each jump. Its *cost* is minus the logarithm of how probable it is.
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
from sim.fitting.flips import FlipSearch, FlipSequence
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
"""What an interpretation pays for each oddity of the positions."""

OTHER_KIND = 4.0
"""What an interpretation pays for one pair of springs of the other kind. That moves thresholds so
far that the drawing's would never suggest its flips."""

FURTHEST_COST = 12.0
"""An interpretation that costs this much more than the best is dropped."""


class Frame(NamedTuple):
    """How the tester counts positions: the drive is `factor` × position + `shift`."""

    factor: float = 1.0
    shift: float = 0.0
    blunders: tuple[Blunder, ...] = ()


class Interpretation(NamedTuple):
    """One way to read a force curve."""

    cost: float
    """Minus the logarithm of how probable it is, if the build is roughly as drawn."""

    oddness: float
    """The part of that which no fit of the rig can change."""

    frame: Frame
    gauge: Gauge
    strokes: list[Stroke]
    """The rod's own positions, and the forces without their zero, as far as `gauge` knows."""

    recorded: list[Stroke]
    """The same cells at the positions where they were read, but for steps back at the jumps."""

    sequence: FlipSequence


def interpretations_of(drawn: Rig, table: ForceTable, progress: Progress) -> list[Interpretation]:
    """List the interpretations with the cheapest first. Raises `InputError` if there is none."""
    table, measured_gauge = _without_steps_back(table)
    frames = list(_frames(drawn, table))
    searches = _flip_searches(drawn)
    strokes_by_unit = {}
    for unit in {abs(frame.factor) for frame in frames}:
        strokes_by_unit[unit] = strokes_of(table._replace(positions=unit * table.positions))
    paths = drawn.drive.path, curve_path(drawn).points

    found: list[Interpretation] = []
    refusals = []
    for n, frame in enumerate(frames):
        progress(n, len(frames))
        ways = list(ways_to_read(_in_frame(strokes_by_unit[abs(frame.factor)], frame)))
        reasons = [refusal(drawn, recorded) for recorded in ways]
        if all(reasons):
            refusals.append(str(reasons[0]))
        readable = [way for way, reason in zip(ways, reasons, strict=True) if not reason]
        if measured_gauge:
            gauges = [(_in_unit(measured_gauge, frame), 0.0)]
        else:
            gauges = likely_gauges(ways[0], paths)
        # An odd frame is tried only with the drawing's own springs.
        frame_searches = searches[:1] if frame.blunders else searches

        for (guess, gauge_cost), recorded in product(gauges, readable):
            gauge, strokes = _through(guess, drawn, recorded, frame, bool(measured_gauge))
            tester_cost = gauge_cost + ODD_FRAME * len(frame.blunders)
            repeats = _repeats(recorded)
            for search, kind_cost in frame_searches:
                cheapest = min((earlier.cost for earlier in found), default=inf)
                limit = (cheapest + FURTHEST_COST - tester_cost - kind_cost) * repeats
                for sequence in search.sequences(strokes, limit):
                    oddness = tester_cost + sequence.oddness
                    cost = oddness + kind_cost + (sequence.cost - sequence.oddness) / repeats
                    found.append(
                        Interpretation(cost, oddness, frame, gauge, strokes, recorded, sequence)
                    )

    if not found:
        if len(refusals) == len(frames):
            raise InputError(refusals[0])
        raise InputError(too_many(drawn, strokes_by_unit[1]))
    found.sort(key=lambda interpretation: interpretation.cost)
    highest_cost = found[0].cost + FURTHEST_COST
    return [interpretation for interpretation in found if interpretation.cost <= highest_cost]


def _flip_searches(drawn: Rig) -> list[tuple[FlipSearch, float]]:
    """Make a search for the drawing, and one for each pair of the other kind, with their costs."""
    searches = [(FlipSearch(drawn), 0.0)]
    for n in range(len(drawn.couplings)):
        miswired = Hypothesis("kind", coupling=n).rig(drawn)
        searches.append((FlipSearch(miswired), OTHER_KIND))
    return searches


def _repeats(strokes: Sequence[Stroke]) -> float:
    """Find how often the curve makes each jump. A build errs once, however often that is seen."""
    jumps = sorted((stroke.way, step.drive) for stroke in strokes for step in stroke.steps)
    distinct = 1
    for earlier, later in pairwise(jumps):
        if dist(earlier, later) > ONE_JUMP:
            distinct += 1
    return len(jumps) / distinct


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
    """Yield each way in which the tester may count, with the plain one first.

    It may count the other way, from where it began, or in mm without saying so.
    """
    origin = drawn.drive.path[0]
    units = (1.0, 0.1) if table.lacks_length_unit else (1.0,)
    for unit, way, is_shifted in product(units, (1, -1), (False, True)):
        shift = origin - way * unit * table.positions[0] if is_shifted else 0.0
        if is_shifted and abs(shift) < 1:
            continue
        oddities = {}
        if unit != 1:
            oddities["units"] = "be in mm. Give their unit with `length_unit=`"
        if way < 0:
            oddities["reversed"] = "grow toward the first rotor, and not toward the last"
        if is_shifted:
            oddities["zero"] = f"count from where the rod began, at {origin:g} cm"
        blunders = tuple(
            Blunder(kind, (), f"The positions seem to {oddity}. The fit has corrected them.", 1.0)
            for kind, oddity in oddities.items()
        )
        yield Frame(way * unit, float(shift), blunders)


def _in_frame(strokes: Sequence[Stroke], frame: Frame) -> list[Stroke]:
    """Turn the strokes' positions, which have the frame's unit already, into drives.

    The force gets the sign with which it rises with the drive.
    """
    way = 1 if frame.factor > 0 else -1
    sign = way if mean_slope(strokes) >= 0 else -way
    converted = []
    for stroke in strokes:
        steps = tuple(
            step._replace(drive=way * step.drive + frame.shift, change=sign * step.change)
            for step in stroke.steps
        )
        converted.append(
            stroke._replace(
                way=way * stroke.way,
                end=way * stroke.end + frame.shift,
                drives=way * stroke.drives + frame.shift,
                forces=sign * stroke.forces,
                steps=steps,
            )
        )
    return converted


def _in_unit(gauge: Gauge, frame: Frame) -> Gauge:
    """Convert a gauge that was measured in the table's own unit of length to cm."""
    compliance = abs(frame.factor) * gauge.expected
    error = abs(frame.factor) * gauge.spread
    return Gauge(compliance, max(error, LEAST_ERROR), compliance)


def _through(
    gauge: Gauge, drawn: Rig, strokes: Sequence[Stroke], frame: Frame, is_straight: bool
) -> tuple[Gauge, list[Stroke]]:
    """Take the gauge's assumed yield and its likely zero out of the strokes.

    They are straight if the steps back at their jumps were taken out before. All that is then left
    of the yield is that at their mean force.
    """
    forces = np.concatenate([stroke.forces for stroke in strokes])
    middle = float(np.concatenate([stroke.drives for stroke in strokes]).mean())
    compliance = gauge.assumed
    mean_force = _drawn_force(drawn, middle, 0.0 if frame.shift else compliance)
    zero = float(forces.mean()) - mean_force
    first_force = float(forces[0]) - zero if frame.shift else None
    # A jump with the rod held still is this many times one with the gauge's far end held still.
    scale = 1.0 if is_straight else 1 / (1 - compliance * mean_slope(strokes))

    corrected = []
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
        drives = stroke.drives - yields
        end = stroke.end - float(yields[-1])
        corrected.append(stroke._replace(drives=drives, end=end, forces=pulls, steps=steps))
    spread = float(np.ptp(forces))
    return gauge._replace(zero=zero, zero_spread=spread, first_force=first_force), corrected


def _drawn_force(drawn: Rig, position: float, compliance: float) -> float:
    """Find the force in N at which the gauge reports this position, midway between all states."""
    pull = Formulas(drawn).pull

    def excess(force: float) -> float:
        drive = position - compliance * force
        pulls = []
        for i, rotor in enumerate(drawn.rotors):
            pulls += [pull(i, angle, drive) for angle in rotor.posts]
        return sum(pulls) / 2 - force

    if not compliance:
        return excess(0.0)
    reach = 2 * abs(excess(0.0)) + 1
    return float(brentq(excess, -reach, reach))
