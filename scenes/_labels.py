"""Labels that several scenes share."""

from itertools import product

PAIR = {"--": "both down", "+-": "1 up", "-+": "2 up", "++": "both up"}


def binary(bits: int) -> dict[str, str]:
    """Label each state by its binary number, with rotor 1 as the highest bit."""
    return {"".join(state): str(n) for n, state in enumerate(product("-+", repeat=bits))}
