"""The baselines: the latch driven slowly, in plain pymunk and in MuJoCo.

Each returns the drives at which a rotor passes halfway between its posts.
"""

from itertools import pairwise
from math import radians

from sim.engine import plain_latch

RATE, STEP, DAMPING = 0.01, 0.002, plain_latch.DAMPING
LOOK = 10
"""Steps between looks at the rotors, so that looking costs the baseline little."""


def _ramp(rig, advance, angles):
    middles = [radians(sum(rotor.posts) / 2) for rotor in rig.rotors]
    state, events = [side == "+" for side in rig.drive.start], []
    for start, end in pairwise(rig.drive.path):
        speed = RATE if end > start else -RATE
        for n in range(round(abs(end - start) / (RATE * STEP * LOOK))):
            drive = start + n * speed * STEP * LOOK
            advance(drive, speed)
            now = [angle > middle for angle, middle in zip(angles(), middles, strict=True)]
            if now != state:
                state = now
                events.append(drive + speed * STEP * LOOK)
    return events


def pymunk_ramp(iterations=2, step=STEP):
    return [drive for drive, _ in plain_latch.run(RATE, step, iterations)]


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
