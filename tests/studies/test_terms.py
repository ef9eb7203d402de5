"""The exact terms of a threshold. The fixed values come from a calculation apart from this code."""

import re
from dataclasses import replace
from math import prod
from random import Random

import pytest

import scenes
import sim
from tests.reference import CASES, survey
from tests.synthetic import random_model, random_rig

FILES = CASES / "interactions"


def table_of(subject, without=()):
    rows = {state: row for state, row in sim.thresholds(subject).items() if state not in without}
    return sim.Model(thresholds=rows, drive=sim.Drive(start=subject.drive.start, path=[0]))


def by_place(terms):
    return {(term.rotor, term.direction, term.others): term.value for term in terms}


def added_up(terms, state):
    drives = [0.0] * len(state)
    for rotor, direction, others, value in terms:
        if (direction == "up") == (state[rotor - 1] == "-"):
            signs = prod(1 if state[other - 1] == "+" else -1 for other in others)
            drives[rotor - 1] += -value * signs if others else value
    return drives


def worst_miss(terms, table):
    misses = []
    for state, row in table.items():
        misses += [abs(a - b) for a, b in zip(added_up(terms, state), row, strict=True)]
    return max(misses)


def star(neighbours):
    """Rotor 1 with a weak pair of springs to each of the others."""
    rig = sim.load(FILES / "split.toml")
    pairs = [
        replace(rig.couplings[0], rotors=(1, other), stiffness=0.01)
        for other in range(2, neighbours + 2)
    ]
    rotors = [rig.rotors[0]] * (neighbours + 1)
    drive = sim.Drive(start="-" * len(rotors), path=[0])
    return replace(rig, rotors=rotors, couplings=pairs, drive=drive)


THREE_BODY = {(): 13.9083, (1,): -9.9243, (3,): -9.9243, (1, 3): 2.6679}


@pytest.mark.parametrize(
    ("subject", "rotor", "direction", "values"),
    [
        ("latch", 1, "up", {(): 12.2847, (2,): -5.4361}),
        ("mod2", 1, "up", {(): 15.6245, (2,): -5.4614, (3,): 4.4083, (2, 3): -0.4044}),
        (FILES / "three-body.toml", 2, "up", THREE_BODY),
        (FILES / "three-body-table.toml", 2, "up", THREE_BODY),
        (FILES / "split.toml", 2, "up", {(): 4.3670, (1,): 0.5269}),
        (FILES / "split-table.toml", 2, "up", {(): 4.3670, (1,): 0.5269}),
        (FILES / "pure.toml", 2, "up", {(): 7, (1, 3): 1}),
    ],
)
def test_known_terms(subject, rotor, direction, values, hysterons):
    printed = hysterons("interactions", subject, "--json").json["terms"]
    for terms in (sim.interactions(subject), [sim.Term(**term) for term in printed]):
        own = {tuple(term.others): term.value for term in terms if term[:2] == (rotor, direction)}
        assert own == pytest.approx(values, abs=5e-5)


def test_going_down_has_terms_of_its_own():
    assert sim.interactions("mod2").value(1, "down", (3, 2)) == pytest.approx(0.4044, abs=5e-5)


@pytest.mark.parametrize("name", ["split", "split-table"])
def test_a_split_pair_is_named(name, hysterons):
    done = hysterons("interactions", FILES / f"{name}.toml")
    assert re.search(r"0\.5(3|269) +0\.70(6|56) +cooperative, split", done.out)
    assert sim.interactions(FILES / f"{name}.toml").split == ((1, 2),)


def test_a_mixed_pair_is_named_and_an_even_one_is_not():
    mixed = sim.interactions(CASES / "models" / "mixed.toml")
    assert (mixed.mixed, mixed.split) == (((1, 2),), ())
    assert sim.interactions("latch").mixed == ()


def test_a_pure_three_body_table_interacts_and_its_export_is_only_near(hysterons, tmp_path):
    done = hysterons("interactions", FILES / "pure.toml", "-o", tmp_path / "model.toml")
    assert re.search(r"2 +1, 3 +1\.000 +1\.000 +three-body", done.out)
    assert "No two rotors interact" not in done.out and "only as well as Eq. 1" in done.err
    short = hysterons("interactions", FILES / "pure.toml", "--order", 2).out
    assert "No two rotors interact" not in short and "up to 1." in short
    assert "No two rotors interact" in hysterons("interactions", "uncoupled").out


