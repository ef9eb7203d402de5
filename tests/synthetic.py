"""Seeded synthetic rigs and models, for the tests and the benchmarks."""

from dataclasses import replace
from itertools import accumulate, combinations, count, product
from pathlib import Path
from random import Random

import numpy as np
from scipy.integrate import solve_ivp

import scenes
import sim
from sim.checking.requirements import requirements_of
from sim.files.spreadsheet import write_csv
from sim.hardware.builds import Builds, Errors, unpaired
from sim.hardware.measurement_plan import measurements
from sim.rig.parameters import select, value_of, with_values
from sim.rig.state import matches
from sim.rig.target import KitSpring

KIT = [(0.07, 2.5), (0.17, 4.0), (0.19, 4.1), (0.46, 4.1)]
SPRINGS = [KitSpring(*spring) for spring in KIT]


def random_rig(seed, size=None, longest_arm=6.3, singles=False, points=8):
    """A rig on the paper's bench. `longest_arm` sets how strong its couplings can be."""
    rng = Random(seed)
    size = size or rng.randint(2, 8)
    rotors = [
        sim.Rotor(
            posts=(-round(rng.uniform(5, 46), 1), round(rng.uniform(5, 46), 1)),
            arm=6.3,
            offset=round(rng.uniform(-10, 10), 2),
            stiffness=0.19,
            rest_length=round(rng.uniform(3.5, 4.3), 1),
        )
        for _ in range(size)
    ]
    couplings, springs = [], []
    for i, j in combinations(range(1, size + 1), 2):
        if j - i > 1 and rng.random() > 0.6 / (j - i):
            continue
        stiffness, rest = rng.choice(KIT[:3] if rng.random() < 0.9 else KIT)
        spring = {"stiffness": stiffness, "rest_length": rest + (j - i - 1) * 15.2}
        if singles and rng.random() < 0.3:
            arms = [round(rng.uniform(-longest_arm, longest_arm), 2) for _ in "ij"]
            springs.append(sim.Spring(rotors=rng.sample([i, j], 2), arms=arms, **spring))
        else:
            kind, arm = rng.choice(["parallel", "crossed"]), rng.uniform(0, longest_arm)
            couplings.append(sim.Coupling(rotors=(i, j), kind=kind, arm=round(arm, 2), **spring))
    path = [-60] + [round((-1) ** n * rng.uniform(0, 22), 3) for n in range(points)]
    return sim.Rig(
        name=f"synthetic-{seed}",
        bench=sim.PAPER_BENCH,
        rotors=rotors,
        couplings=couplings,
        springs=springs,
        drive=sim.Drive(start="-" * size, path=path),
    )


def survey_rig(seed):
    """One rig of the survey: any coupling that the bench allows, and one in five lightly damped."""
    rig = random_rig(seed, singles=seed % 3 == 0)
    return replace(rig, physics=sim.Physics(damping=3.0)) if seed % 5 == 0 else rig


def random_model(seed, size, strength=0.3, points=8):
    rng = Random(seed)
    pairs = [sorted(rng.uniform(-1, 1) for _ in "ud") for _ in range(size)]
    matrix = [
        [rng.uniform(-strength, strength) * (i != j) for j in range(size)] for i in range(size)
    ]
    path = [-50] + [(-1) ** n * rng.uniform(0, 1.5) for n in range(points)]
    return sim.Model(
        up=[up for _, up in pairs],
        down=[down for down, _ in pairs],
        interactions=matrix,
        drive=sim.Drive(start="-" * size, path=path),
    )


def random_target(seed, size=None):
    """Ten moves read off a random rig within the default bounds, so a solution exists.

    No uncoupled rig can follow them, and the rig does so with any offset wrong by 0.1 cm.
    """
    rng = Random(f"target {seed}")
    while True:
        rig = random_rig(rng.random(), size=size or 3 + seed % 3)
        rotors = [replace(rotor, rest_length=4.1) for rotor in rig.rotors]
        path = [-30] + [round((-1) ** n * rng.uniform(-3, 16), 1) for n in range(10)]
        rig = replace(rig, rotors=rotors, drive=replace(rig.drive, path=path))
        states = sim.predict(rig).states
        if (
            "?" in states[-1]
            or states[0] != rig.drive.start
            or not needs_interactions(path, states)
        ):
            continue
        rig = replace(rig, drive=replace(rig.drive, expect=states))
        if survives_offsets(rig, sim.predict) and sim.check(rig).verdict == "agrees":
            return sim.Target(design=sim.Bounds(rotors=len(rotors)), drive=rig.drive)


