"""Scenes that `hysterons design` wrote, kept as the rig files that it made."""

from pathlib import Path

from sim import Rig, load


def stored(name: str) -> Rig:
    rig = load(Path(__file__).parent / "rigs" / f"{name}.toml")
    assert isinstance(rig, Rig)
    return rig