def test_the_keys_of_equation_1_keep_their_values(hysterons):
    found = hysterons("interactions", FILES / "split-table.toml", "--json").json
    assert found["interactions_up"][1][0] == pytest.approx(0.616, abs=5e-4)
    found = hysterons("interactions", FILES / "three-body.toml", "--json").json
    assert found["up"][1] == pytest.approx(11.24, abs=5e-3)


@pytest.mark.parametrize("seed", range(survey(6, 100)))
def test_the_terms_add_up_and_a_rig_and_its_table_have_the_same(seed):
    rig = random_rig(seed, singles=seed % 2 == 0)
    rng = Random(seed)
    if seed % 3 == 1:
        rig = replace(rig, rotors=[replace(r, load=rng.uniform(-2, 2)) for r in rig.rotors])
    if seed % 4 >= 2:
        rig = replace(rig, rotors=[replace(r, friction=rng.uniform(0, 0.05)) for r in rig.rotors])
    table = table_of(rig)
    whole = sim.interactions(rig, order=len(rig.rotors))
    assert worst_miss(whole, table.thresholds) < 1e-9 and whole.remainder == 0
    of_rig = by_place(whole)
    of_table = by_place(sim.interactions(table, order=len(rig.rotors)))
    for place in of_rig | of_table:
        assert of_rig.get(place, 0) == pytest.approx(of_table.get(place, 0), abs=1e-9)
    for order in (1, 2, 3):
        part = sim.interactions(rig, order)
        assert part.remainder == pytest.approx(worst_miss(part, table.thresholds), abs=1e-9)


@pytest.mark.parametrize("order", [1, 3])
def test_equation_1_and_its_table_have_the_same_terms(order):
    model = random_model(0, 5)
    direct = sim.interactions(model, order)
    tabulated = sim.interactions(table_of(model), order)
    assert by_place(direct) == pytest.approx(by_place(tabulated))
    assert direct.remainder == pytest.approx(tabulated.remainder)


@pytest.mark.slow
def test_a_chain_of_a_thousand(hysterons):
    rig = scenes.build("counter:1000")
    state = "".join(Random(0).choices("-+", k=len(rig.rotors)))
    assert worst_miss(sim.interactions(rig), sim.thresholds(rig, states=[state])) < 1e-9
    assert "three-body" in hysterons("interactions", "counter:1000").out


def test_a_rotor_with_many_neighbours_is_exact_and_one_with_too_many_is_named():
    rig = star(9)
    table = sim.thresholds(rig, states=["-+-++-+--+", "++--+-+++-"])
    assert worst_miss(sim.interactions(rig, order=10), table) < 1e-9
    with pytest.warns(UserWarning, match="rotor 1 "):
        found = sim.interactions(star(17))
    assert found.skipped == (1,) and found.value(1, "up") is None and found.value(2, "up", [1])


def test_a_missing_state_leaves_open_the_terms_that_it_would_change(hysterons, tmp_path):
    rig = sim.load(FILES / "three-body.toml")
    table = table_of(rig, without=["+-+"])
    found = sim.interactions(table)
    assert found.fitted == ((1, "down"), (2, "up"), (3, "down"))
    assert {others for *own, others in found.open_terms if own == [2, "up"]} == set(THREE_BODY)
    whole = by_place(sim.interactions(rig))
    assert all(whole[place] == pytest.approx(value) for place, value in by_place(found).items())
    sim.save(table, tmp_path / "table.toml")
    assert re.search(
        "left open.*K\\+ of 1 and 3 on 2", hysterons("interactions", tmp_path / "table.toml").out
    )


def test_a_table_with_states_enough_for_an_order_gives_its_terms():
    model = random_model(1, 4)
    found = sim.interactions(table_of(model, without=["-+-+"]))
    assert len(found.fitted) == 4 and not found.open_terms
    assert by_place(found) == pytest.approx(by_place(sim.interactions(model)))


def test_a_table_of_one_state_has_every_term_open(hysterons, tmp_path):
    table = sim.Model(thresholds={"--": [1, 2]}, drive=sim.Drive(start="--", path=[0]))
    sim.save(table, tmp_path / "table.toml")
    found = hysterons("interactions", tmp_path / "table.toml", "--json").json
    assert (found["terms"], len(found["open_terms"]), found["up"]) == ([], 8, None)
    assert "No two" not in hysterons("interactions", tmp_path / "table.toml").out


@pytest.mark.parametrize("order", [0, 2.5, True, "3"])
def test_a_wrong_order_is_refused(order):
    with pytest.raises(sim.InputError, match="order"):
        sim.interactions("latch", order)
