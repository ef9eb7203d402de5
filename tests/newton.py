"""Newton's law for bars on pivots, in plain numpy. It shares no code with the engine or the model.

Points are complex numbers in cm. All the rigs are integrated together, as one long row of rotors.
"""

import numpy as np

STEP, BEFORE = 2.5e-4, 1.5
"""In seconds: one step, and how long the rod is still before its motion."""


def last_states(rigs, wait=3.0):
    """The states `wait` seconds after the rods have stopped.

    Every rotor needs an inertia and a damping of its own, and all paths need as many points.
    """
    firsts = np.cumsum([0, *(len(rig.rotors) for rig in rigs)])
    owner = np.repeat(np.arange(len(rigs)), np.diff(firsts))
    rotors = [(rig, n, rotor) for rig in rigs for n, rotor in enumerate(rig.rotors)]
    pivot = np.array([n * rig.bench.spacing for rig, n, _ in rotors])
    foot = pivot + [rotor.offset - 1j * rig.bench.rod_distance for rig, _, rotor in rotors]
    arm, k, rest, inertia, damping = (
        np.array([getattr(rotor, key) for _, _, rotor in rotors])
        for key in ("arm", "stiffness", "rest_length", "inertia", "damping")
    )
    lower, upper = np.radians([rotor.posts for _, _, rotor in rotors]).T
    links = [
        (first - 1, link) for first, rig in zip(firsts, rigs, strict=False) for link in rig.links
    ]
    ends = np.array([np.add(link.rotors, base) for base, link in links], int).reshape(-1, 2).T
    link_arms = np.reshape([link.arms for _, link in links], (-1, 2)).T  # (2, springs)
    link_k, link_rest = np.reshape([(s.stiffness, s.rest_length) for _, s in links], (-1, 2)).T
    path = np.array([rig.drive.path for rig in rigs])  # (rigs, points)
    times = np.array([rig.drive.times for rig in rigs])
    strides, durations = np.diff(path), np.diff(times)

    def pull(span, stiffness, length):
        return stiffness * span * (1 - length / abs(span))

    def clockwise(lever, force):
        return lever.imag * force.real - lever.real * force.imag

    is_up = np.array([side == "+" for rig in rigs for side in rig.drive.start])
    angle, speed = np.where(is_up, upper, lower), np.zeros(len(rotors))
    for time in np.arange(-BEFORE, times.max() + wait, STEP):
        done = np.clip((time - times[:, :-1]) / durations, 0, 1)
        drive = path[:, 0] + (done * strides).sum(axis=1)
        along = np.sin(angle) + 1j * np.cos(angle)
        lever = arm * along
        torque = clockwise(lever, pull(foot + drive[owner] - pivot - lever, k, rest))
        levers = link_arms * along[ends]
        force = pull(pivot[ends[1]] + levers[1] - pivot[ends[0]] - levers[0], link_k, link_rest)
        torque += np.bincount(ends[0], clockwise(levers[0], force), len(angle))
        torque -= np.bincount(ends[1], clockwise(levers[1], force), len(angle))
        speed += STEP * (torque / inertia - damping * speed)
        free = angle + STEP * speed
        angle = np.clip(free, lower, upper)
        speed[angle != free] = 0  # a post stops a bar dead
    sides = np.where(angle == lower, "-", np.where(angle == upper, "+", "?"))
    return ["".join(state) for state in np.split(sides, firsts[1:-1])]
