"""States that are chosen by a mechanism, and a goal for the yield."""

import re
from dataclasses import replace
from random import Random

import pytest

import sim
from sim.designing.walls import chain_plans, cycle_of, ring_plan, ring_sizes
from tests.reference import ASSETS
from tests.synthetic import counter_target, follows_random_inputs

QUICK = {"jobs": 1, "time_limit": 600, "patience": 1}
DAYS = sim.Machine(
    rest=3,
    start="tue",
    inputs={"wait": [4], "next": [-11, 14]},
    next={"wed": {"next": "mon"}, "mon": {"next": "tue", "wait": "mon"}, "tue": {"next": "wed"}},
)


def test_a_cycle_is_recognised_whatever_its_names_and_inputs():
    assert cycle_of(DAYS) == ("next", 6)
    assert cycle_of(replace(DAYS, next={**DAYS.next, "mon": {"next": "wed"}})) is None


@pytest.mark.parametrize("modulus", range(2, 14))
def test_a_ring_has_the_period_with_at_most_one_avalanche_and_only_short_springs(modulus):
    machine = counter_target(modulus).machine
    size = ring_sizes(machine, 24)[0]
    plan = ring_plan(machine, size, Random(modulus))
    flips = sorted(len(event.flips) for run in plan.runs.values() for event in run.events)
    assert size == modulus | 1 and len(set(plan.states.values())) == modulus
    assert flips == [1] * (2 * modulus - 1) + [1 if modulus % 2 else 3]
    assert len(plan.rule.pairs) == size and all(j - i <= 2 for i, j in plan.rule.pairs)


@pytest.mark.slow
def test_a_shift_register_is_recognised_as_walls_on_a_chain():
    machine = sim.load_target(ASSETS / "targets" / "shift-register.toml").machine
    sizes = [size for size in range(1, 10) if chain_plans(machine, size)]
    assert sizes and all(len(plan.runs) == 16 for plan in chain_plans(machine, sizes[0]))


@pytest.mark.slow
def test_a_counter_modulo_5_is_designed_on_another_bench_with_its_own_kit():
    kit = [[0.11, 3.8], [0.25, 4.45], [0.42, 5.1]]
    target = counter_target(
        5, 11, rod_distance=10, spacing=14, arm=5.5, max_coupling_arm=5, kit=kit
    )
    found = sim.design(target, **QUICK)
    assert len(found.rig.rotors) == 5 and found.share > 0.8 and not sim.assembly(found.rig).clashes
    assert follows_random_inputs(found.rig, target.machine, 12)


@pytest.mark.slow
@pytest.mark.usefixtures("clock")
def test_a_yield_that_is_not_met_still_writes_the_best_rig_and_exits_1(hysterons, tmp_path):
    rows = {"off": {"set": "on", "clear": "off"}, "on": {"set": "on", "clear": "off"}}
    narrow = sim.Machine(rest=0, start="off", inputs={"set": [0.98], "clear": [-0.98]}, next=rows)
    sim.save(sim.Target(design=sim.Bounds(rotors=1), machine=narrow), file := tmp_path / "t.toml")
    words = "design", file, "-o", tmp_path / "rig.toml", "--jobs=1", "--patience=1", "--json"
    poor = hysterons(*words)
    assert poor.status == 0 and "--min-yield" in poor.json["message"]
    (tmp_path / "rig.toml").unlink()
    short = hysterons(*words, "--min-yield", 0.999, "--time-limit", 1)
    assert short.status == 1 and re.search(r"short.*min_yield.*99\.9%", short.json["message"])
    assert sim.check(tmp_path / "rig.toml").verdict == "agrees"
    assert hysterons(*words, "--min-yield", 0.3).status == 0
