"""A task binds whatever it states, and the designer's own rig passes its own target."""

from dataclasses import fields, replace
from pathlib import Path
from random import Random

import pytest

import scenes
import sim
from tests.reference import bench, survey

HOMEWORK = Path(__file__).parents[1] / "data" / "homework"
LATCH = replace(scenes.build("latch"), machine=None, labels={})
PATH = '[drive]\nstart = "--"\npath = [0, 10, 0, 32, 0]\nexpect = ["--", "+-", "+-", "++", "--"]\n'
FLIP = '[drive]\nstart = "-"\npath = [0, 10]\nexpect = ["-", "+"]\n'


def fault(rig, task, folder):
    sim.save(rig, folder / "rig.toml")
    (folder / "task.toml").write_text(task, encoding="utf-8")
    (result,) = sim.run_tests(folder / "rig.toml", against=folder / "task.toml", jobs=1)
    assert result.outcome == ("failed" if result.message else "passed")
    return result.message


def design_table(bounds):
    return "[design]\n" + "".join(f"{key} = {value}\n" for key, value in bounds.items())


@pytest.mark.parametrize(
    ("name", "outcome", "words"),
    [
        ("friction", "failed", "friction = 0"),
        ("coil", "failed", "coil of 8 cm"),
        ("travel", "failed", "max_travel"),
        ("unreached", "passed", ""),
    ],
)
def test_homework_gets_its_right_mark(name, outcome, words):
    task = HOMEWORK / f"{name}-task.toml"
    (result,) = sim.run_tests(HOMEWORK / f"{name}.toml", against=task, jobs=1)
    assert result.outcome == outcome
    assert words in result.message


def test_whatever_is_handed_in_and_is_no_rig_fails(tmp_path):
    task = design_table({"rotors": 1}) + FLIP
    texts = {
        "task": task,
        "copy": task,
        "empty": "",
        "broken": "[bench",
        "unfinished": FLIP,
        "model": "[model]\nup = [5]\ndown = [-5]\n" + FLIP,
    }
    for name, text in texts.items():
        (tmp_path / f"{name}.toml").write_text(text, encoding="utf-8")
    results = sim.run_tests(tmp_path, against=tmp_path / "task.toml", jobs=1)
    outcomes = {Path(result.file).stem: result.outcome for result in results}
    assert outcomes == dict.fromkeys(texts, "failed") | {"task": "skipped"}


def test_a_rig_with_no_requirements_sets_no_task():
    with pytest.raises(sim.InputError, match="sets no task"):
        sim.run_tests("latch", against=HOMEWORK / "coil.toml", jobs=1)


BROKEN_BY_THE_LATCH = {
    "rotors": 1,
    "rod_distance": 9,
    "spacing": 15,
    "arm": 6,
    "posts": [1, 2],
    "max_offset": 1,
    "max_coupling_arm": 4,
    "max_travel": 31,
    "kit": [[0.5, 4]],
    "reach": 0,
    "unpaired": 0,
    "max_stretch": 1,
    "min_yield": 1.0,
    "loads": [0, 0.1],
    "max_force": 1,
}


@pytest.mark.parametrize("key", [field.name for field in fields(sim.Bounds)])
def test_every_key_of_design_binds(key, tmp_path):
    """A new key fails here until it has a value above, and the marking holds a rig to it."""
    singles = replace(LATCH, couplings=[], springs=LATCH.links)
    requirements = FLIP if key == "rotors" else PATH
    task = design_table({"rotors": 2, key: BROKEN_BY_THE_LATCH[key]}) + requirements
    assert key in fault(singles, task, tmp_path)


def test_a_target_has_no_part_that_the_marking_does_not_know():
    words = {"name", "description"}
    requirements = {"drive", "edges", "machine", "labels"}
    settings = {"design", "physics", "hardware"}
    assert {field.name for field in fields(sim.Target)} == words | requirements | settings


@pytest.mark.parametrize("key", [field.name for field in fields(sim.Physics)])
def test_every_key_of_physics_binds_only_if_it_is_stated(key, tmp_path):
    usual = getattr(sim.Physics(), key)
    value = 40.0 if usual is None else usual
    task = design_table({"rotors": 1}) + FLIP
    stating = f"{task}[physics]\n{key} = {value}\n"
    rig = bench([(-30, 30, 0)], path=[0])
    other = sim.with_parameter(rig, f"rotor.1.{key}", value + 0.01)
    assert not fault(other, task, tmp_path)
    assert key in fault(other, stating, tmp_path)
    assert not fault(sim.with_parameter(rig, f"rotor.1.{key}", value), stating, tmp_path)


