"""The named states that a rig passes through while an input is under way.

A state counts only once an input has ended, but whatever reads the rotors sees these too. A
*name* is one of the machine's states, and a *state* is the rig's.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from sim.analytic.predict import predict
from sim.rig.drive import Drive
from sim.rig.machine import Machine, resting_place, transitions, turning_points
from sim.rig.parts import Rig

Passes = dict[str, dict[str, list[str]]]
"""For each input and each name that it passes through: the names from which it does so."""


def passes_of(rig: Rig, machine: Machine, states: Mapping[str, str]) -> Passes:
    """Follow each transition in the model, and note the names between its own two.

    `states` has the state of each name. An avalanche is one step, so a state within it is not
    counted.
    """
    names = {state: name for name, state in states.items()}
    bare = replace(rig, machine=None, edges=())
    passes: Passes = {key: {} for key in machine.inputs}
    for before, key, after in transitions(machine):
        path = [resting_place(machine), *turning_points(machine, key)]
        run = predict(replace(bare, drive=Drive(start=states[before], path=path)))
        for name in dict.fromkeys(names.get(event.after) for event in run.events):
            if name is not None and name not in (before, after):
                passes[key].setdefault(name, []).append(before)
    return passes


def passing_warnings(passes: Passes, accepting: Iterable[str]) -> tuple[str, ...]:
    """Give a warning for each accepting state that some input passes through."""
    warnings = []
    for name in dict.fromkeys(accepting):
        ways = []
        for key, passed in passes.items():
            if name in passed:
                ways.append(f"{key} (from {', '.join(passed[name])})")
        if ways:
            warnings.append(
                f"the rig passes through the accepting state {name} during {' and '.join(ways)}. "
                "A state counts only once an input has ended, so read the rotors only then."
            )
    return tuple(warnings)
