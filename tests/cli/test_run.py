import csv
import subprocess
import sys
from importlib import import_module

import pytest

import scenes
import sim
from tests.reference import ASSETS, DATA, driven


def test_the_three_scenes_agree(hysterons):
    done = hysterons("run")
    assert done.status == 0
    assert [line for line in done.out.splitlines() if "agrees" in line] == [
        f"{name}: agrees" for name in ("latch", "counter", "mod2")
    ]


def test_json_has_the_promised_shape(hysterons):
    document = hysterons("run", "latch", "--json").json
    assert document["events"][0] == {
        "drive": pytest.approx(6.8486389, abs=1e-6),
        "before": "--",
        "after": "+-",
        "flips": [1],
    }
    assert document["states"] == document["model"]["states"] == ["--", "+-", "+-", "++", "--"]
    assert document["angles"] == [-18.3, -38.8]
    assert (document["verdict"], document["causes"], document["warnings"]) == ("agrees", [], [])


@pytest.mark.parametrize(
    "words",
    [
        ["--start", "--", "--path", "-5,10"],
        ["--start=--", "--path=-5 10"],
        ["--path", "-5", "10", "--start", "00"],
    ],
)
def test_states_and_paths_that_look_like_options(words, hysterons):
    document = hysterons("run", "latch", *words, "--json").json
    assert (document["path"], document["states"]) == ([-5, 10], ["--", "+-"])


def test_a_difference_exits_1_with_its_cause_and_angle(hysterons):
    done = hysterons("run", DATA / "between.toml")
    assert done.status == 1
    assert all(words in done.out for words in ("between-posts", "-37.32°", "differs: at event 1"))


def test_an_abstract_model_prints_its_own_run(hysterons):
    document = hysterons("run", ASSETS / "rigs" / "model.toml", "--json").json
    assert [event["drive"] for event in document["events"]] == pytest.approx([0.6, 2.2, 0.7, -1.4])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["lach"], "did you mean 'latch'"),
        (["gone.toml"], "gone.toml: no such file"),
        ([DATA], "cannot be read"),
        (["counter:7"], "even number"),
        (["latch", "--start", "+++"], "length 3"),
        (["latch", "--path", "1,x"], "'x' is not a number"),
        (["latch", "--path", "nan"], "finite"),
        (["latch", "--rate", "0"], "rate"),
        (["latch", "--csv", "nowhere/x.csv"], "no folder"),
        (["--path", "1"], "need a RIG"),
        ([ASSETS / "rigs" / "model.toml", "--fastest"], "abstract model"),
    ],
)
def test_bad_input_exits_2_with_one_message(words, message, hysterons):
    done = hysterons("run", *words)
    assert (done.status, done.out, len(done.err.splitlines())) == (2, "", 1)
    assert message in done.err


def test_a_finite_rate_run_exports_its_angles(hysterons, tmp_path):
    table = tmp_path / "angles.csv"
    document = hysterons("run", "latch", "--rate", 2, "--csv", table, "--fastest", "--json").json
    rows = list(csv.DictReader(table.read_text(encoding="utf-8").splitlines()))
    assert max(float(row["angle_2_deg"]) for row in rows) == pytest.approx(38.8)
    times = [float(row["time_s"]) for row in rows]
    assert times == sorted(set(times))
    assert times[-1] == pytest.approx(42, abs=0.1)
    assert document["fastest_rate"] > document["rate"] == 2


def python(*words):
    return subprocess.run(
        [sys.executable, *words], capture_output=True, text=True, check=True
    ).stdout


@pytest.mark.slow
def test_a_scene_runs_as_a_module():
    assert "Ends in -+-+ (2).\n" in python("-m", "scenes.counter", "4")
    assert "lock: agrees" in python("-m", "scenes.lock")


@pytest.mark.parametrize("name", scenes.NAMES)
def test_every_scene_is_a_module_that_builds_it(name):
    assert import_module(f"scenes.{name}").build() == scenes.build(name)


def modules_loaded_by(code):
    """Run code in a new process, and return the modules that it has loaded when it ends."""
    report = "import atexit, sys; atexit.register(lambda: print(*sys.modules))"
    last_line = python("-c", f"{report}; {code}").splitlines()[-1]
    return set(last_line.split())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("from sim.cli.app import main; main(['--help'])", {"numpy", "pymunk", "pydantic"}),
        ("import sim, scenes; sim.predict(scenes.build('latch'))", {"pymunk"}),
        ("import sim, scenes; sim.simulate(scenes.build('latch'))", {"sim.analytic"}),
    ],
)
def test_nothing_loads_what_it_does_not_need(code, absent):
    loaded = modules_loaded_by(code)
    assert "sim.rig" in loaded
    assert absent.isdisjoint(loaded)


