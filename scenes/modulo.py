"""Counters of cycles modulo N, in which a domain wall runs round a ring of rotors.

docs/counting.md explains the mechanism. `hysterons design` made each from its `[machine]` alone.
"""

from scenes._launch import launch
from scenes._stored import stored
from sim import InputError, Rig

MODULI = (*range(2, 10), 12)


def build(modulus: int = 5) -> Rig:
    if modulus not in MODULI:
        known = ", ".join(map(str, MODULI))
        raise InputError(
            f"modulo:{modulus}: there is a scene for the moduli {known}. `hysterons design` makes "
            "others, from a [machine]"
        )
    return stored(f"modulo{modulus}")


if __name__ == "__main__":
    launch("modulo")
