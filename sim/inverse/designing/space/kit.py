"""Replacing a stiffness that has varied freely by a spring that the user has."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from math import ceil, log
from typing import Any

from sim.inverse.designing.space.candidate import Candidate, is_pair_arm, on_grid
from sim.rig.parameters import value_of, with_values
from sim.rig.parts import Rig
from sim.rig.target import KitSpring


def nearest_in_kit(
    candidate: Candidate, tables: Collection[str], kit: Sequence[KitSpring], with_wire: bool = True
) -> Candidate:
    """Fix each free stiffness of these tables at that of the nearest spring in the kit.

    Wire makes up the present rest length, so only springs that are short enough are considered.
    Without `with_wire`, the spring brings its own rest length.
    """
    rig, variables, values = candidate.rig, dict(candidate.variables), {}
    for variable in (v for v in candidate.variables if v.key == "stiffness" and v.table in tables):
        length, arm = variable._replace(key="rest_length"), variable._replace(key="arm")
        wanted, rest = value_of(rig, variable), value_of(rig, length)
        longest = variables[length][1] if length in variables else rest
        fitting = [spring for spring in kit if spring[1] <= longest or not with_wire] or kit
        # Of two springs that are equally near, the longer coil is stretched less.
        stiffness, coil, tension = min(fitting, key=lambda s: (abs(log(s[0] / wanted)), -s[1]))
        values[variable] = stiffness
        values[variable._replace(key="initial_tension")] = tension
        del variables[variable]
        if not with_wire:
            values[length] = coil
        elif length in variables:
            variables[length] = on_grid((coil, max(longest, coil)))
            values[length] = max(rest, variables[length][0])
        if is_pair_arm(arm) and arm in variables:  # a pair acts as k ℓ², so its arm can make up
            reach = max(map(abs, variables[arm]))
            values[arm] = min(value_of(rig, arm) * (wanted / stiffness) ** 0.5, reach)
    chosen = {variable[:2] for variable in values}
    rig = _each_spring(
        rig, lambda place, part: replace(part, coil=None) if place in chosen else part
    )
    return Candidate(with_values(rig, values), variables)


def with_coils(
    rig: Rig, kit: Sequence[KitSpring], only: Collection[tuple[str, int]] | None = None
) -> Rig:
    """The rig with the `coil` of each spring that is the kit's, or `only` of some parts."""

    def stated(place: tuple[str, int], part: Any) -> Any:
        alike = (
            s
            for s in kit
            if (s.stiffness, s.initial_tension) == (part.stiffness, part.initial_tension)
        )
        coil = max((s.coil for s in alike if 0 < s.coil <= part.rest_length), default=None)
        return (
            part
            if part.coil or (only is not None and place not in only)
            else replace(part, coil=coil)
        )

    return _each_spring(rig, stated)


def with_stretch_limit(rig: Rig, most: float) -> Rig:
    """With a `max_extension` of this many coil lengths on each spring whose coil is known."""

    def limited(_: object, part: Any) -> Any:
        return (
            replace(part, max_extension=ceil(100 * most * part.coil - 1e-6) / 100)
            if part.coil
            else part
        )

    return _each_spring(rig, limited)


def _each_spring(rig: Rig, change: Callable[[tuple[str, int], Any], Any]) -> Rig:
    tables: dict[str, Any] = {
        f"{table}s": [change((table, n), part) for n, part in enumerate(getattr(rig, f"{table}s"))]
        for table in ("rotor", "coupling", "spring")
    }
    return replace(rig, **tables)
