"""A counter modulo 4, designed from assets/targets/mod4.toml."""

from scenes._launch import launch
from scenes._stored import stored
from sim import Rig


def build() -> Rig:
    return stored("mod4")


if __name__ == "__main__":
    launch("mod4")
