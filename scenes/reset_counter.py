"""A counter modulo 3 with a reset, designed from assets/targets/reset-counter.toml."""

from scenes._launch import launch
from scenes._stored import stored
from sim import Rig


def build() -> Rig:
    return stored("reset_counter")


if __name__ == "__main__":
    launch("reset_counter")
