"""What a script can do to a rig, in the engine and in the model."""

import tracemalloc
from dataclasses import replace
from math import cos, exp, radians, sqrt

import pytest

import scenes
import sim
from tests.reference import bench, driven, rig

LATCH = rig("latch")
SINGLE = bench([(-30, 30, 0)], path=[0])
THRESHOLD = 9.4 / sqrt(3)


@pytest.fixture(params=[None, "exact"], ids=["engine", "model"])
def model(request):
    return request.param


def readings(simulation):
    names = "state drive time angles angular_velocities rig events force energy work held caption"
    return [getattr(simulation, name) for name in names.split()]


def test_slow_moves_give_the_events_of_a_run(model):
    simulation = sim.Simulation(LATCH, model)
    returned = [event for point in LATCH.drive.path[1:] for event in simulation.move_to(point)]
    expected = (sim.predict if model else sim.simulate)(LATCH).events
    assert tuple(returned) == simulation.events == expected
    assert (simulation.state, simulation.drive, simulation.time) == ("--", 0, 0)


def test_forces_energy_and_work_are_those_of_an_outside_calculation(model):
    simulation = sim.Simulation(LATCH, model)
    assert (simulation.force, simulation.energy) == pytest.approx((-2.729664, 72.030464), abs=1e-6)
    simulation.move_to(32)
    assert simulation.force == pytest.approx(5.249534, abs=1e-6)
    simulation.move_to(0)
    assert simulation.work == pytest.approx(32.258492, abs=1e-6)
    assert simulation.balance.released == pytest.approx(32.258492, abs=1e-6)


def test_an_initial_tension_is_part_of_the_force_and_the_energy(model):
    taut = sim.with_parameter(SINGLE, "rotor.1.initial_tension", 0.5)
    simulation, own = sim.Simulation(taut, model), taut.rotors[0]
    across, down = own.arm / 2, 9.4 + own.arm * cos(radians(30))
    length = sqrt(across**2 + down**2)
    tension = 0.5 + own.stiffness * (length - own.rest_length)
    assert simulation.force == pytest.approx(tension * across / length)
    assert simulation.energy == pytest.approx(tension**2 / (2 * own.stiffness))


def test_a_move_can_stop_at_its_first_event(model):
    simulation = sim.Simulation(LATCH, model)
    (event,) = simulation.move_to(40, until_event=True)
    assert (event.after, simulation.drive) == ("+-", pytest.approx(6.8486, abs=1e-4))


def test_a_timed_move_that_stops_at_an_event_has_taken_only_its_share_of_the_time():
    simulation = sim.Simulation(LATCH)
    assert simulation.move_to(40, seconds=8, until_event=True)[0].after == "+-"
    assert 6.85 < simulation.drive < 12 and simulation.time == pytest.approx(simulation.drive / 5)


def test_an_unstable_start_has_fallen_already(model):
    simulation = sim.Simulation(driven(LATCH, [12]), model)
    assert (simulation.state, simulation.time, len(simulation.events)) == ("+-", 0, 1)


def test_nothing_that_is_placed_or_adjusted_falls_until_the_next_move(model):
    simulation = sim.Simulation(SINGLE, model)
    simulation.place("+", -9)
    assert (simulation.state, simulation.angles, simulation.drive) == ("+", (30,), -9)
    assert simulation.settle()[0].after == "-"
    simulation.adjust("rotor.1.offset", 20)
    assert (simulation.state, simulation.rig.rotors[0].offset) == ("-", 20)
    assert [event.after for event in simulation.move_to(-30)] == ["+", "-"]
    assert simulation.events[-1].drive == pytest.approx(-20 - THRESHOLD)
    assert abs(simulation.balance.residual) < 1e-8 < simulation.balance.by_hand


@pytest.mark.parametrize(
    ("parameter", "value"),
    [
        ("rotor.2.upper_post", 20),
        ("coupling.1.arm", 3),
        ("bench.spacing", 18),
        ("physics.friction", 0.05),
        ("rotor.*.stiffness", 0.3),
    ],
)
def test_after_an_adjustment_the_events_are_those_of_the_changed_rig(parameter, value):
    simulation, changed = sim.Simulation(LATCH), sim.with_parameter(LATCH, parameter, value)
    simulation.move_to(60), simulation.move_to(-60)
    simulation.adjust(parameter, value)
    found = simulation.move_to(60) + simulation.move_to(-60)
    expected = sim.predict(driven(changed, [-60, 60, -60])).events
    assert [e.drive for e in found] == pytest.approx([e.drive for e in expected], abs=1e-6)


def test_a_held_rotor_stays_until_it_is_released(model):
    simulation = sim.Simulation(LATCH, model)
    simulation.hold(1)
    assert simulation.move_to(12) == () and simulation.held == (1,)
    simulation.release(1)
    assert (simulation.state, simulation.settle()[0].after) == ("--", "+-")


@pytest.mark.parametrize("seconds", [None, 20])
def test_a_rotor_that_is_caught_in_flight_stays_there_while_its_neighbour_flips(seconds):
    simulation = sim.Simulation(LATCH)
    simulation.place("--", 12)
    while simulation.angles[0] < 0:
        simulation.wait(0.005)
    simulation.hold(1)
    angle = simulation.angles[0]
    simulation.move_to(60, seconds), simulation.settle()
    assert (simulation.state, simulation.angles[0]) == ("?+", pytest.approx(angle))
    simulation.release(1)
    assert simulation.settle()[0].after == "++"
    assert abs(simulation.balance.residual) < 0.01 * simulation.balance.lost


