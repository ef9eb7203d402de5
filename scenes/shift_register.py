"""A shift register of three bits, designed from assets/targets/shift-register.toml."""

from scenes._launch import launch
from scenes._stored import stored
from sim import Rig


def build() -> Rig:
    return stored("shift_register")


if __name__ == "__main__":
    launch("shift_register")
