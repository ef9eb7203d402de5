"""The 3-bit converter for yield, designed from assets/targets/converter3.toml."""

from scenes._launch import launch
from scenes._stored import stored
from sim import Rig


def build() -> Rig:
    return stored("sturdy_converter3")


if __name__ == "__main__":
    launch("sturdy_converter3")
