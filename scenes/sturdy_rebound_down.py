"""The downward rebound for yield, designed from assets/targets/rebound-down.toml."""

from scenes._launch import launch
from scenes._stored import stored
from sim import Rig


def build() -> Rig:
    return stored("sturdy_rebound_down")


if __name__ == "__main__":
    launch("sturdy_rebound_down")
