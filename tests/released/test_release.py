"""The two promises: programs and files from each release keep working.

Each release has a folder, named by its commit. Its `interface.json` lists that release's names,
parameters, fields, options and JSON, and what it read in its machines and force curves. The other
files were written or read by that release, and their measurements are synthetic. None is edited.
"""

import dataclasses
import inspect
import json
import tomllib
from pathlib import Path

import numpy as np
import pygame
import pytest
import typer

import scenes
import sim
from sim.cli.commands import app
from sim.files.columns import choices_of
from sim.files.force_table import read_force_table
from tests.reference import ASSETS

HERE = Path(__file__).parent
RELEASES = {
    file.parent.name: json.loads(file.read_text(encoding="utf-8"))
    for file in sorted(HERE.glob("*/interface.json"))
}
FIRST = RELEASES["48a4d21"]


def each(section):
    return [
        pytest.param(release, key, value, id=f"{release} {key}")
        for release, interface in RELEASES.items()
        for key, value in interface.get(section, {}).items()
    ]


def is_no_error(key, *values):
    """A fit to exact data has an error of 0 or about 10⁻⁸, the root of its variance's last bit."""
    return key.endswith("_error") and all(isinstance(one, float) and one < 1e-7 for one in values)


def holds(whole, part):
    """Whether `whole` has all of `part`, with numbers held to 1e-9."""
    if isinstance(part, dict):
        return all(
            key in whole and (holds(whole[key], value) or is_no_error(key, whole[key], value))
            for key, value in part.items()
        )
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == (pytest.approx(part, abs=1e-9) if isinstance(part, float) else part)


@pytest.mark.parametrize("name", ["rig", "model", "target"])
@pytest.mark.parametrize("release", RELEASES)
def test_a_released_file_opens_whole(release, name):
    path = HERE / release / f"{name}.toml"
    found = dataclasses.asdict((sim.load_target if name == "target" else sim.load)(path))
    for table, keys in tomllib.loads(path.read_text(encoding="utf-8")).items():
        assert holds(found if table == "model" else found.get(table, found.get(f"{table}s")), keys)


@pytest.mark.parametrize(("release", "file", "stored"), each("machines"))
def test_a_released_machine_opens_whole(release, file, stored):
    machine = sim.load_target(HERE / release / file).machine
    assert (machine.start, list(machine.accepting)) == (stored["start"], stored["accepting"])
    assert {state: dict(moves) for state, moves in machine.next.items()} == stored["next"]


@pytest.mark.parametrize(("release", "file"), [one.values[:2] for one in each("curves")])
def test_a_released_force_curve_opens_whole(release, file):
    path = HERE / release / file
    lines = path.read_text(encoding="utf-8").replace(",", ".").splitlines()
    millimetres, newtons = np.loadtxt(lines[1:], delimiter=";").T
    curve = read_force_table(path, None, choices_of(position=(None, None), force=(None, None)))
    assert curve.positions == pytest.approx(millimetres / 10)
    assert curve.forces == pytest.approx(newtons)


@pytest.mark.slow
@pytest.mark.parametrize(("release", "file", "stored"), each("curves"))
def test_a_released_force_curve_keeps_its_jumps(release, file, stored):
    """A jump lies somewhere between two rows, which are 0.1 cm apart."""
    jumps = sim.fit(stored["rig"], HERE / release / file).to_json()["jumps"]
    for jump, old in zip(jumps, stored["jumps"], strict=True):
        assert jump["drive"] == pytest.approx(old["drive"], abs=0.1)
        assert list(jump["flips"]) == old["flips"]


@pytest.mark.parametrize(("release", "name", "parameters"), each("signatures"))
def test_a_released_signature_has_only_gained_optional_parameters(release, name, parameters):
    now = inspect.signature(getattr(sim, name)).parameters
    for place, (old, kind, default) in enumerate(parameters):
        assert now[old].kind.name in (kind, "POSITIONAL_OR_KEYWORD")
        assert kind == "KEYWORD_ONLY" or list(now)[place] == old
        assert default is None or json.dumps(now[old].default, default=lambda _: "?") == default
    added = now.keys() - {old for old, _, _ in parameters}
    assert all(now[new].default is not inspect.Parameter.empty for new in added)


@pytest.mark.parametrize("release", RELEASES)
def test_released_members_scenes_and_options_remain(release):
    interface = RELEASES[release]
    for name, members in interface["members"].items():
        assert set(members) <= set(dir(getattr(sim, name))), name
    assert set(interface["scenes"]) <= set(scenes.NAMES)
    commands = typer.main.get_command(app).commands
    for name, options in interface["options"].items():
        words = {word for one in commands[name].params for word in one.opts + one.secondary_opts}
        assert set(options) <= words, name


@pytest.mark.parametrize("file", sorted(HERE.glob("*/scenes/*.toml")), ids=lambda file: file.stem)
def test_a_released_scene_keeps_its_numbers(file):
    stored, now = sim.load(file), scenes.build(file.stem)
    assert dataclasses.replace(stored, description=now.description) == now


