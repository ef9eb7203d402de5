"""Why a force curve cannot be fitted, or cannot show a jump that it should."""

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
"""A slope that is this many times the drawing's, or as much below, is another machine's."""

MOST_JUMPS = 400


def refusal(drawn: Rig, strokes: Sequence[Stroke]) -> str | None:
    """Why these strokes cannot be fitted at all, if they cannot."""
    path = [float(strokes[0].drives[0]), *(stroke.end for stroke in strokes)]
    count = sum(len(stroke.steps) for stroke in strokes)
    if max(map(abs, path)) > MAX_LENGTH:
        return (
            f"the rod goes to {max(path, key=abs):g} cm; check the unit, which `length_unit=` gives"
        )
    if count > MOST_JUMPS:
        return f"a fit takes {MOST_JUMPS} jumps at most, not {count:,}; keep only a few cycles"
    if count:
        slope, stiffest = mean_slope(strokes), sum(rotor.stiffness for rotor in drawn.rotors)
        if 1 / UNLIKE**2 < slope / stiffest < UNLIKE:
            return None
        return (
            f"this does not seem to be a curve of {drawn.name}. Its slope is {slope:.3g} N/cm, "
            "and the "
            f"drawing's drive springs have {stiffest:.3g} N/cm in all. Check the rig, and the "
            "units, which `force_unit=` and `length_unit=` give"
        )

    expected = force_curve(
        on_drive(drawn, Drive(start=drawn.drive.start, path=path)), model="exact"
    )
    words = (
        f"no jump was found in this curve, in which the rod goes from {min(path):.3g} to "
        f"{max(path):.3g} cm. "
    )
    if events := [event for event in expected.events if event.point]:
        return words + (
            unseen(expected, strokes)
            or f"The drawing has one at {events[0].drive:.2f} cm that would show. So a rotor is "
            "stuck or far from the drawing, or the curve is not this rig's. Try a longer stroke"
        )
    sweeps = (
        Drive(start=drawn.drive.start, path=[path[0], far]) for far in (MAX_LENGTH, -MAX_LENGTH)
    )
    firsts = [e.drive for sweep in sweeps for e in predict(on_drive(drawn, sweep)).events[:1]]
    low, high = cycle_for(drawn)
    return words + (
        f"The drawing has none there either: the rod must go past "
        f"{' or '.join(f'{drive:.2f}' for drive in firsts)} cm for the first, and from {low:g} to "
        f"{high:g} cm and back to flip every rotor"
    )


def too_many(drawn: Rig, strokes: Sequence[Stroke]) -> str:
    most = max(len(stroke.steps) for stroke in strokes)
    return (
        f"this does not seem to be a curve of {drawn.name}. No order of flips of its "
        f"{counted(len(drawn.rotors), 'rotor')} gives these jumps, of which one stroke has {most}"
    )


def unseen(expected: ForceCurve, strokes: Sequence[Stroke]) -> str | None:
    """Words for the first jump of the drawing that this curve could not show."""
    for event, (first, last) in zip(expected.events, expected.jumps, strict=True):
        if not event.point:
            continue
        stroke, size = strokes[event.point - 1], abs(expected.forces[last] - expected.forces[first])
        count = len(stroke.drives)
        cell = int(
            np.searchsorted(stroke.way * stroke.drives, stroke.way * event.drive).clip(1, count - 1)
        )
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
                "N, only "
                f"one of {stroke.least_visible[cell]:.2g} N would show there. Take more readings, "
                "or use a finer gauge."
            )
    return None
