"""Make the rig with which a pupil begins.

The rule can change a coupling's arm, but cannot add a coupling. So a pupil starts with a pair of
springs between any two rotors that are near each other. Its arm is 0, so it does nothing yet.
"""

from dataclasses import replace
from itertools import combinations

from sim.errors import InputError, validated
from sim.learning.syllabus import Syllabus
from sim.rig.drive import Drive
from sim.rig.parts import PAPER_BENCH, Coupling, Rig, Rotor, wire
from sim.rig.target import MAX_ROTORS

BLANK_ROTOR = Rotor(posts=(-25, 25), arm=6.3, offset=0, stiffness=0.19, rest_length=4.1)
"""Every rotor of a blank rig begins like this one."""

REACH = 2
"""How far apart two rotors of a blank rig may be, and still have a pair of springs."""


def pupil_for(syllabus: Syllabus, start: Rig | None, friction: float | None) -> Rig:
    """Return `start`, or else a blank rig, ready to be taught and with no requirements."""
    size = len(syllabus.drive.start)
    if size > MAX_ROTORS:
        raise InputError(
            f"a pupil (the rig that learns) has {MAX_ROTORS} rotors at the most, and the teacher "
            f"has {size:,}"
        )
    if start and len(start.rotors) != size:
        raise InputError(f"{start.name} has {len(start.rotors)} rotors, and the teacher {size}")

    rig = with_room_to_couple(start) if start else blank_rig(size)
    rig = replace(rig, drive=Drive(start="-" * size, path=[0]), machine=None, edges=())
    if friction is None:
        return rig
    return validated(
        lambda: replace(rig, physics=replace(rig.physics, friction=friction)), "`friction=`"
    )


def blank_rig(size: int) -> Rig:
    """Return equal rotors on the paper's bench, with pairs of springs that have no arm yet."""
    rig = Rig(
        name="pupil",
        bench=PAPER_BENCH,
        rotors=[BLANK_ROTOR] * size,
        drive=Drive(start="-" * size, path=[0]),
    )
    return with_room_to_couple(rig)


def with_room_to_couple(rig: Rig) -> Rig:
    """Add a pair of springs with no arm between any two near rotors that have no coupling."""
    # The new springs are like those of the first coupling, or else like a blank rotor's.
    pattern = rig.couplings[0] if rig.couplings else BLANK_ROTOR
    coil = pattern.rest_length
    if isinstance(pattern, Coupling):
        coil -= wire(rig, pattern.rotors)

    coupled = {frozenset(pair.rotors) for pair in rig.couplings}
    couplings = list(rig.couplings)
    for i, j in combinations(range(1, len(rig.rotors) + 1), 2):
        if j - i > REACH or frozenset((i, j)) in coupled:
            continue
        pair = Coupling(
            rotors=(i, j),
            kind="parallel",
            arm=0,
            stiffness=pattern.stiffness,
            rest_length=round(max(coil, 0) + wire(rig, (i, j)), 9),
        )
        couplings.append(pair)
    return replace(rig, couplings=couplings)