def test_hardware_binds_if_it_is_stated_with_its_default(tmp_path):
    rig = sim.with_parameter(bench([(-30, 30, 0)] * 2, path=[0]), "rotor.2.offset", -14.5)
    rig = replace(rig, hardware=sim.Hardware(foot_gap=0.5))  # its feet are 0.7 cm apart
    task = '[design]\nrotors = 2\n[drive]\nstart = "--"\npath = [0, 10]\nexpect = ["--", "+-"]\n'
    assert not fault(rig, task, tmp_path)
    assert not fault(rig, task + "[hardware]\nfoot_gap = 0.6", tmp_path)
    assert "clash" in fault(rig, task + "[hardware]\nfoot_gap = 1.0", tmp_path)


def test_a_rig_that_states_a_load_of_none_allows_none(tmp_path):
    task = (HOMEWORK / "coil.toml").read_text(encoding="utf-8") + '\nexpect = ["-", "+"]\n'
    loaded = sim.with_parameter(bench([(-30, 30, 0)], path=[0]), "rotor.1.load", 0.1)
    assert not fault(loaded, task, tmp_path)
    assert "loads" in fault(loaded, task.replace("coil=8", "load=0"), tmp_path)


def random_requirements(seed, rng):
    """Gives synthetic requirements of each kind in turn, with their rotors and the rod's reach."""
    far = rng.randint(9, 14)
    if seed % 4 == 0:
        path = f"path = [0, {far}, 0, {-far}]"
        return 1, far, f'[drive]\nstart = "-"\n{path}\nexpect = ["-", "+", "+", "-"]\n'
    if seed % 4 == 1:
        edges = [("--", "up", "+-"), ("+-", "up", "++"), ("++", "down", rng.choice(["+-", "-+"]))]
        table = '[[edge]]\nbefore = "{}"\ndirection = "{}"\nafter = "{}"\n'
        return 2, None, "".join(table.format(*edge) for edge in edges)
    paths = f"rest = 0\ninputs = {{ set = [{far}], clear = [{-far}] }}\n" if seed % 4 == 2 else ""
    rows = "".join(f'next.{name} = {{ set = "on", clear = "off" }}\n' for name in ("off", "on"))
    return 1, far if paths else None, f'[machine]\nstart = "off"\n{paths}{rows}'


def tightened(found, stated, far):
    """Gives each bound a value that the rig is just past, by its own numbers."""
    rig = found.rig
    if far is None and rig.edges:
        far = max(abs(event.drive) for event in sim.simulate(rig).events)
    elif far is None:
        far = max(abs(point) for path in rig.machine.inputs.values() for point in path)
    posts = [abs(angle) for rotor in rig.rotors for angle in rotor.posts]
    offset = max(abs(rotor.offset) for rotor in rig.rotors)
    # A tour of a graph may go some cm further past a flip than the marking does.
    share = 0.7 if rig.edges else 0.99
    tighter = {
        "rod_distance": stated["rod_distance"] - 0.1,
        "spacing": stated["spacing"] - 0.1,
        "arm": stated["arm"] - 0.1,
        "posts": [0.1, max(posts) - 0.1],
        "max_travel": far - 0.05,
        "kit": [[stiffness, coil - 0.1] for stiffness, coil in stated["kit"]],
        "max_stretch": share * found.stretch,
        "max_force": share * found.force,
        "loads": [load + 0.1 for load in stated["loads"]],
    }
    if offset:
        tighter["max_offset"] = 0.99 * offset
    if rig.links:
        tighter["max_coupling_arm"] = max(abs(link.arms[0]) for link in rig.links) - 0.05
        tighter["reach"] = 0
    return tighter


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(survey(4, 40)))
def test_a_design_passes_its_target_until_one_bound_is_tightened_past_it(seed, tmp_path):
    rng = Random(seed)
    rotors, far, requirements = random_requirements(seed, rng)
    stated = {
        "rotors": rotors,
        "rod_distance": rng.choice([9.4, 10.0]),
        "spacing": rng.choice([15.2, 16.0]),
        "arm": rng.choice([6.3, 5.5]),
        "posts": [5, rng.choice([35, 46])],
        "max_offset": rng.choice([8, 20]),
        "max_coupling_arm": rng.choice([5, 6.3]),
        "max_travel": rng.choice([15, 60]),
        "kit": [[0.07, 2.5], [rng.choice([0.19, 0.3]), 4.1]],
        "reach": 1,
        "unpaired": 0,
        "max_stretch": rng.choice([6, 8]),
        "max_force": rng.choice([6, 10]),
        "loads": [rng.choice([0, 0.2]) for _ in range(rotors)],
        "min_yield": 0.5,
    }
    requirements += f"[physics]\nfriction = {rng.choice([0, 0.02])}\n[hardware]\nbar_width = 1.0\n"
    target = tmp_path / "target.toml"
    target.write_text(design_table(stated) + requirements, encoding="utf-8")
    found = sim.design(target, seed=seed, jobs=1, patience=1)
    assert found.rig, found.message
    assert fault(found.rig, design_table(stated) + requirements, tmp_path) == ""
    for key, value in tightened(found, stated, far).items():
        assert key in fault(found.rig, design_table(stated | {key: value}) + requirements, tmp_path)
