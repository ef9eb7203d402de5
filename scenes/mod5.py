"""A counter modulo 5, designed from assets/targets/mod5.toml."""

from scenes._launch import launch
from scenes._stored import stored
from sim import Rig


def build() -> Rig:
    return stored("mod5")


if __name__ == "__main__":
    launch("mod5")