def needs_interactions(path, states):
    """Whether some rotor's history fits no fixed pair of thresholds."""
    for sides in zip(*states, strict=True):
        moves = list(zip(path, path[1:], sides, sides[1:], strict=False))
        if any(was != now and (now == "+") != (to > at) for at, to, was, now in moves):
            return True
        for sign, side in ((1, "+"), (-1, "-")):
            reached = [sign * to for _, to, was, now in moves if was != now == side]
            short = [sign * at for at, now in zip(path, sides, strict=True) if now != side]
            if reached and short and min(reached) <= max(short):
                return True
    return False


def survives_offsets(rig, run_of, error=0.1):
    """Whether `expect` holds with every offset wrong by `error`, in every choice of signs."""
    for errors in product((-error, error), repeat=len(rig.rotors)):
        rotors = [replace(r, offset=r.offset + e) for r, e in zip(rig.rotors, errors, strict=True)]
        if not all(map(matches, rig.drive.expect, run_of(replace(rig, rotors=rotors)).states)):
            return False
    return True


def broken_builds(rig, seed=0):
    """Builds with `tolerance`'s errors in every single spring that miss `expect` in the engine."""
    builds = Builds(unpaired(rig), Errors())
    for number in count():
        (sigmas,) = builds.sample(seed, [number])
        if not builds.fulfil(sigmas[None], [rig.drive], in_engine=True)[0]:
            yield builds.built(sigmas)


def measured_rows(drawn, built, seed, noise=0.1):
    """The sheet's thresholds, measured in the engine and read with an error."""
    rng, plan = Random(seed), list(measurements(drawn))
    table = sim.thresholds(built, engine=True, states=[reading.state for reading in plan])
    return [
        [one.state, one.rotor, round(table[one.state][one.rotor - 1] + rng.gauss(0, noise), 2)]
        for one in plan
    ]


BLUNDERS = "spring", "foot", "kind", "reversed", "zero", "units", "swapped", "friction"


def blundered_rows(drawn, kind, seed):
    """The readings of a build with `tolerance`'s errors and one blunder, and the faulty rotors."""
    rng, rig, rotors, size = Random(f"{drawn.name} {kind} {seed}"), drawn, (), len(drawn.rotors)
    if kind == "kind":
        pairs = list(rig.couplings)
        pair = pairs[n := rng.randrange(len(pairs))]
        pairs[n] = replace(pair, kind="crossed" if pair.kind == "parallel" else "parallel")
        rig, rotors = replace(rig, couplings=pairs), tuple(sorted(pair.rotors))
    rig = unpaired(rig)
    if kind == "spring":  # one of the kit that is far stiffer or softer
        name = rng.choice([*select(rig, "rotor.*.stiffness"), *select(rig, "spring.*.stiffness")])
        others = [k for k, _ in KIT if not 0.7 < k / value_of(rig, name) < 1.4]
        rig = with_values(rig, {name: rng.choice(others)})
        ends = rig.springs[name.index_].rotors if name.table == "spring" else [name.index_ + 1]
        rotors = tuple(sorted(ends))
    elif kind == "foot":
        name = rng.choice(select(rig, "rotor.*.offset"))
        moved = value_of(rig, name) + rng.choice([-1, 1]) * rng.uniform(2, 6)
        rig, rotors = with_values(rig, {name: moved}), (name.index_ + 1,)
    elif kind == "friction":
        rig = replace(rig, physics=replace(rig.physics, friction=rng.uniform(0.06, 0.15)))
    builds = Builds(rig, Errors())
    built = builds.built(builds.sample(rng.randrange(2**32), [0])[0])
    factor = {"reversed": -1, "units": rng.choice([10, 1 / 2.54])}.get(kind, 1)
    shift = rng.choice([-1, 1]) * rng.uniform(2, 8) if kind == "zero" else 0
    order = list(range(size))
    if kind == "swapped" and rng.random() < 0.5:
        order.reverse()
    elif kind == "swapped":
        i, j = rng.sample(order, 2)
        order[i], order[j] = j, i
    rows = [
        ["".join(state[i] for i in order), order[rotor - 1] + 1, round(factor * drive + shift, 3)]
        for state, rotor, drive in measured_rows(drawn, built, rng.random())
    ]
    return rows, rotors


