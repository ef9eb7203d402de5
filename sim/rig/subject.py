"""A subject is whatever can be run: a rig, or an abstract model."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from sim.errors import InputError, nearest, validated
from sim.rig.drive import Drive
from sim.rig.fields import RaceRule
from sim.rig.machine import inputs_only, resting_place, turning_points
from sim.rig.model import Model
from sim.rig.parts import Rig, states_by_name


def with_race(subject: Rig | Model, race: RaceRule | None) -> Rig | Model:
    """The subject with this race rule in place of its own, if one is given."""
    return subject if race is None else validated(lambda: replace(subject, race=race))


def require_rig(subject: Rig | Model, called: object = None) -> Rig:
    """The subject, if it is a rig. The error uses the name or path that the user `called` it by."""
    if not isinstance(subject, Rig):
        raise InputError(
            f"{called or subject.name}: is an abstract model, which has thresholds but no rotors "
            "or springs, and this needs a rig. `hysterons design` finds a rig for a model."
        )
    return subject


def with_motion(rig: Rig, motion: Drive) -> Rig:
    """The rig with the path and the times of `motion`, of which nothing is expected."""
    return replace(without_transitions(rig), drive=replace(motion, start=rig.drive.start))


def without_transitions(rig: Rig) -> Rig:
    """The same rig, which is asked only for what its drive expects."""
    if rig.machine is None and not rig.edges:
        return rig
    return replace(rig, machine=inputs_only(rig.machine), edges=())


def slowed(rig: Rig) -> Rig:
    """With a rod that waits for every flip, and so without what a timed drive expects."""
    if not rig.drive.times:
        return rig
    return replace(rig, drive=Drive(start=rig.drive.start, path=rig.drive.path))


def with_inputs(subject: Rig | Model, word: str | Iterable[object]) -> tuple[Rig, list[int]]:
    """The rig with a drive that gives these inputs from its machine's start, and expects what the
    machine says. Also the index of the point at which each input ends."""
    rig = require_rig(subject)
    keys, machine = inputs_in(rig, word), rig.machine
    assert machine
    states = states_by_name(rig)
    name: str | None = machine.start
    start = states.get(machine.start, rig.drive.start).replace("*", "-")
    path, expect, ends = [resting_place(machine)], [states.get(machine.start, "*")], []
    for key in keys:
        name = machine.next.get(name, {}).get(key) if name is not None else None
        points = turning_points(machine, key)
        path += points
        expect += ["*"] * (len(points) - 1)
        expect.append("*" if name is None else states[name])
        ends.append(len(path) - 1)
    drive = validated(lambda: Drive(start=start, path=path, expect=expect), "`inputs=`")
    return replace(rig, drive=drive), ends


def inputs_in(rig: Rig, word: str | Iterable[object]) -> list[str]:
    """The names in a word such as "one,zero". Names of one letter need nothing between them."""
    if not (rig.machine and rig.machine.inputs):
        raise InputError(f"{rig.name}: has no [machine.inputs], so it cannot be given an input")
    known = list(rig.machine.inputs)
    if not isinstance(word, str):
        keys = [str(key) for key in word]
    elif word in known:
        keys = [word]
    elif all(key in known for key in word.split()):
        keys = word.split()
    elif "," in word:
        keys = _between_commas(word, known)
    elif all(len(key) == 1 for key in known):
        keys = list("".join(word.split()))
    else:
        keys = word.split()
    for key in keys:
        if key not in known:
            raise InputError(f"{rig.name}: has no input '{key}'; {nearest(key, known)}")
    return keys


def _between_commas(word: str, known: Sequence[str]) -> list[str]:
    """Split a word at its commas, but for those within a known name such as `SEND[A,B]`.

    Of several readings, the one with the fewest unknown names is taken, and then the one that
    splits most often.
    """
    pieces = word.split(",")
    widths = sorted({1, *(name.count(",") + 1 for name in known)})
    # For the pieces from each index on: the faults of their best reading, and its first name's end.
    # An unknown name is a worse fault than an empty piece, which may be half of the name ",".
    faults, ends = {len(pieces): (0, 0)}, {}
    for first in reversed(range(len(pieces))):
        readings = []
        for end in (first + width for width in widths if first + width <= len(pieces)):
            name = ",".join(pieces[first:end]).strip()
            unknown, empty = faults[end]
            if name in known:
                readings.append(((unknown, empty), end))
            elif end == first + 1:
                readings.append(((unknown + bool(name), empty + (not name)), end))
        faults[first], ends[first] = min(readings)

    names, first = [], 0
    while first < len(pieces):
        names.append(",".join(pieces[first : ends[first]]).strip())
        first = ends[first]
    return [name for name in names if name]
