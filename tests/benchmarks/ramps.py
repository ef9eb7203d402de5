"""The baselines: a rig of paired couplings driven slowly, in pymunk and in MuJoCo.

Each returns the drives at which a rotor passes halfway between its posts.
"""

from itertools import pairwise
from math import exp, radians

RATE, STEP, DAMPING = 0.01, 0.002, 8.0
LOOK = 10
"""Steps between looks at the rotors, so that looking costs the baseline little."""


def _ramp(rig, advance, angles, step=STEP, look=LOOK):
    middles = [radians(sum(rotor.posts) / 2) for rotor in rig.rotors]
    state, events = [side == "+" for side in rig.drive.start], []
    for start, end in pairwise(rig.drive.path):
        speed = RATE if end > start else -RATE
        for n in range(round(abs(end - start) / (RATE * step * look))):
            drive = start + n * speed * step * look
            advance(drive, speed)
            now = [angle > middle for angle, middle in zip(angles(), middles, strict=True)]
            if now != state:
                state = now
                events.append(drive + speed * step * look)
    return events


def pymunk_ramp(rig, iterations=2, step=STEP):
    import pymunk

    space, rod, bodies = pymunk.Space(), pymunk.Body(body_type=pymunk.Body.KINEMATIC), []
    space.damping, space.iterations = exp(-DAMPING), iterations
    space.add(rod)
    for i, (rotor, side) in enumerate(zip(rig.rotors, rig.drive.start, strict=True)):
        body = pymunk.Body(1, rig.physics.inertia)
        body.position, body.angle = (i * rig.bench.spacing, 0), -radians(rotor.posts[side == "+"])
        foot = body.position.x + rotor.offset, -rig.bench.rod_distance
        limits = -radians(rotor.posts[1]), -radians(rotor.posts[0])
        space.add(
            body,
            pymunk.PivotJoint(space.static_body, body, body.position),
            pymunk.RotaryLimitJoint(space.static_body, body, *limits),
            pymunk.DampedSpring(
                body, rod, (0, rotor.arm), foot, rotor.rest_length, rotor.stiffness, 0
            ),
        )
        bodies.append(body)
    for link in rig.links:
        ends = [bodies[n - 1] for n in link.rotors] + [(0, arm) for arm in link.arms]
        space.add(pymunk.DampedSpring(*ends, link.rest_length, link.stiffness, 0))

    look = max(round(LOOK * STEP / step), 1)

    def advance(drive, speed):
        rod.position, rod.velocity = (drive, 0), (speed, 0)
        for _ in range(look):
            space.step(step)

    return _ramp(rig, advance, lambda: [-body.angle for body in bodies], step, look)


def mujoco_ramp(rig):
    import mujoco

    sites, tendons = [""] * len(rig.rotors), []
    feet = ""

    def mount(rotor, arm):
        name = f"m{rotor}_{sites[rotor].count('<')}"
        sites[rotor] += f'<site name="{name}" pos="0 {arm} 0"/>'
        return name

    for i, rotor in enumerate(rig.rotors):
        x = i * rig.bench.spacing + rotor.offset
        feet += f'<site name="f{i}" pos="{x} {-rig.bench.rod_distance} 0"/>'
        tendons.append((mount(i, rotor.arm), f"f{i}", rotor))
    for link in rig.links:
        ends = [mount(n - 1, arm) for n, arm in zip(link.rotors, link.arms, strict=True)]
        tendons.append((*ends, link))
    inertia = rig.physics.inertia
    bodies = "".join(
        f'<body pos="{i * rig.bench.spacing} 0 0">{sites[i]}'
        f'<joint axis="0 0 -1" range="{rotor.posts[0]} {rotor.posts[1]}" solreflimit="0.004 1" '
        f'damping="{DAMPING * inertia}"/>'
        f'<inertial pos="0 0 0" mass="1" diaginertia="{inertia} {inertia} {inertia}"/></body>'
        for i, rotor in enumerate(rig.rotors)
    )
    springs = "".join(
        f'<spatial stiffness="{spring.stiffness}" springlength="{spring.rest_length}">'
        f'<site site="{a}"/><site site="{b}"/></spatial>'
        for a, b, spring in tendons
    )
    model = mujoco.MjModel.from_xml_string(
        f'<mujoco><option timestep="{STEP}" gravity="0 0 0"/><worldbody><body mocap="true">{feet}'
        f"</body>{bodies}</worldbody><tendon>{springs}</tendon></mujoco>"
    )
    data = mujoco.MjData(model)
    starts = zip(rig.rotors, rig.drive.start, strict=True)
    data.qpos[:] = [radians(rotor.posts[side == "+"]) for rotor, side in starts]

    def advance(drive, speed):
        data.mocap_pos[0, 0] = drive + speed * STEP * LOOK / 2
        mujoco.mj_step(model, data, LOOK)

    return _ramp(rig, advance, data.qpos.tolist)
