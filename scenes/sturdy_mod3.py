"""A mod-3 counter for yield, designed from assets/targets/mod3-machine.toml."""

from scenes._launch import launch
from scenes._stored import stored
from sim import Rig


def build() -> Rig:
    return stored("sturdy_mod3")


if __name__ == "__main__":
    launch("sturdy_mod3")
