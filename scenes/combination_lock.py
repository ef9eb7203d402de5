"""A combination lock that can be put together.

It was designed from assets/targets/lock.toml. Its fourth rotor did nothing, and is left out.
"""

from scenes._launch import launch
from scenes._stored import stored
from sim import Rig


def build() -> Rig:
    return stored("combination_lock")


if __name__ == "__main__":
    launch("combination_lock")
