"""A scene that `hysterons design` wrote, kept as the rig file that it made.

Each name in `scenes.STORED` is this module under that name.
"""

from pathlib import Path

from scenes._launch import launch
from sim import Rig
from sim.files.rigs import load_rig

_NAME = __spec__.name.rpartition(".")[2]


def stored(name: str) -> Rig:
    return load_rig(Path(__file__).parent / "rigs" / f"{name}.toml")


def build() -> Rig:
    return stored(_NAME)


if __name__ == "__main__":
    launch(_NAME)
