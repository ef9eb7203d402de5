"""A rig under a slow rod, from Newton's law. It shares no code with the engine or the model.

The rod moves on for as long as every bar is held, by a post or by friction. Then it waits while
the bars fall. Points are complex numbers in cm, and the rig is used only as a record of numbers.
"""

from itertools import pairwise

import numpy as np

STRIDE = 0.01
"""In cm: a step of the rod, and so the most by which a flip comes late."""

CREEP = 10
"""The strides that the rod makes at once while a bar stands between its posts."""

STEP, LONGEST_FALL = 6e-3, 20.0
"""In seconds."""

DAMPING = 40.0
"""Per second, for a rig that gives none. That is the default on the paper's bench."""

AT_REST = 1e-3
"""In N·cm for a torque, and in radians per second for a speed."""


class SlowRod:
    """One rig with no loads, no initial tensions, and the same bearing and bar throughout."""

    def __init__(self, rig):
        self.rig = rig
        self.posts = [tuple(np.radians(rotor.posts).tolist()) for rotor in rig.rotors]
        self.pivots = [n * rig.bench.spacing for n in range(len(rig.rotors))]
        self.links = [
            (one.rotors[0] - 1, one.rotors[1] - 1, *one.arms, one.stiffness, one.rest_length)
            for one in rig.links
        ]

    def works(self):
        """Whether the rig has the states that its drive expects."""
        path, wanted = self.rig.drive.path, self.rig.drive.expect
        angles, moves = self._start(path[0]), {}
        for (origin, stop), state in zip(pairwise([path[0], *path]), wanted, strict=True):
            move = tuple(angles), origin, stop
            if move not in moves:
                moves[move] = self._move(*move)[0]
            angles = moves[move]
            sides = zip(state, self._state(angles), strict=True)
            if any(side not in ("*", now) for side, now in sides):
                return False
        return True

    def strokes(self, path):
        """For each move of the path, the rod's positions and the forces that hold it there."""
        angles, found = self._start(path[0]), []
        for origin, stop in pairwise(path):
            angles, drives, forces = self._move(angles, origin, stop)
            found.append((drives, forces))
        return found

    def _start(self, drive):
        sides = zip(self.posts, self.rig.drive.start, strict=True)
        return self._fall([posts[side == "+"] for posts, side in sides], drive)

    def _state(self, angles):
        return "".join(
            "-" if angle == lower else "+" if angle == upper else "?"
            for angle, (lower, upper) in zip(angles, self.posts, strict=True)
        )

    def _move(self, angles, origin, stop):
        """The last angles, and the drive and the force at each stride."""
        drives = np.linspace(origin, stop, round(abs(stop - origin) / STRIDE) + 1)
        forces, done = np.empty(len(drives)), 0
        while done < len(drives):
            torques, grips, forces[done:] = self._loads(angles, drives[done:])
            is_loose = np.zeros(len(drives) - done, bool)
            for angle, (lower, upper), torque, grip in zip(
                angles, self.posts, torques, grips, strict=True
            ):
                is_loose |= (torque > grip) & (angle < upper) | (torque < -grip) & (angle > lower)
            if not is_loose.any():
                break
            done += is_loose.argmax()
            if "?" in self._state(angles):
                done = min(done + CREEP, len(drives) - 1)
            angles = self._fall(angles, float(drives[done]))
            forces[done] = self._loads(angles, drives[done])[2]
            done += 1
        return angles, drives, forces

    def _loads(self, angles, drive):
        """Each bar's clockwise torque and the most that friction holds, and the rod's force."""
        rig = self.rig
        along = (1j * np.exp(-1j * np.array(angles))).tolist()
        torques, pulls = [], []
        for rotor, direction in zip(rig.rotors, along, strict=True):
            lever = rotor.arm * direction
            span = drive + rotor.offset - 1j * rig.bench.rod_distance - lever
            pulls.append(rotor.stiffness * span * (1 - rotor.rest_length / abs(span)))
            torques.append((lever * pulls[-1].conjugate()).imag)
        on_rod = sum(pulls).real
        for i, j, arm_i, arm_j, stiffness, rest_length in self.links:
            lever_i, lever_j = arm_i * along[i], arm_j * along[j]
            span = self.pivots[j] + lever_j - self.pivots[i] - lever_i
            pull = stiffness * span * (1 - rest_length / abs(span))
            torques[i] += (lever_i * pull.conjugate()).imag
            torques[j] -= (lever_j * pull.conjugate()).imag
            pulls[i] += pull
            pulls[j] -= pull
        return torques, [rig.physics.friction * abs(pull) for pull in pulls], on_rod

    def _fall(self, angles, drive):
        """Where the bars come to rest, with the rod still."""
        physics = self.rig.physics
        damping = DAMPING if physics.damping is None else physics.damping
        angles, speeds = list(angles), [0.0] * len(angles)
        for _ in range(round(LONGEST_FALL / STEP)):
            torques, grips, _ = self._loads(angles, drive)
            is_moving = False
            for i, (lower, upper) in enumerate(self.posts):
                speed = speeds[i] + STEP * (torques[i] / physics.inertia - damping * speeds[i])
                braking = STEP * grips[i] / physics.inertia
                speed -= max(-braking, min(braking, speed))
                free = angles[i] + STEP * speed
                angles[i] = max(lower, min(upper, free))
                speeds[i] = speed if angles[i] == free else 0.0  # a post stops a bar dead
                if speeds[i]:
                    # A bar that has only just left its post is slow, but is not at rest.
                    is_leaving = min(free - lower, upper - free) < 1e-3
                    is_pushed = abs(torques[i]) > grips[i] + AT_REST
                    is_moving |= is_leaving or is_pushed or abs(speed) > AT_REST
            if not is_moving:
                break
        return angles