# Each of these adds a wait that a user can notice. Those that `scipy.optimize` loads are left out.
HEAVY = {
    "av",
    "distributed",
    "highspy",
    "jinja2",
    "joblib",
    "matplotlib",
    "matplotlib.figure",
    "matplotlib.pyplot",
    "networkx",
    "numba",
    "numpy",
    "openpyxl",
    "pandas",
    "pydantic",
    "pygame",
    "pygame_gui",
    "pygraphviz",
    "pymunk",
    "rich",
    "scipy.cluster",
    "scipy.integrate",
    "scipy.interpolate",
    "scipy.ndimage",
    "scipy.optimize",
    "scipy.signal",
    "scipy.stats",
    "sim.designing",
    "sim.fitting",
    "sim.learning",
    "tomlkit",
}
TO_SIMULATE = {"numpy", "pydantic", "pymunk", "scipy.optimize"}

# matplotlib has the fonts and chooses the ticks, and networkx stacks the springs of the build.
TO_DRAW = {"matplotlib", "networkx", "pygame"}

CLOSE_THE_WINDOW = "import pygame; pygame.event.get = lambda: [pygame.Event(pygame.QUIT)]"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "allowed"),
    [
        ("run latch", {"rich"}),
        ("run", {"rich"}),
        ("run {rig} --json", set()),
        ("test latch {rig} --jobs 1", set()),
        ("record latch --duration 0.2 -o {folder}/a.mp4", {*TO_DRAW, "av"}),
        ("watch latch", {*TO_DRAW, "pygame_gui"}),
    ],
)
def test_a_command_loads_only_the_heavy_libraries_on_its_list(command, allowed, tmp_path):
    rig = tmp_path / "rig.toml"
    sim.save("latch", rig)
    words = [word.format(rig=rig, folder=tmp_path) for word in command.split()]
    code = f"from sim.cli.app import main; main({words})"
    if words[0] == "watch":
        code = f"{CLOSE_THE_WINDOW}; {code}"

    loaded = modules_loaded_by(code)
    assert loaded >= TO_SIMULATE
    assert loaded & HEAVY <= TO_SIMULATE | allowed


@pytest.mark.parametrize(
    ("words", "path"),
    [
        (["0; 7,5; 0"], [0, 7.5, 0]),
        (["0;", "7,5;", "-1"], [0, 7.5, -1]),
        (["0,7,5,0"], [0, 7, 5, 0]),
        (["[0, 7.5,3, −2]"], [0, 7.5, 3, -2]),
        (["0,", "10"], [0, 10]),
        (["0,10,0"], [0, 10, 0]),
        (["0 7,5 0"], None),
        (["0", "7,5", "0"], None),
        (["0, 7,5, 0"], None),
        (["0,7,05"], None),
        (["0; 2,5; 1,250"], None),
    ],
)
def test_a_comma_in_a_path_is_read_as_meant_or_refused(words, path, hysterons):
    done = hysterons("run", "latch", "--path", *words, "--json")
    assert done.json["path"] == path if path else (done.status, "--path" in done.err) == (2, True)


@pytest.mark.parametrize(
    "text", ["[design]\nrotors = 2", "[[edge]]\nbefore = '-'", '{"edges": []}']
)
def test_a_target_is_told_which_command_takes_it(text, hysterons, tmp_path):
    (tmp_path / "a.toml").write_text(text, encoding="utf-8")
    assert "`hysterons design`" in hysterons("run", tmp_path / "a.toml").err


@pytest.mark.slow
def test_streamed_json_is_the_reports(hysterons, tmp_path):
    """The states of so long a chain are kept as differences, and must be printed whole."""
    chain = driven(scenes.build("counter:600"), [-7.6, 7.6, -7.6, 7.6])
    sim.save(chain, file := tmp_path / "chain.toml")
    assert hysterons("run", file, "--json").json == sim.check(chain).to_json()


def test_a_scene_explains_itself_and_only_a_difference_shows_the_model_too(hysterons):
    lines = hysterons("run", "latch").out.splitlines()
    assert lines[1] == scenes.build("latch").description
    assert lines[4].split() == ["1", "6.85", "--", ">", "+-", "1", "set"]
    assert sum("e-" in line for line in lines) == 1 and lines[-1].endswith("hysterons watch latch")
    first_event = hysterons("run", "latch", "--model", "linear").out.splitlines()[4].split()
    assert (first_event[1], first_event[6]) == ("6.85", "8.01")


def test_help_gives_the_options_for_tables_last(hysterons):
    for command in ("run", "fit", "calibrate"):
        common, of_tables = hysterons(command, "--help").out.split("How to read a table:")
        assert "--json" in common and "--sheet" in of_tables and "--sheet" not in common
