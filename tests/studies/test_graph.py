from dataclasses import replace
from random import Random
from xml.etree import ElementTree

import pytest

import scenes
import sim
from sim.analytic.predict import switching_fields
from sim.studies import transitions
from sim.studies.thresholds import chosen_states
from sim.studies.transitions import FAR, roots_of
from tests.reference import CASES, EXPECTED, bench, driven, rig
from tests.synthetic import random_model

NINE = [
    ("-+ ++", "-+ --"),
    ("-+ ++", "--"),
    ("-+ ++", "+- --"),
    ("++", "+- --"),
    ("++", "-+ --"),
    ("++", "--"),
    ("-+ +- ++", "+- --"),
    ("-+ ++", "+- -+ --"),
    ("-+ +- ++", "+- -+ --"),
]


def way(graph, state, direction):
    moves = {edge.before: edge.after for edge in graph.edges if edge.direction == direction}
    states = []
    while state := moves.get(state):
        states.append(state)
    return " ".join(states)


@pytest.mark.parametrize("engine", [True, False])
def test_the_nine_graphs(engine):
    graphs = [sim.graph(scenes.build(f"graphs:{n}"), engine=engine) for n in range(1, 10)]
    assert [(way(graph, "--", "up"), way(graph, "++", "down")) for graph in graphs] == NINE


def test_json_and_networkx_hold_the_edges(hysterons):
    edges = hysterons("graph", "latch", "--json").json["edges"]
    first = {"before": "--", "direction": "up", "after": "+-", "flips": [1], "race": False}
    assert edges[0] == first | {"drive": pytest.approx(EXPECTED["latch"]["events"][0][0])}
    network = sim.graph(rig("latch")).to_networkx()
    assert network.number_of_edges() == len(edges) == 6
    assert network.edges["++", "-+", "down"]["drive"] == pytest.approx(9.3513611)


@pytest.mark.slow
def test_a_long_chain_costs_only_what_it_reaches():
    assert len(sim.graph("counter:200", start="-" * 200).states) == 5
    with pytest.warns(UserWarning, match="too many states.*start"):
        part = sim.graph("counter:200", max_states=100)
    assert (len(part.states), part.whole, sim.return_point_memory(part).holds) == (5, False, None)


@pytest.mark.slow
def test_too_many_states_are_refused_with_advice():
    nested = bench([(-5 - 2 * i, 5 + 2 * i, 0) for i in range(20)], path=[0])
    with pytest.raises(sim.InputError, match=r"more than 4,096 states.*max_states="):
        sim.graph(nested)


def test_the_engine_goes_on_from_a_rest_between_posts_and_the_model_stops_at_a_loop():
    assert way(sim.graph(rig("between"), engine=True), "---", "up") == "--? -++ +++"
    looping = sim.graph(rig("between"))
    assert "?" in way(looping, "---", "up") and len(looping.edges) == 1
    assert sim.return_point_memory(looping).holds is None
    assert sim.orbit(rig("between")).period is None


@pytest.mark.parametrize("engine", [True, False])
@pytest.mark.parametrize(
    ("name", "ends", "wanted"),
    [("mod2", None, (0, 2)), ("counter:10", None, (5, 1)), ("latch", (10, 0), (1, 1))],
)
def test_transient_and_period(name, ends, wanted, engine):
    orbit = sim.orbit(scenes.build(name), ends, engine=engine)
    assert (orbit.transient, orbit.period) == wanted


@pytest.mark.parametrize(("name", "holds"), [("uncoupled", True), ("pair", True), ("latch", False)])
def test_return_point_memory(name, holds):
    assert sim.return_point_memory(sim.graph(scenes.build(name))).holds is holds


@pytest.mark.slow
def test_a_failed_memory_replays_and_a_kept_one_survives_random_loops():
    verdicts = []
    for seed in range(150):
        model, rng = random_model(seed, 4, strength=0.15), Random(seed)
        memory = sim.return_point_memory(sim.graph(model))
        verdicts.append(memory.holds)
        if memory.holds is False:
            states = sim.predict(driven(model, memory.path)).states
            assert memory.path[-1] == memory.path[-3] and states[-1] != states[-3], seed
        for _ in range(30 if memory.holds else 0):
            turns = sorted(rng.uniform(-1.3, 1.3) for _ in range(rng.randint(2, 6)))
            nested = [turns.pop(0 if n % 2 else -1) for n in range(len(turns))]
            states = sim.predict(driven(model, [-9, *nested, nested[-2]])).states
            assert states[-1] == states[-3], seed
    assert verdicts.count(True) > 20 < verdicts.count(False)


def test_cooperative_models_always_keep_their_memory():
    for seed in range(40):
        model = random_model(seed, 6)
        model = replace(model, interactions=[list(map(abs, row)) for row in model.interactions])
        assert sim.return_point_memory(sim.graph(model)).holds


def test_a_name_stays_text_in_svg_and_dot(hysterons, tmp_path):
    name = '<script>&amp; $x^$ "]; a -> b \\'
    sim.save(replace(rig("latch"), name=name), path := tmp_path / "odd.toml")
    outcome = hysterons("graph", path, "--dot", "-o", tmp_path / "g.svg")
    assert name in [node.text for node in ElementTree.parse(tmp_path / "g.svg").iter()]
    assert r'label="<script>&amp;amp; $x^$ \"]; a -> b \\";' in outcome.out


