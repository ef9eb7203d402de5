"""The calls take what people have at hand, and their results behave as values."""

import copy
import dataclasses
import inspect
import json
import operator
import pickle
import pydoc
import re
import typing
from collections.abc import Sequence
from contextlib import suppress

import networkx
import numpy as np
import pytest

import scenes
import sim
from tests.reference import ASSETS, DATA, driven


@pytest.mark.parametrize(
    "call", [sim.simulate, sim.predict, sim.thresholds, sim.graph, sim.orbit, sim.to_model]
)
def test_a_scenes_name_and_a_path_stand_for_the_rig(call):
    assert call("Latch") == call(scenes.build("latch"))
    assert call(DATA / "latch.toml") == call(sim.load(DATA / "latch.toml"))
    with pytest.raises(sim.InputError, match="did you mean 'latch'"):
        call("lach")


def test_numpy_arrays_are_taken(tmp_path):
    assert sim.orbit("latch", np.array([0, 10])) == sim.orbit("latch", (0, 10))
    assert sim.thresholds("latch", states=np.array([[1.0, -1.0]])).keys() == {"+-"}
    assert sim.Drive(start=np.array([True, False]), path=np.arange(2)).start == "+-"
    sim.record("latch", tmp_path / "a.png", size=np.array([320, 180]))
    assert (tmp_path / "a.png").exists()
    with pytest.raises(sim.InputError, match="two ends"):
        sim.orbit("latch", np.arange(3))


@pytest.mark.parametrize("call", [sim.write_sheet, sim.record])
def test_a_model_is_refused_where_a_machine_is_needed(call, tmp_path):
    with pytest.raises(sim.InputError, match="is an abstract model"):
        call(
            sim.load(ASSETS / "rigs/model.toml"),
            tmp_path / ("a.png" if call is sim.record else "a.html"),
        )


def test_results_hash():
    def results():
        between = sim.check(DATA / "between.toml", remedies=False)
        sweep = sim.sweep("latch", "rotor.1.offset", 0, 1, steps=2)
        return {between, between.engine, sweep, sim.calibrate(ASSETS / "synthetic-spring.csv")}

    assert len(results() | results()) == 4


def test_a_graph_goes_to_graphml_and_keeps_its_tuples(tmp_path):
    network = sim.graph("pair").to_networkx()
    networkx.write_graphml(network, tmp_path / "a.graphml")
    assert networkx.read_graphml(tmp_path / "a.graphml").edges["--", "++"]["flips"] == "2 1"
    for one in (network, network.copy(), copy.deepcopy(network)):
        assert sim.Edge(**one.edges["--", "++", "up"]).flips == (2, 1)
        data = one.edges["--", "++", "up"]
        assert type(data) is dict and dict(data.items())["flips"] == (2, 1)


def descriptions_and_results():
    lock = sim.load_target(ASSETS / "targets/lock.toml")
    design = sim.design("latch", start="latch", free="rotor.1.offset", patience=1, jobs=1)
    subjects = scenes.build("latch"), scenes.build("counter:512"), sim.to_model("latch")
    return *subjects, lock, sim.load_target(ASSETS / "rigs/latch.toml"), design, sim.check("latch")


def test_fields_go_to_json_and_hash_and_pickle():
    for value in descriptions_and_results():
        assert json.loads(json.dumps(dataclasses.asdict(value)))
        assert hash(dataclasses.astuple(value)) == hash(dataclasses.astuple(copy.deepcopy(value)))
        assert pickle.loads(pickle.dumps(value)) == value
    latch = scenes.build("latch")
    assert json.loads(json.dumps(latch.labels)) == dataclasses.asdict(latch)["labels"]
    assert pickle.loads(pickle.dumps(sim.simulate)) is sim.simulate


@pytest.mark.parametrize("name", [name for name in sim.__all__ if callable(getattr(sim, name))])
def test_pythons_tools_find_the_source_and_the_types_of_a_public_name(name):
    public = getattr(sim, name)
    assert re.search(rf"(class|def) {name}\b", inspect.getsource(public))
    typing.get_type_hints(public)
    assert not re.search("pydantic|Validator|FieldInfo", pydoc.render_doc(public), re.I)


def test_a_call_that_takes_a_scenes_name_is_typed_so():
    assert inspect.signature(sim.Drive).parameters["path"].annotation == Sequence[float]
    for call, parameter in ((sim.simulate, "rig"), (sim.graph, "subject"), (sim.design, "start")):
        annotation = inspect.signature(call).parameters[parameter].annotation
        assert annotation == typing.get_type_hints(call)[parameter]
        assert {str, sim.Rig} <= set(typing.get_args(annotation))


def test_python_is_told_the_keyword_and_the_command_line_the_option(hysterons):
    with pytest.raises(sim.InputError, match=r"^`jobs=`.*at least 1"):
        sim.tolerance("latch", jobs=0)
    assert re.search("--jobs .*at least 1", hysterons("tolerance", "latch", "--jobs", 0).err)


def test_a_long_chains_states_answer_every_operator_as_a_tuple_does():
    states = sim.predict(driven(scenes.build("counter:512"), [7.6, -7.6, 7.6])).states
    plain = tuple(state for state in states)
    assert type(states) is not tuple

    def outcome(operation, *operands):
        with suppress(TypeError):
            return operation(*operands)

    names = "lt le gt ge eq ne add iadd mul imul"
    for operation in (getattr(operator, name) for name in names.split()):
        for other in (plain, plain[:2], plain[::-1], states[1:], (), list(plain), 2, "+"):
            for flip in (1, -1):
                found, wanted = (
                    outcome(operation, *(one, copy.copy(other))[::flip]) for one in (states, plain)
                )
                assert found == wanted, (operation, flip)


@pytest.mark.slow
def test_a_long_chains_states_are_small_and_read_as_a_tuple():
    rig = scenes.build("counter:3000")
    run = sim.predict(driven(rig, rig.drive.path))
    held = len(pickle.dumps(run))
    assert held < 3000 * 3000 / 2
    plain = tuple("-+" * (n // 2) + "-" * (n % 2) + ("+-" * 1500)[n:] for n in range(3001))
    plain += plain[-1:] * 2
    states = run.states
    assert (
        states == plain == rig.drive.expect
        and states != plain[::-1]
        and hash(states) == hash(plain)
    )
    assert (states[7], states[::2], states + plain[:1]) == (plain[7], plain[::2], plain + plain[:1])
    assert (plain[5] in states, states.index(plain[5]), states.count(plain[-1])) == (True, 5, 3)
    assert json.loads(json.dumps(states[:3])) == list(plain[:3])
    assert pickle.loads(pickle.dumps(run)) == run
    assert dataclasses.asdict(run.events[4])["after"] == plain[5]
