"""The upward rebound for yield, designed from assets/targets/rebound-up.toml."""

from scenes._launch import launch
from scenes._stored import stored
from sim import Rig


def build() -> Rig:
    return stored("sturdy_rebound")


if __name__ == "__main__":
    launch("sturdy_rebound")
