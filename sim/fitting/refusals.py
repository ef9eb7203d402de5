"""Says why a force curve cannot be fitted, or cannot show a jump that it should."""

from collections.abc import Sequence

import numpy as np

from sim.analytic.predict import predict
from sim.analytic.required import on_drive
from sim.fitting.jumps import LEAST_CELLS, Stroke, gap_before, mean_slope
from sim.hardware.measurement_plan import cycle_for
from sim.results.finding import counted
from sim.results.force import ForceCurve
from sim.rig.drive import Drive
from sim.rig.fields import MAX_LENGTH
from sim.rig.parts import Rig
from sim.studies.force import force_curve

COARSE = 1.0
"""In cm. Readings that are further apart than this cannot place a jump well enough for advice."""

UNLIKE = 4.0
"""A curve is taken for another rig's if its slope is at least this many times the total stiffness
of the drawing's drive springs, or at most 1 / `UNLIKE`² of that stiffness."""

MOST_JUMPS = 400
"""The most jumps that a fit takes."""


def refusal(drawn: Rig, strokes: Sequence[Stroke]) -> str | None:
    """Say why these strokes cannot be fitted at all, or return `None` if they can."""
    path = [float(strokes[0].drives[0]), *(stroke.end for stroke in strokes)]
    count = sum(len(stroke.steps) for stroke in strokes)
    if max(map(abs, path)) > MAX_LENGTH:
        return (
            f"the rod goes to {max(path, key=abs):g} cm; check the unit, which `length_unit=` gives"
        )
    if count > MOST_JUMPS:
        return f"a fit takes {MOST_JUMPS} jumps at most, not {count:,}; keep only a few cycles"
    if not count:
        return _why_no_jump(drawn, strokes, path)
    slope = mean_slope(strokes)
    stiffest = sum(rotor.stiffness for rotor in drawn.rotors)
    if 1 / UNLIKE**2 < slope / stiffest < UNLIKE:
        return None
    return (
        f"this does not seem to be a curve of {drawn.name}. Its slope is {slope:.3g} N/cm, "
        f"and the drawing's drive springs have {stiffest:.3g} N/cm in all. Check the rig, and the "
        "units, which `force_unit=` and `length_unit=` give"
    )


def _why_no_jump(drawn: Rig, strokes: Sequence[Stroke], path: Sequence[float]) -> str:
    """Say why a curve may have no jump, by what the drawing does on the same path."""
    drive = Drive(start=drawn.drive.start, path=path)
    expected = force_curve(on_drive(drawn, drive), model="exact")
    opening = (
        f"no jump was found in this curve, in which the rod goes from {min(path):.3g} to "
        f"{max(path):.3g} cm. "
    )
    # An event at point 0 comes before the rod moves, so the curve does not have it.
    events = [event for event in expected.events if event.point]
    if events:
        hidden = unseen(expected, strokes)
        if hidden:
            return opening + hidden
        return opening + (
            f"The drawing has one at {events[0].drive:.2f} cm that would show. So a rotor is "
            "stuck or far from the drawing, or the curve is not this rig's. Try a longer stroke"
        )

    first_flips = []
    for far in (MAX_LENGTH, -MAX_LENGTH):
        sweep = Drive(start=drawn.drive.start, path=[path[0], far])
        run = predict(on_drive(drawn, sweep))
        if run.events:
            first_flips.append(f"{run.events[0].drive:.2f}")
    low, high = cycle_for(drawn)
    return opening + (
        f"The drawing has none there either: the rod must go past "
        f"{' or '.join(first_flips)} cm for the first, and from {low:g} to "
        f"{high:g} cm and back to flip every rotor"
    )


def too_many(drawn: Rig, strokes: Sequence[Stroke]) -> str:
    """Say that no order of the drawing's flips gives these jumps."""
    most = max(len(stroke.steps) for stroke in strokes)
    return (
        f"this does not seem to be a curve of {drawn.name}. No order of flips of its "
        f"{counted(len(drawn.rotors), 'rotor')} gives these jumps, of which one stroke has {most}"
    )


def unseen(expected: ForceCurve, strokes: Sequence[Stroke]) -> str | None:
    """Describe the first jump of the drawing that this curve could not show, if there is one."""
    for event, (first, last) in zip(expected.events, expected.jumps, strict=True):
        if not event.point:
            continue
        stroke = strokes[event.point - 1]
        size = abs(expected.forces[last] - expected.forces[first])
        count = len(stroke.drives)
        cell_after = np.searchsorted(stroke.way * stroke.drives, stroke.way * event.drive)
        cell = int(cell_after.clip(1, count - 1))
        gap = gap_before(stroke, cell) if count > 1 else abs(stroke.end - event.drive)
        jump = f"the jump of {size:.2g} N that the drawing has at {event.drive:.2f} cm"
        if gap > COARSE or count < LEAST_CELLS:
            return (
                f"The curve is too coarse to show {jump}. Its readings are {gap:.2g} cm apart "
                "there; take one every 0.2 cm or closer."
            )
        if size < stroke.least_visible[cell]:
            return (
                f"The curve is too noisy to show {jump}. With a noise of {stroke.noise:.2g} "
                f"N, only one of {stroke.least_visible[cell]:.2g} N would show there. Take more "
                "readings, or use a finer gauge."
            )
    return None
