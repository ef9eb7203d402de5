"""A subject is whatever can be run: a rig, or an abstract model.

These functions give a subject another race rule or another drive, and return it as a copy. One such
drive is that of a *word*, which is a sequence of the inputs of a rig's machine.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from sim.errors import InputError, nearest, validated
from sim.rig.drive import Drive
from sim.rig.fields import RaceRule
from sim.rig.machine import inputs_only, resting_place, turning_points
from sim.rig.model import Model
from sim.rig.parts import Rig, states_by_name


def with_race(subject: Rig | Model, race: RaceRule | None) -> Rig | Model:
    """Return the subject with this race rule in place of its own, if one is given."""
    if race is None:
        return subject
    return validated(lambda: replace(subject, race=race))


def require_rig(subject: Rig | Model, called: object = None) -> Rig:
    """Return the subject if it is a rig. The error uses the name or path that it was `called`."""
    if not isinstance(subject, Rig):
        raise InputError(
            f"{called or subject.name}: is an abstract model, which has thresholds but no rotors "
            "or springs, and this needs a rig. `hysterons design` finds a rig for a model."
        )
    return subject


def with_motion(rig: Rig, motion: Drive) -> Rig:
    """Return the rig with the path and the times of `motion`, of which nothing is expected."""
    return replace(without_transitions(rig), drive=replace(motion, start=rig.drive.start))


def without_transitions(rig: Rig) -> Rig:
    """Return the rig with nothing asked of it but what its drive expects."""
    if rig.machine is None and not rig.edges:
        return rig
    return replace(rig, machine=inputs_only(rig.machine), edges=())


def slowed(rig: Rig) -> Rig:
    """Return the rig with a rod that waits for every flip. A timed drive's `expect` is dropped."""
    if not rig.drive.times:
        return rig
    return replace(rig, drive=Drive(start=rig.drive.start, path=rig.drive.path))


def with_inputs(subject: Rig | Model, word: str | Iterable[object]) -> tuple[Rig, list[int]]:
    """Drive a rig by a word of inputs from its machine's start, and expect what the machine says.

    Returns the rig with that drive, and the index of the point at which each input ends.
    """
    rig = require_rig(subject)
    inputs = inputs_in(rig, word)
    machine = rig.machine
    assert machine
    states = states_by_name(rig)
    start = states.get(machine.start, rig.drive.start).replace("*", "-")
    path = [resting_place(machine)]
    expect = [states.get(machine.start, "*")]
    ends = []
    # The machine's state is unknown, and so `None`, after a move that its table lacks.
    name: str | None = machine.start
    for input_name in inputs:
        if name is not None:
            name = machine.next.get(name, {}).get(input_name)
        points = turning_points(machine, input_name)
        path += points
        expect += ["*"] * (len(points) - 1)
        expect.append("*" if name is None else states[name])
        ends.append(len(path) - 1)
    drive = validated(lambda: Drive(start=start, path=path, expect=expect), "`inputs=`")
    return replace(rig, drive=drive), ends


def inputs_in(rig: Rig, word: str | Iterable[object]) -> list[str]:
    """List the names in a word such as "one,zero", and refuse any that the rig does not have."""
    if not (rig.machine and rig.machine.inputs):
        raise InputError(f"{rig.name}: has no [machine.inputs], so it cannot be given an input")
    known = list(rig.machine.inputs)
    names = _split(word, known) if isinstance(word, str) else [str(name) for name in word]
    for name in names:
        if name not in known:
            raise InputError(f"{rig.name}: has no input '{name}'; {nearest(name, known)}")
    return names


def _split(word: str, known: Sequence[str]) -> list[str]:
    """Split a word at its spaces or its commas. Names of one letter need nothing between them."""
    if word in known:
        return [word]
    between_spaces = word.split()
    if all(name in known for name in between_spaces):
        return between_spaces
    if "," in word:
        return _between_commas(word, known)
    if all(len(name) == 1 for name in known):
        return list("".join(between_spaces))
    return between_spaces


class _Reading(NamedTuple):
    """A way to read the pieces of a word from one of them on. The lesser of two is the better.

    An unknown name is a worse fault than an empty piece, which may be half of the name ",".
    """

    unknown_names: int
    empty_pieces: int
    first_name_end: int
    """The index of the piece after its first name."""


def _between_commas(word: str, known: Sequence[str]) -> list[str]:
    """Split a word at its commas, but for those within a known name such as `SEND[A,B]`.

    Of several readings, the one with the fewest unknown names is taken, and then the one that
    splits most often.
    """
    pieces = word.split(",")
    widths = {name.count(",") + 1 for name in known} | {1}  # the pieces that a name may take

    # Working from the end, find the best reading of the pieces from each index on.
    best = {len(pieces): _Reading(0, 0, len(pieces))}
    for first in reversed(range(len(pieces))):
        readings = []
        for width in widths:
            end = first + width
            if end > len(pieces):
                continue
            name = ",".join(pieces[first:end]).strip()
            unknown, empty, _ = best[end]
            if name in known:
                readings.append(_Reading(unknown, empty, end))
            elif width == 1 and name:
                readings.append(_Reading(unknown + 1, empty, end))
            elif width == 1:
                readings.append(_Reading(unknown, empty + 1, end))
        best[first] = min(readings)

    names = []
    first = 0
    while first < len(pieces):
        end = best[first].first_name_end
        names.append(",".join(pieces[first:end]).strip())
        first = end
    return [name for name in names if name]
