"""Adding and removing parts. Each edit makes a new rig, with `expect` and labels to match."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from sim.errors import InputError, validated
from sim.rig.drive import Drive
from sim.rig.parameters import coil_within
from sim.rig.parts import PAPER_BENCH, Coupling, Rig, Rotor, Spring, ties, wire
from sim.rig.subject import without_transitions

NEW_ROTOR = Rotor(posts=(-30, 30), arm=6.3, offset=0, stiffness=0.19, rest_length=4.1)

NEW_NAME = "new rig"
NEW_ARM = 2.0
"""In cm. A new coupling with this arm is felt, but rotors of the paper's size remain hysterons."""


def with_rotor(rig: Rig | None) -> Rig:
    """Add a rotor at the right, or the first on an empty bench."""
    if rig is None:
        drive = Drive(start="-", path=[0])
        return Rig(name=NEW_NAME, bench=PAPER_BENCH, rotors=[NEW_ROTOR], drive=drive)
    changes = _restated(rig, rig.drive.start + "-", lambda pattern: pattern + "*")
    edges = [replace(edge, before=edge.before + "-", after=edge.after + "-") for edge in rig.edges]
    return _changed(rig, rotors=[*rig.rotors, NEW_ROTOR], edges=edges, **changes)


def with_link(rig: Rig, table: str, rotor: int) -> Rig:
    """Add a coupling or a single spring, on the nearest pair of rotors that has none.

    Of equally close pairs it takes the one nearest to the rotor with this index. Only a single
    spring is put on a pair that has some already.
    """
    if len(rig.rotors) < 2:
        raise InputError(f"a {table} needs two rotors; add another first")
    ends = _free_pair(rig, table, rotor)
    rest_length = round(NEW_ROTOR.rest_length + wire(rig, ends), 9)
    spring: dict[str, Any] = {
        "rotors": ends,
        "stiffness": NEW_ROTOR.stiffness,
        "rest_length": rest_length,
    }
    if table == "coupling":
        return _changed(
            rig, couplings=[*rig.couplings, Coupling(kind="parallel", arm=NEW_ARM, **spring)]
        )
    return _changed(rig, springs=[*rig.springs, Spring(arms=(NEW_ARM, NEW_ARM), **spring)])


def _free_pair(rig: Rig, table: str, rotor: int) -> tuple[int, int]:
    """Return the numbers of the two rotors that a new link is to join."""
    size = len(rig.rotors)
    links = rig.couplings if table == "coupling" else rig.links
    taken = {frozenset(link.rotors) for link in links}
    # The rotor's number is its index plus 1. Its right neighbour is tried before its left one.
    firsts = sorted(range(1, size), key=lambda first: abs(first - rotor - 0.75))
    for apart in range(1, size):
        for first in firsts:
            pair = first, first + apart
            if first + apart <= size and frozenset(pair) not in taken:
                return pair
    if table == "coupling":
        raise InputError("every two rotors have a coupling already; choose one and change it")
    return firsts[0], firsts[0] + 1


def with_coupling(rig: Rig, ends: Mapping[int, float]) -> Rig:
    """Add a coupling. `ends` has its rotors' indices, and about where one spring is on each."""
    (i, first), (j, second) = sorted(ends.items())
    pair = Coupling(
        rotors=(i + 1, j + 1),
        kind="parallel" if first * second >= 0 else "crossed",
        arm=round((abs(first) + abs(second)) / 2, 1),
        stiffness=NEW_ROTOR.stiffness,
        rest_length=round(NEW_ROTOR.rest_length + wire(rig, (i + 1, j + 1)), 9),
    )
    return _changed(rig, couplings=[*rig.couplings, pair])


def without(rig: Rig, table: str, index: int) -> Rig | None:
    """Remove a part. A rotor takes its springs with it, and the last leaves an empty bench."""
    kept = [part for n, part in enumerate(getattr(rig, f"{table}s")) if n != index]
    if table != "rotor":
        return _changed(rig, **{f"{table}s": kept})
    if not kept:
        return None

    def dropped(state: str) -> str:
        return state[:index] + state[index + 1 :]

    def renumbered(link: Coupling | Spring) -> Coupling | Spring:
        numbers = [number - 1 if number > index else number for number in link.rotors]
        return rejoined(rig, link, numbers)

    links = {}
    for name, parts in ties(rig).items():
        links[f"{name}s"] = [renumbered(link) for link in parts if index + 1 not in link.rotors]
    # Two states may become one, so the transitions that were asked for no longer make sense.
    restated = _restated(rig, dropped(rig.drive.start), dropped)
    return _changed(without_transitions(rig), rotors=kept, **links, **restated)


def with_keys(rig: Rig, table: str, index: int, **keys: Any) -> Rig:
    """Give new values to keys of the drive, the bench, the physics or one numbered part."""
    if table in ("bench", "drive", "physics"):
        return _changed(rig, **{table: validated(lambda: replace(getattr(rig, table), **keys))})
    parts = list(getattr(rig, f"{table}s"))
    if "rotors" in keys:
        parts[index] = rejoined(rig, parts[index], keys.pop("rotors"))
    parts[index] = validated(lambda: replace(parts[index], **keys))
    return _changed(rig, **{f"{table}s": parts})


def rejoined(rig: Rig, link: Coupling | Spring, rotors: list[int]) -> Coupling | Spring:
    """Move a link to other rotors, with as much more or less wire as it now skips."""
    moved = validated(lambda: replace(link, rotors=rotors))
    length = link.rest_length + wire(rig, moved.rotors) - wire(rig, link.rotors)
    if length <= 0 or max(moved.rotors) > len(rig.rotors):  # the rig itself refuses the second
        return moved
    length = round(length, 9)
    return validated(lambda: replace(moved, rest_length=length, coil=coil_within(link, length)))


def _restated(rig: Rig, start: str, change: Callable[[str], str]) -> dict[str, Any]:
    """Return a rig's drive and labels with a new start, and `change` made to each pattern."""

    def changed(pattern: str) -> str:
        if pattern == "*" and len(rig.rotors) > 1:
            return pattern  # A lone star stands for any state, of however many rotors.
        return change(pattern)

    expect = rig.drive.expect
    if expect:
        expect = [changed(pattern) for pattern in expect]
    labels: dict[str, str] = {}
    for pattern, text in rig.labels.items():
        labels.setdefault(changed(pattern), text)
    return {"drive": replace(rig.drive, start=start, expect=expect), "labels": labels}


def _changed(rig: Rig, **changes: Any) -> Rig:
    return validated(lambda: replace(rig, **changes))


def key_in_words(key: str) -> str:
    """Return what the window calls a part's key. A post is named by its side on the screen."""
    posts = {"lower_post": "left post", "upper_post": "right post"}
    return posts.get(key, key.replace("_", " "))