@pytest.mark.parametrize(("release", "words", "document"), each("json"))
def test_released_json_keeps_its_keys_and_values(release, words, document, hysterons, monkeypatch):
    """This also holds rigs to their stored baselines, and fits a stored table of thresholds."""
    monkeypatch.chdir(HERE / release)
    assert holds(hysterons(*words.split(), "--json").json, document)


def test_every_released_call_takes_its_released_arguments(tmp_path, monkeypatch):
    called = set()

    def call(name, /, *arguments, **keywords):
        given = inspect.signature(getattr(sim, name)).bind(*arguments, **keywords).arguments
        assert given.keys() >= {old for old, _, _ in FIRST["signatures"][name]}, name
        called.add(name)
        return getattr(sim, name)(*arguments, **keywords)

    spring, titles = {"stiffness": 0.19, "rest_length": 4.1}, {"name": "a", "description": "b"}
    quiet = {"progress": lambda done, total: None}
    spread = {"jobs": 1, "scheduler": None, **quiet}
    drive = call("Drive", start="--", path=[0, 10, 0, 32, 0], expect=["--", "+-", "+-", "++", "*"])
    rig = call(
        "Rig",
        **titles,
        bench=call("Bench", rod_distance=9.4, spacing=sim.PAPER_BENCH.spacing),
        rotors=[
            call("Rotor", posts=(-post, post), arm=6.3, offset=offset, **spring)
            for post, offset in [(18.3, -8.1), (38.8, -16.4)]
        ],
        couplings=[call("Coupling", rotors=(1, 2), kind="crossed", arm=4.7, **spring)],
        springs=[call("Spring", rotors=(1, 2), arms=(0, 0), **spring)],
        drive=drive,
        physics=call("Physics", inertia=0.028, damping=40),
    )
    matrices = {"interactions": None, "interactions_up": None, "interactions_down": None}
    model = call("Model", **titles, up=[5, 20], down=[-1, 9], **matrices, drive=drive)
    call("save", subject=model, path=tmp_path / "a.toml")
    assert call("load", path=tmp_path / "a.toml") == model

    run = call("simulate", rig=rig, rate=None, trace=True, **quiet)
    assert run.trace.angles(0) == [-18.3, -38.8] and len(run.trace.times) == len(run.trace.drives)
    assert call("predict", subject=rig, model="exact", **quiet).states == run.states
    report = call("check", subject=rig, model="exact", rate=None, trace=False, **quiet)
    assert report.to_json()["verdict"] == "agrees"
    assert call("fastest_rate", rig=rig) > 1
    either = {"model": "exact", "engine": False}
    table = call("thresholds", subject=rig, **either, states=["--"])
    assert table["--"][0] == pytest.approx(run.events[0].drive)
    assert call("to_model", subject=rig, model="linear").matrices()[0][0][1] < 0
    graph = call("graph", subject=rig, **either, max_states=9, **quiet)
    assert graph.to_networkx().number_of_edges() == graph.to_dot().count("->") == 6
    memory = call("return_point_memory", graph=graph)
    orbit = call("orbit", subject=rig, between=(0, 10), **either)
    assert (memory.holds, orbit.period) == (False, 1)
    ends = {"parameter": "coupling.1.arm", "start": 0, "stop": 4.7, "steps": 2}
    sweep = call("sweep", subject=rig, **ends, **either, states=None, **spread)
    fit = call("calibrate", path=ASSETS / "synthetic-spring.csv")
    assert fit.stiffness == pytest.approx(0.19, rel=0.05)
    errors = {"length": 0.1, "angle": 0.5, "stiffness": 0.05, "unmatched": False}
    odds = call("tolerance", rig=rig, samples=5, **errors, engine=False, seed=0, **spread)

    stored = call("load_target", path=HERE / "48a4d21/target.toml")
    bounds = call("Bounds", **dataclasses.asdict(stored.design))
    edge = call("Transition", before="--", direction="up", after="+-", flips=[1])
    target = call("Target", **titles, design=bounds, drive=drive, edges=[edge])
    search = {"seed": 0, "time_limit": 600, "patience": 1, **spread}
    found = call("design", target=target, start=rig, free=["rotor.1.offset"], **search)
    assert found.margin > 0

    call("write_sheet", rig=rig, path=tmp_path / "a.html")
    film = {"size": (320, 180), "fps": 5, "duration": 1, "at": 0.5, "rate": None}
    call("record", rig=rig, path=tmp_path / "a.png", **film, **quiet)
    assert {path.suffix for path in tmp_path.iterdir()} == {".toml", ".html", ".png"}
    monkeypatch.setattr(pygame.event, "get", lambda: [pygame.Event(pygame.QUIT)])
    call("watch", rig, rate=None, **quiet)

    results = [run, run.events[0], report, graph, graph.edges[0], memory, orbit, sweep, fit, odds]
    results += [sweep.changes[0], odds.weakest[0], found, sim.Finding("slack", "words", 0.0, (1,))]
    for result in results:
        name = type(result).__name__
        values = [getattr(result, old) for old, _, _ in FIRST["signatures"][name]]
        assert type(call(name, *values)) is type(result)
    assert called == FIRST["signatures"].keys()
    assert issubclass(sim.InputError, ValueError)