@pytest.mark.parametrize("model", [None, "exact", "linear"])
def test_a_torque_moves_a_threshold_and_stays_until_it_is_set_again(model):
    """With no rest length, a drive spring's torque is L k (γ cos θ + y sin θ)."""
    ideal = sim.with_parameter(SINGLE, "rotor.1.rest_length", 0)
    simulation, own = sim.Simulation(ideal, model), ideal.rotors[0]
    shift = 2 / (own.arm * own.stiffness * cos(radians(30)))
    simulation.set_torque(1, 2)
    drives = [event.drive for event in simulation.move_to(20) + simulation.move_to(-20)]
    assert drives == pytest.approx([THRESHOLD - shift, -THRESHOLD - shift])
    simulation.set_torque(1, 0)
    assert simulation.move_to(20)[0].drive == pytest.approx(THRESHOLD)
    assert abs(simulation.balance.residual) < 1e-8


def test_a_torque_alone_turns_a_rotor_as_newton_says():
    """Its spring is too weak to matter, so I ω' = τ − I c ω."""
    free = replace(
        sim.with_parameter(SINGLE, "rotor.1.stiffness", 1e-9),
        physics=sim.Physics(inertia=0.05, damping=4),
    )
    simulation = sim.Simulation(free)
    simulation.set_torque(1, 1.0)
    simulation.wait(0.25)
    speed = 1.0 / (0.05 * 4) * (1 - exp(-1))
    assert radians(simulation.angular_velocities[0]) == pytest.approx(speed, rel=0.01)
    assert simulation.balance.kinetic == pytest.approx(0.05 * speed**2 / 2, rel=0.02)
    assert simulation.in_flight and simulation.time == 0.25
    simulation.settle()
    balance = simulation.balance
    assert balance.by_hand == pytest.approx(radians(60))
    assert balance.damping + balance.posts == pytest.approx(radians(60), rel=0.02)
    assert simulation.time > 0.25 and not simulation.in_flight


def test_a_copy_has_a_future_of_its_own(model):
    simulation = sim.Simulation(LATCH, model, record=True)
    simulation.move_to(10)
    twin, before = simulation.copy(), readings(simulation)
    assert readings(twin) == before
    twin.adjust("rotor.1.offset", 0), twin.set_torque(2, 3), twin.hold(2), twin.move_to(-40)
    assert readings(simulation) == before
    assert simulation.move_to(40)[0].drive == pytest.approx(30.459, abs=1e-3)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda s: s.move_to(float("nan")), "the drive must be from"),
        (lambda s: s.move_to("far"), "must be a number"),
        (lambda s: s.move_to(3, seconds=-1), "must be from 0"),
        (lambda s: s.move_to(3, seconds=0), "cannot move in 0 s"),
        (lambda s: s.wait(None), "must be a number"),
        (lambda s: s.adjust("rotor.3.offset", 1), "from 1 to 2"),
        (lambda s: s.adjust("rotor.1.lower_post", 80), "reversed"),
        (lambda s: s.place("+++", 4), "has 3 rotors"),
        (lambda s: s.place("+?"), "cannot stand"),
        (lambda s: s.place("++", float("inf")), "the drive must be"),
        (lambda s: s.hold(0), "no rotor 0"),
        (lambda s: s.set_torque(1, float("nan")), "the torque must be"),
        (lambda s: setattr(s, "caption", 3), "is text"),
        (lambda s: sim.record(s, "a.png"), "record=True"),
    ],
)
def test_a_call_that_is_refused_changes_nothing(call, words):
    simulation = sim.Simulation(LATCH)
    simulation.move_to(12, seconds=0.05)
    before = readings(simulation)
    with pytest.raises(sim.InputError, match=words):
        call(simulation)
    assert readings(simulation) == before


def test_a_move_that_fails_half_way_is_undone(monkeypatch):
    simulation = sim.Simulation(LATCH, record=True)
    before = readings(simulation)
    with monkeypatch.context() as patched, pytest.raises(sim.InputError, match="needs more than"):
        patched.setattr("sim.engine.moving_rod.MAX_STEPS", 1000)
        simulation.move_to(40, seconds=10)
    assert readings(simulation) == before
    assert [event.after for event in simulation.move_to(40)] == ["+-", "++"]


def test_an_abstract_model_moves_slowly_and_has_no_springs():
    model = sim.Model(up=[1, 2], down=[-1, -2], drive=sim.Drive(start="--", path=[0]))
    simulation = sim.Simulation(model)
    simulation.adjust("up.1", 3)
    assert [(e.drive, e.after) for e in simulation.move_to(5)] == [(2, "-+"), (3, "++")]
    assert simulation.angles == simulation.wait(1) == ()
    with pytest.raises(sim.InputError, match="only slowly"):
        simulation.move_to(0, seconds=1)
    for call in (
        lambda: simulation.force,
        lambda: simulation.work,
        lambda: simulation.set_torque(1, 1),
    ):
        with pytest.raises(sim.InputError, match="abstract model"):
            call()


@pytest.mark.slow
def test_a_long_script_keeps_its_events_in_little_memory():
    simulation = sim.Simulation(scenes.build("single"), "exact")

    def cycles(count):
        for _ in range(count):
            simulation.move_to(9), simulation.move_to(-9)

    cycles(512)
    tracemalloc.start()
    cycles(2048)
    grown = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert grown < 200_000  # as plain objects, these events would take 1.5 MB
    events = simulation.events
    assert [e.point for e in events] == list(range(1, 5121)) and events[-1].after == "-"
