"""A combination lock, designed from assets/targets/lock.toml."""

from scenes._launch import launch
from scenes._stored import stored
from sim import Rig


def build() -> Rig:
    return stored("lock")


if __name__ == "__main__":
    launch("lock")
