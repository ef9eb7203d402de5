"""The mod-2 counter of three rotors, designed from assets/targets/mod2-three.toml."""

from scenes._launch import launch
from scenes._stored import stored
from sim import Rig


def build() -> Rig:
    return stored("parity")


if __name__ == "__main__":
    launch("parity")
