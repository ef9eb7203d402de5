"""The built-in scenes. Each is a module with a `build()`, and runs as `python -m scenes.NAME`."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path

from sim.errors import InputError, nearest
from sim.rig.parts import Rig

__all__ = ["NAMES", "build"]

GROUPS = {
    "Start here": ("single", "uncoupled", "pair", "latch", "counter", "mod2", "thirds"),
    "More from the paper": ("graphs", "converter", "mod2_measured"),
    "Beyond the paper: state machines": (
        "universal",
        "modulo",
        "reset_counter",
        "shift_register",
        "combination_lock",
        "converter3",
        "xor",
    ),
    "Beyond the paper: mixed signs, and timing": (
        "mixed",
        "sturdy_rebound",
        "sturdy_rebound_down",
        "pulses",
    ),
}
"""The listed scenes, under the headings that a list of them shows."""


LISTED = tuple(name for names in GROUPS.values() for name in names)
"""The scenes that lists and menus show."""

SUPERSEDED = ("lock", "mod3", "mod4", "mod5", "parity", "rebound", "sturdy_mod3")
"""Scenes for which there is now a better rig. They still work by name."""

NAMES = (*LISTED, *SUPERSEDED)

NUMBERED = {
    "counter": "counter:N has N rotors",
    "graphs": "graphs:N is graph N of 9",
    "modulo": "modulo:N counts cycles modulo N",
    "rebound": "rebound:2 is the one on the way down",
    "universal": "universal:N runs every state machine of N states",
}
"""The scenes whose `build` takes a number, and what it means."""


KNOBS = {
    "single": ("rotor.1.posts", 10, 45),
    "pair": ("spring.*.arms", 3.5, 5.5),
    "latch": ("coupling.1.signed_arm", -4.7, 4.7),
}
"""The parameter that a reader of the gallery can turn, and its range."""

STORED = {
    "combination_lock": "lock.toml",
    "lock": "lock.toml",
    "mod4": "mod4.toml",
    "mod5": "mod5.toml",
    "parity": "mod2-three.toml",
    "reset_counter": "reset-counter.toml",
    "shift_register": "shift-register.toml",
    "sturdy_mod3": "mod3-machine.toml",
    "sturdy_rebound": "rebound-up.toml",
    "sturdy_rebound_down": "rebound-down.toml",
    "thirds": "thirds.toml",
    "xor": "xor.toml",
}
"""The scenes that are just a file in scenes/rigs, each with the file in assets/targets from which
`hysterons design` made it."""


class _StoredModules:
    """An import hook that finds `scenes.NAME` for a stored scene, always in `_stored.py`."""

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, scene = name.rpartition(".")
        if package != __name__ or scene not in STORED:
            return None
        return spec_from_file_location(name, Path(__file__).with_name("_stored.py"))


sys.meta_path.append(_StoredModules)


def build(name: str) -> Rig:
    """Build the rig of a built-in scene.

    Parameters
    ----------
    name
        One of `NAMES`. A number for it follows a colon, as in "counter:40".

    Returns
    -------
    Rig
        With a drive that shows what it does.

    Raises
    ------
    InputError
        If there is no such scene.

    Examples
    --------
    >>> len(scenes.build("counter:40").rotors)
    40
    """
    base, colon, number = name.strip().lower().partition(":")
    if base not in NAMES:
        raise InputError(f"unknown scene '{base}'; {nearest(base, NAMES)}")
    if colon and base not in NUMBERED:
        raise InputError(f"{name}: the scene '{base}' takes no number")
    if colon and not (number.isdecimal() and len(number) < 10):
        raise InputError(f"{name}: a whole number must follow the colon ({NUMBERED[base]})")
    scene = import_module(f"scenes.{base}")
    rig: Rig = scene.build(int(number)) if colon else scene.build()
    return rig