def adjusted(built, changes):
    moves = {select(built, change.parameter)[0]: change.by for change in changes}
    return with_values(built, {p: value_of(built, p) + by for p, by in moves.items()})


def follows_random_inputs(rig, machine, count, run_of=None):
    """Whether the engine shows the right label after each input, on walks of 25 from the start."""
    rng, state = Random(0), {name: state for state, name in rig.labels.items()}
    for _ in range(count // 25):
        name, path, wanted = machine.start, [machine.rest], {0: state[machine.start]}
        while len(wanted) <= 25 and machine.next.get(name):
            key, name = rng.choice(list(machine.next[name].items()))
            path += [*machine.inputs[key], machine.rest]
            wanted[len(path) - 1] = state[name]
        walk = replace(rig, drive=sim.Drive(start=wanted[0], path=path))
        states = (run_of or sim.simulate)(walk).states
        if any(states[point] != wanted[point] for point in wanted):
            return False
    return True


def with_tensions(rig, seed):
    """Each spring with an initial tension of up to 0.8 N, which may exceed k × its rest length."""
    rng = Random(f"tensions {seed}")
    return replace(
        rig,
        **{
            table: [replace(p, initial_tension=rng.uniform(0, 0.8)) for p in getattr(rig, table)]
            for table in ("rotors", "couplings", "springs")
        },
    )


def tension_error(seed):
    """The largest gap in cm between the engine's events and the model's, while they are alike."""
    rig = with_tensions(random_rig(seed, longest_arm=4, singles=seed % 3 == 0), seed)
    errors = []
    for ours, theirs in zip(sim.simulate(rig).events, sim.predict(rig).events, strict=False):
        if ours.before != theirs.before or "?" in ours.before or ours.flips[:1] != theirs.flips[:1]:
            break
        errors.append(abs(ours.drive - theirs.drive))
    return max(errors, default=0.0), len(errors)


def counter_target(modulus, amplitude=15, **bounds):
    rows = {str(n): {"tick": str((n + 1) % modulus)} for n in range(modulus)}
    machine = sim.Machine(rest=-amplitude, start="0", inputs={"tick": [amplitude]}, next=rows)
    return sim.Target(name=f"modulo {modulus}", design=sim.Bounds(**bounds), machine=machine)


def timed_rig(seed):
    """Unequal rotors, under a waveform whose moves take about as long as their flights."""
    rng, rig = Random(f"timed {seed}"), random_rig(seed, 2 + seed % 3, longest_arm=4.5)
    rotors = [
        replace(rotor, inertia=0.02 * 20 ** rng.random(), damping=rng.uniform(8, 30))
        for rotor in rig.rotors
    ]
    path = [0, *(rng.uniform(-25, 25) for _ in range(4)), rng.uniform(-3, 3)]
    times = accumulate((0.02 * 15 ** rng.random() for _ in range(5)), initial=0)
    drive = sim.Drive(start=rig.drive.start, path=path, times=list(times))
    return replace(rig, rotors=rotors, drive=drive)


def misses_of_filmed_fall(seed, folder):
    """How many of its own standard deviations a fit is out, in the inertia and in the damping.

    The fall is integrated apart from the engine. It is filmed with noise, an origin up to 5 mm off
    the pivot and a slight tilt, and the rod's column jitters by 0.1 mm.
    """
    rng = np.random.default_rng(seed)
    truth = inertia, damping = rng.uniform(0.02, 0.12), rng.uniform(5, 20)
    rod, release = rng.uniform(7.5, 11), rng.uniform(0.03, 0.2)

    def newton(_, motion):
        mount = 6.3 * (np.sin(motion[0]) + 1j * np.cos(motion[0]))
        span = rod - 9.4j - mount
        pull = 0.19 * span * (1 - 4.1 / abs(span))
        return motion[1], -(mount.conjugate() * pull).imag / inertia - damping * motion[1]

    def lands(_, motion):
        return motion[0] - np.radians(30)

    lands.terminal = True
    fall = solve_ivp(
        newton, (0, 5), (np.radians(-30), 0), events=lands, dense_output=True, rtol=1e-9
    )
    times = np.arange(0, release + fall.t[-1] + 0.1, 1 / rng.choice([120, 240]))
    angles = fall.sol((times - release).clip(0, fall.t[-1]))[0] + rng.normal(0, 0.02)
    points = 5.5j * np.exp(-1j * angles) + rng.uniform(0, 0.5) * np.exp(2j * np.pi * rng.random())
    points += rng.uniform(0.005, 0.04) * ([1, 1j] @ rng.normal(size=(2, len(times))))
    rods = rod + rng.normal(0, 0.01, len(times))
    heading = "t (s),rod (cm),x (cm),y (cm)"
    table = np.column_stack([times, rods, points.real, points.imag])
    np.savetxt(file := folder / "fall.csv", table, "%.5f", ",", header=heading, comments="")
    values = sim.fit_trace("single", file).values
    return [(one.value - true) / one.error for one, true in zip(values, truth, strict=True)]


def builds_work(builds, sigmas, wanted, engine=False):
    asked = replace(builds.rig, drive=replace(builds.rig.drive, expect=wanted))
    return builds.fulfil(sigmas, requirements_of(asked), engine)


def rough_rig(seed):
    """A random rig with friction and unequal rotors, on a path that stays near its thresholds."""
    rng, rig = (
        Random(f"rough {seed}"),
        random_rig(seed, 2 + seed % 4, singles=seed % 3 == 0, points=5),
    )
    rotors = [
        replace(rotor, inertia=0.028 * rng.uniform(0.4, 3), friction=rng.uniform(0, 0.08))
        for rotor in rig.rotors
    ]
    return replace(rig, rotors=rotors, drive=replace(rig.drive, path=[-30, *rig.drive.path[1:]]))


def in_time(rig, seed, stretch=1.0, scale=1.0):
    """The rig with each move of its path given 0.1 to 0.8 s. The other two scale times and
    drives."""
    rng = Random(f"times {seed}")
    times = [0, *accumulate(stretch * rng.uniform(0.1, 0.8) for _ in rig.drive.path[1:])]
    path = [scale * point for point in rig.drive.path]
    return replace(rig, drive=sim.Drive(start=rig.drive.start, path=path, times=times))


def random_teacher(seed, size):
    """A chain on which engine and model agree, and whose path shows at least four states."""
    rng = Random(f"teacher {seed}")
    while True:
        spring = {"stiffness": 0.19, "rest_length": 4.1}
        rotors = [
            sim.Rotor(
                posts=(-rng.uniform(12, 42), rng.uniform(12, 42)),
                arm=6.3,
                offset=rng.uniform(-6, 6),
                **spring,
            )
            for _ in range(size)
        ]
        squares = [rng.uniform(-20, 8) for _ in range(size - 1)]
        couplings = [
            sim.Coupling(
                rotors=(i, i + 1),
                kind="parallel" if s > 0 else "crossed",
                arm=abs(s) ** 0.5,
                **spring,
            )
            for i, s in enumerate(squares, 1)
        ]
        path = [-30, *((-1) ** n * rng.uniform(2, 12) for n in range(6))]
        drive = sim.Drive(start="-" * size, path=path)
        rig = sim.Rig(
            name=f"synthetic-{seed}",
            bench=sim.PAPER_BENCH,
            rotors=rotors,
            couplings=couplings,
            drive=drive,
        )
        report = sim.check(rig, remedies=False)
        if (
            report.verdict == "agrees"
            and len({rig.drive.start, *(e.after for e in report.engine.events)}) >= 4
        ):
            return rig


def random_machine(seed, size):
    """A state table with two or three inputs, in which every state can be reached."""
    rng, names = Random(f"machine {seed} {size}"), [f"s{n}" for n in range(size)]
    keys = "abc"[: 2 + seed % 2]
    while True:
        rows = {name: {key: rng.choice(names) for key in keys} for name in names}
        reached = {names[0]}
        for _ in names:
            reached |= {after for name in reached for after in rows[name].values()}
        if len(reached) == size:
            return sim.Machine(start=names[0], next=rows)


def runs_on_a_fitted_build(seed, folder):
    """Whether the paths for the fit of a build with ordinary errors work on the build itself."""
    drawn = scenes.build("universal:3")
    builds = Builds(unpaired(drawn), Errors())
    built = builds.built(builds.sample(seed, [0])[0])
    table = Path(folder, "measured.csv")
    write_csv(table, ["state", "rotor", "threshold"], measured_rows(drawn, built, seed))
    target = sim.Target(machine=random_machine(seed, 3))
    found = sim.design(target, start=sim.fit(drawn, table).rig, free="inputs", jobs=1).rig
    return bool(found) and follows_random_inputs(
        replace(built, labels=found.labels, machine=None), found.machine, 100
    )


def tested_curve(built, table, seed=0, noise=0.02, drag=0.0, spacing=0.1, path=None):
    """Write what a tester reads of a build in the engine. Returns each true jump's place and size.

    The forces have a zero of their own, and for an odd seed the other sign.
    """
    rng = np.random.default_rng([seed, 40])
    drive = sim.Drive(start=built.drive.start, path=path or built.drive.path)
    curve = sim.force_curve(replace(built, drive=drive, machine=None, edges=()))
    travelled = np.append(0, np.cumsum(abs(np.diff(curve.drives))))
    read_at = np.arange(rng.uniform(0, spacing), travelled[-1], spacing)
    positions = np.interp(read_at, travelled, curve.drives)
    ways = np.sign(np.interp(read_at + 1e-6, travelled, curve.drives) - positions)
    forces = np.interp(read_at, travelled, curve.forces) + drag * ways + rng.uniform(-1, 1)
    forces = (-1) ** seed * forces + rng.normal(0, noise, len(forces))
    np.savetxt(
        table, np.c_[positions, forces], "%.5f", ",", header="position (cm),force (N)", comments=""
    )
    sizes = (abs(curve.forces[last] - curve.forces[first]) for first, last in curve.jumps)
    return [(e.drive, size) for e, size in zip(curve.events, sizes, strict=True) if e.point]


def ordinary_build(drawn, seed):
    builds = Builds(unpaired(drawn), Errors())
    return builds.built(builds.sample(40, [seed])[0])


def has_the_jumps(found, truth):
    """Whether every jump of over 0.2 N was found to 0.1 cm, and no false one."""
    places = [jump.drive for jump in found.jumps]
    return all(any(abs(x - at) <= 0.1 for x in places) for at, size in truth if size > 0.2) and all(
        any(abs(x - at) <= 0.1 for at, _ in truth) for x in places
    )


def has_the_stiffnesses(found, built):
    """Whether each drive spring is within two of its standard deviations."""
    values = {value.parameter: value for value in found.values}
    fitted = [values[f"rotor.{n}.stiffness"] for n in range(1, len(built.rotors) + 1)]
    return all(
        abs(v.value - r.stiffness) <= 2 * v.error for v, r in zip(fitted, built.rotors, strict=True)
    )


def latches_with_a_wrong_foot():
    """Builds with ordinary errors and one foot 1 to 5 cm out, which miss their `expect`."""
    drawn = scenes.build("latch")
    for seed in count():
        rng, built = Random(f"foot {seed}"), ordinary_build(drawn, seed)
        error = rng.choice([-1, 1]) * rng.uniform(1, 5)
        built = adjusted(built, [sim.Adjustment(f"rotor.{rng.randint(1, 2)}.offset", error)])
        if sim.simulate(built).states != drawn.drive.expect:
            yield built
