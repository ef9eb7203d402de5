import json
import re
from dataclasses import replace
from importlib import import_module
from itertools import islice

import pytest

import sim
from sim.studies.realizing.inequalities import Inequalities
from sim.studies.realizing.realize import mixed_pair, words_for
from sim.tools.deadline import NEVER
from tests.benchmarks.ensembles import moves, random_graphs
from tests.reference import ASSETS, CASES, survey

PAIRS = json.loads((CASES / "pair-graphs.json").read_text(encoding="utf-8"))


def target(edges):
    edges = [sim.Transition(**edge) if isinstance(edge, dict) else edge for edge in edges]
    return sim.Target(design=sim.Bounds(rotors=len(edges[0].before)), edges=edges)


@pytest.mark.parametrize("family", ["independent", "reciprocal", "pairwise", "table"])
@pytest.mark.parametrize("case", PAIRS, ids=range(13))
def test_the_graphs_of_a_pair_have_their_families(case, family):
    wanted = target(case["edges"])
    found = sim.realize(wanted, family=family)
    assert (found.realizable, found.complete) == (family in case["families"], True)
    if found.realizable:
        assert moves(sim.graph(found.model)) == moves(wanted)
        return
    assert sim.realize(target(found.conflict), family=family).realizable is False
    for edge in found.conflict if found.conflict[1:] else ():
        assert sim.realize(
            target([e for e in found.conflict if e != edge]), family=family
        ).realizable


def test_only_the_two_rebounds_need_mixed_signs():
    needs = [mixed_pair(target(case["edges"]).edges, NEVER) for case in PAIRS]
    assert [n for n, pair in enumerate(needs) if pair] == [8, 9]


@pytest.mark.slow
@pytest.mark.parametrize("routes", [True, False])
@pytest.mark.usefixtures("clock")
def test_a_random_models_graph_is_realized(routes, monkeypatch):
    if not routes:
        # Any model will do, so the search for a wider margin is kept short.
        monkeypatch.setattr(import_module("sim.studies.realizing.realize"), "PATIENCE", 2e-5)
    for graph in islice(random_graphs(), survey(5, 20)):
        edges = graph.edges if routes else [replace(edge, flips=()) for edge in graph.edges]
        found = sim.realize(replace(graph, edges=edges), time_limit=600)
        assert moves(sim.graph(found.model), routes) == moves(graph, routes)


@pytest.mark.usefixtures("clock")
def test_a_file_of_edges_is_realized_and_a_limit_gives_undecided(hysterons, tmp_path):
    edges = [("--", "up", "+-"), ("+-", "up", "-+"), ("-+", "down", "--"), ("++", "down", "-+")]
    text = "".join(
        '[[edge]]\nbefore = "{}"\ndirection = "{}"\nafter = "{}"\n'.format(*e) for e in edges
    )
    (file := tmp_path / "t.toml").write_text(text, encoding="utf-8")
    found = hysterons("realize", file, "-o", tmp_path / "m.toml", "--json").json
    assert found["realizable"] and moves(
        sim.graph(tmp_path / "m.toml", all_states=True), False
    ) >= {(*e, ()) for e in edges}
    done = hysterons("realize", file, "--time-limit", 1e-9, "--json")
    assert (done.status, done.json["realizable"], done.json["conflict"]) == (1, None, [])
    assert done.json["message"].startswith("Undecided")


def test_an_edge_against_the_rod_needs_a_route_that_flips_back():
    against = target([{"before": "-+", "direction": "up", "after": "--"}])
    assert sim.realize(against).edges[0].flips == (1, 2, 1)
    assert sim.realize(against, family="reciprocal").realizable is False


def test_design_refuses_an_impossible_graph_with_its_conflict():
    edges = [("--", "up", "-+"), ("-+", "down", "+-"), ("++", "down", "-+")]
    wanted = target([{"before": a, "direction": way, "after": b} for a, way, b in edges])
    with pytest.raises(sim.InputError, match="each other") as raised:
        sim.design(wanted)
    assert re.findall(r"([-+]{2}) going (up|down) to ([-+]{2})", str(raised.value)) == edges[:2]


@pytest.mark.slow
def test_design_says_when_a_graph_needs_mixed_signs(hysterons, tmp_path):
    (file := tmp_path / "g.json").write_text(
        hysterons("graph", "rebound", "--json").out, encoding="utf-8"
    )
    words = "design", file, "-o", tmp_path / "rig.toml", "--jobs", 1, "--patience", 1
    done = hysterons(*words)
    assert done.status == 1 and "mixed signs" in done.err and "unpaired" in done.err
    assert hysterons(*words, "--unpaired", 3, "--time-limit", 600).status == 0
    assert moves(sim.graph(tmp_path / "rig.toml", engine=True)) == moves(sim.graph("rebound"))


@pytest.mark.parametrize(("strict", "margin"), [(True, 0), (False, 2)])
def test_a_gap_that_is_not_strict_may_be_closed(strict, margin):
    program, (a, b) = Inequalities("table", 1), ((0, "-"), (0, "+"))
    program.push([((1, a), (-1, b))])
    program.push([((1, a), (-1, a))], strict=strict)
    assert program.solve() == pytest.approx(margin)


def test_only_another_race_rule_is_remarked_on():
    pair = sim.to_model("pair")
    messages = [
        sim.realize(replace(pair, race=r)).message for r in ("most-unstable", "all-at-once")
    ]
    assert ["race rule" in message for message in messages] == [False, True]


def test_a_conflict_that_is_cut_to_the_least_is_given_with_no_doubt():
    found = sim.realize(ASSETS / "targets" / "converter3-two-way.toml", family="reciprocal")
    assert found.complete and "may not be needed" not in found.message
    for left_out in found.conflict:
        edges = [edge for edge in found.conflict if edge != left_out]
        target = sim.Target(design=sim.Bounds(rotors=3), edges=edges)
        assert sim.realize(target, family="reciprocal").realizable


def test_only_an_avalanche_is_named_with_its_flips():
    edges = [
        sim.Transition(before="--", direction="up", after=after, flips=flips)
        for after, flips in (("+-", [1]), ("++", [2, 1]))
    ]
    assert words_for(edges) == "from -- going up to +-; from -- going up to ++ by the flips [2, 1]"


def test_the_model_that_is_found_is_driven_to_both_ends():
    assert sim.predict(sim.realize("latch").model).states[1:] == ("++", "--")


def test_a_refusal_for_mixed_signs_is_not_put_down_to_the_time_limit():
    rebound = sim.load_target(ASSETS / "targets" / "rebound-up.toml")
    found = sim.design(replace(rebound, design=sim.Bounds(rotors=2)))
    assert (found.rig, found.attempts, found.timed_out) == (None, 0, False)