@pytest.mark.parametrize("engine", [True, False])
def test_a_graph_holds_the_start_and_the_counters_memory_fails(engine):
    graph = sim.graph("counter", engine=engine)
    assert set(scenes.build("counter").drive.expect) <= set(graph.states)
    memory = sim.return_point_memory(graph)
    states = sim.predict(driven(rig("counter"), memory.path, memory.start)).states
    assert (memory.holds, memory.start, states[0]) == (False, "+-+-+-", "+-+-+-")
    assert memory.path[-1] == memory.path[-3] and states[-1] != states[-3]


def test_start_adds_a_state_even_if_it_is_unstable_where_the_path_begins(hysterons):
    assert (
        "+-+-+-" not in hysterons("graph", "counter", "--start", "------", "--json").json["states"]
    )
    assert "+-+-+-" in sim.graph(driven(rig("counter"), [-60])).states
    assert "++-+-+" not in sim.graph(driven(rig("counter"), [-60], "++-+--")).states


@pytest.mark.slow
def test_loops_from_any_start_close_for_cooperative_models_and_replay_for_others():
    failed = 0
    for seed in (*range(150), 220):  # the last needs turns before its loop
        model = random_model(seed, 4, strength=0.15)
        model = driven(model, [0], "".join(Random(seed).choices("-+", k=4)))
        memory = sim.return_point_memory(sim.graph(model))
        if memory.holds is False and "+" in memory.start:
            states = sim.predict(driven(model, memory.path, memory.start)).states
            assert states[0] == memory.start and states[-1] != states[-3], seed
            failed += 1
        model = replace(model, interactions=[list(map(abs, row)) for row in model.interactions])
        assert sim.return_point_memory(sim.graph(model)).holds, seed
    assert failed


def test_each_state_is_rooted_where_it_is_stable_and_walked_once():
    model = sim.Model(up=[9, 4], down=[2, 3], drive=sim.Drive(start="--", path=[0]))
    roots = {state: drive for state, drive, _ in roots_of(model, ["--", "-+", "+-", "++"])}
    assert roots == {"--": -FAR, "-+": 6, "+-": 3, "++": FAR}
    calls = []
    edges = sim.graph(
        model, all_states=True, max_states=4, progress=lambda *n: calls.append(n)
    ).edges
    assert len(edges) == len({(e.before, e.direction) for e in edges}) == 6
    assert [done for done, _ in calls] == [1, 2, 3, 4]
    with pytest.raises(sim.InputError, match="more than 3 states"):
        sim.graph(model, all_states=True, max_states=3)


def test_a_chosen_start_takes_the_place_of_the_rigs_own():
    counter = scenes.build("counter")
    plain = driven(counter, [0], "------")
    assert counter.drive.start not in sim.graph(plain).states
    assert counter.drive.start in sim.graph(plain, start=counter.drive.start).states
    assert counter.drive.start not in sim.graph(counter, start="------").states


def test_races_are_marked_by_the_chosen_model_and_for_the_engine_by_the_exact_one(monkeypatch):
    asked, real = [], transitions.switching_fields
    monkeypatch.setattr(
        transitions, "switching_fields", lambda s, model: asked.append(model) or real(s, model)
    )
    for engine in (False, True):
        sim.graph("latch", model="linear", engine=engine)
    assert asked == ["linear", "exact"]


def test_an_engines_edge_is_a_race_by_the_models_avalanche_and_not_its_own():
    """Made up: the engine reports a lone flip where the model has a race, and one where none is."""
    model = sim.load(CASES / "race-model.toml")
    fields, (racing, plain, *_) = switching_fields(model, "exact"), sim.graph(model).edges
    for edge in (racing, plain):
        odd = replace(edge, after="?" * 3, flips=edge.flips[:1])
        assert transitions._race(fields, odd, True, model.race) is edge.race
    assert (racing.race, plain.race) == (True, False)
    assert transitions._race(fields, replace(racing, before="?--"), True, model.race) is False


def test_thresholds_take_one_state_as_text_and_every_state_of_twelve():
    assert list(sim.thresholds("latch", states="+-")) == ["+-"]
    assert len(chosen_states(scenes.build("counter:12"), None)) == 4096


@pytest.mark.slow
def test_a_mirrored_model_keeps_or_breaks_its_memory_alike():
    """So loops that begin in a start which saturation never reaches are sought in both senses."""
    from_start = 0
    for seed in range(300):
        model = random_model(seed, 4, strength=0.15)
        start = "".join(Random(seed).choices("-+", k=4))
        mirror = replace(model, up=[-x for x in model.down], down=[-x for x in model.up])
        one, other = (
            sim.return_point_memory(sim.graph(driven(subject, [0], state)))
            for subject, state in (
                (model, start),
                (mirror, start.translate(str.maketrans("+-", "-+"))),
            )
        )
        assert one.holds == other.holds, seed
        from_start += one.holds is False and "+" in one.start
    assert from_start > 1


def test_the_windows_graph_is_the_models():
    assert transitions.reachable(rig("between")).states == sim.graph(rig("between")).states
    assert sim.graph(rig("between"), engine=True).states != sim.graph(rig("between")).states
