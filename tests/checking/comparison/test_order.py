"""Races, and the flips of an avalanche."""

import re
from dataclasses import replace

import numpy as np
import pytest

import sim
from sim.analytic.exact import Exact
from sim.analytic.predict import switching_fields
from sim.analytic.races import Avalanche, Ending, TooManyOrders
from sim.checking.check import race_warnings, route_warnings
from sim.rig.state import flipped
from tests.reference import CASES, bench, driven, rig
from tests.synthetic import random_model


def endings(model, state, drive):
    """By brute force."""
    table, seen, waiting, found = sim.thresholds(model), {state}, [state], set()
    while waiting:
        state = waiting.pop()
        unstable = [i for i, at in enumerate(table[state]) if (drive > at) == (state[i] == "-")]
        found |= set() if unstable else {state}
        new = {flipped(state, i) for i in unstable} - seen
        seen |= new
        waiting += new
    return found


def crowd(size, strength):
    """All are unstable at the start, and far past their thresholds."""
    matrix = strength * (1 - np.eye(size))
    drive = sim.Drive(start="-" * size, path=[5])
    return sim.Model(up=np.linspace(0, 1, size), down=[-9] * size, interactions=matrix, drive=drive)


def test_the_race_model_warns_and_marks_its_edge(hysterons):
    done = hysterons("run", CASES / "race-model.toml", "--json")
    (warning,) = done.json["warnings"]
    assert (done.status, done.json["states"][-1]) == (0, "-++")
    assert (warning["kind"], warning["drive"], warning["rotors"]) == ("race", 1, [1, 2])
    assert re.search(r"3, 2\b.*-\+\+.*3, 1\b.*\+-\+", warning["message"])
    edges = hysterons("graph", CASES / "race-model.toml", "--json").json["edges"]
    assert (edges[0]["race"], edges[1]["race"]) == (True, False)
    assert "3 2 race" in hysterons("graph", CASES / "race-model.toml").out


@pytest.mark.slow
def test_the_marks_and_the_warnings_are_those_of_brute_force():
    marked = 0
    for seed in range(120):
        model = random_model(seed, 3 + seed % 4)
        if seed % 2:  # chains, whose races fall into separate groups
            band = np.triu(np.tril(model.interactions, 1), -1)
            model = replace(
                model, interactions=3 * band, drive=sim.Drive(start=model.drive.start, path=[0.2])
            )
            report = sim.check(model, remedies=False)
            others = endings(model, model.drive.start, 0.2) - {report.model.states[0]}
            assert [w.kind for w in report.warnings] == ["race"] * bool(others), seed
        for edge in sim.graph(model).edges:
            past = edge.drive + (1e-8 if edge.direction == "up" else -1e-8)
            assert edge.race == bool(endings(model, edge.before, past) - {edge.after}), seed
            marked += edge.race
    assert marked > 20


def test_too_many_orders_are_said_to_be_so():
    (warning,) = sim.check(crowd(20, -0.01)).warnings
    assert (warning.kind, warning.rotors) == ("race-undecided", tuple(range(1, 21)))
    assert "too many orders" in warning.message
    assert sim.check(crowd(8, -0.01)).warnings == ()


@pytest.mark.parametrize("strength", [0, 0.01])
def test_independent_or_cooperative_crowds_need_no_search(strength):
    assert sim.check(crowd(40, strength)).warnings == ()


def test_a_tie_is_a_race_in_the_graph_of_either_stepper():
    twins = bench([(-30, 30, 0)] * 2, [(1, 2, "crossed", 6.3)], path=[-40, 40])
    assert [sim.graph(twins, engine=engine).edges[0].race for engine in (False, True)] == [True] * 2
    assert not any(edge.race for edge in sim.graph("pair", engine=True).edges)


def test_flips_are_compared_in_order_unless_they_race():
    def warnings(subject, flips):
        run = sim.simulate(subject)
        run = replace(run, events=(replace(run.events[0], flips=flips), *run.events[1:]))
        return [
            (w.kind, w.rotors) for w in route_warnings(Exact(subject), run, sim.predict(subject))
        ]

    assert warnings(rig("pair"), (2, 1)) == []
    assert warnings(rig("pair"), (1, 2)) == [("route", (1, 2))]
    both = driven(rig("pair"), [30])
    assert warnings(both, (1, 2)) == warnings(both, (2, 1)) == []
    assert warnings(both, (1, 2, 1, 1)) == [("route", (1, 2))]


def test_each_avalanche_is_warned_of_once_and_three_undecided_ones_end_the_search(monkeypatch):
    def undecided(self, *_):
        raise TooManyOrders

    def warnings(*befores):
        events = [sim.Event(2 + n, before, "++++", (1,), 1) for n, before in enumerate(befores)]
        run = sim.Run((0, 9), (), tuple(events))
        return list(race_warnings(switching_fields(crowd(4, -0.01), "exact"), run))

    monkeypatch.setattr(Avalanche, "other_ending", undecided)
    found = warnings("----", "----", "---+", "--+-", "--++")
    assert [(w.drive, "Later avalanches" in w.message) for w in found] == [
        (2, False),
        (4, False),
        (5, True),
    ]


def test_routes_are_warned_of_once_each_and_only_while_the_runs_agree():
    def warned(flips, late=(), rate=None):
        wanted = [sim.Event(n, "--", "++", (1, 2), 1) for n in range(len(flips))]
        events = [
            replace(e, flips=flips[e.drive], drive=e.drive + (e.drive in late) / 2) for e in wanted
        ]
        engine, model = (sim.Run((-9, 9), (), tuple(e), rate=rate) for e in (events, wanted))
        return [w.drive for w in route_warnings(Exact(rig("pair")), engine, model)]

    flips = [(1,), (1,), (1, 2), (2,)]
    assert warned(flips) == warned(flips, late=[2], rate=5) == [0, 3]
    assert warned(flips, late=[2]) == [0]


def test_a_race_says_if_the_models_own_order_never_ends(monkeypatch):
    monkeypatch.setattr(Avalanche, "other_ending", lambda *_: Ending("+-", (1,)))
    run = sim.Run((0, 9), (), (sim.Event(2, "--", "??", (2, 1), 1),))
    (warning,) = race_warnings(switching_fields(crowd(2, -0.01), "exact"), run)
    assert re.search(r"2, 1\b.*never.*\b1\b.*\+-", warning.message)


def test_a_table_that_lacks_a_state_is_not_said_to_have_too_many_orders():
    table = sim.thresholds(crowd(2, -0.01), states=["--", "+-", "++"])
    (warning,) = sim.check(sim.Model(thresholds=table, drive=crowd(2, 0).drive)).warnings
    assert "not listed" in warning.message
