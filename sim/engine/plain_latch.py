"""The paper's latch (Fig. 3) in plain pymunk. It uses nothing else of this project.

Run this file to see its four flips. It takes small steps all the way along a slow ramp. The engine
has the same bodies and springs, but skips from one flip to the next. Lengths are in cm and forces
in N. pymunk's angles are anticlockwise, so a rotor's `+` post is at a negative angle.
"""

from itertools import pairwise
from math import exp, radians

import pymunk

SPACING = 15.2  # from one pivot to the next
ROD_DISTANCE = 9.4  # from the pivots down to the rod
POSTS = radians(18.3), radians(38.8)  # how far each rotor can turn to either side
OFFSETS = -8.1, -16.4  # from each pivot to the foot of its drive spring, with the rod at 0
DRIVE_ARM = 6.3
COUPLING_ARM = 4.7
SPRING = 4.1, 0.19, 0.0  # every spring's rest length, its stiffness in N/cm, and no damping
INERTIA = 0.028  # N·cm·s²
DAMPING = 8.0  # 1/s
PATH = 0, 10, 0, 32, 0


def build(space: pymunk.Space) -> tuple[pymunk.Body, list[pymunk.Body]]:
    """Put the latch in a space, in the state `--`, and return its rod and its rotors."""
    rod = pymunk.Body(body_type=pymunk.Body.KINEMATIC)
    space.add(rod)
    rotors = []
    for index, (post, offset) in enumerate(zip(POSTS, OFFSETS, strict=True)):
        rotor = pymunk.Body(mass=1, moment=INERTIA)
        rotor.position = index * SPACING, 0
        rotor.angle = post
        pivot = pymunk.PivotJoint(space.static_body, rotor, rotor.position)
        posts = pymunk.RotaryLimitJoint(space.static_body, rotor, -post, post)
        foot = rotor.position.x + offset, -ROD_DISTANCE
        drive_spring = pymunk.DampedSpring(rotor, rod, (0, DRIVE_ARM), foot, *SPRING)
        space.add(rotor, pivot, posts, drive_spring)
        rotors.append(rotor)
    for arm in (COUPLING_ARM, -COUPLING_ARM):  # two crossed springs
        space.add(pymunk.DampedSpring(rotors[0], rotors[1], (0, arm), (0, -arm), *SPRING))
    return rod, rotors


def run(rate: float = 0.05, step: float = 0.02, iterations: int = 2) -> list[tuple[float, str]]:
    """Move the rod along the path at `rate` cm/s, and return its position at each new state."""
    space = pymunk.Space()
    space.damping = exp(-DAMPING)
    space.iterations = iterations
    rod, rotors = build(space)
    steps_per_look = max(round(0.02 / step), 1)  # Looking at the rotors costs more than a step.
    state = "--"
    flips = []
    for start, end in pairwise(PATH):
        rod.velocity = rate if end > start else -rate, 0
        for _ in range(round(abs(end - start) / (rate * step * steps_per_look))):
            for _ in range(steps_per_look):
                space.step(step)
            new_state = "".join(["+" if rotor.angle < 0 else "-" for rotor in rotors])
            if new_state != state:
                state = new_state
                flips.append((rod.position.x, state))
    return flips


if __name__ == "__main__":
    for drive, state in run():
        print(f"{drive:6.2f} cm  {state}")
