"""Small inputs with known answers, where features meet and where a table could be misread.

All of their measurements are synthetic.
"""

import re
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

import scenes
import sim
from sim.view.window.editing import with_keys
from tests.reference import CASES, bench, driven, rig, survey
from tests.synthetic import misses_of_filmed_fall

FEATURES, DRIVES, TRACES = CASES / "features", CASES / "drives", CASES / "traces"
QUICK = "--jobs=1", "--patience=1"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text, name="a.csv"):
    with open(name, "w", encoding="utf-8") as file:
        file.write(text)
    return name


@pytest.mark.slow
def test_the_margin_of_a_timed_rig_is_that_of_its_timed_drive():
    found = sim.fit(FEATURES / "tight-pulse.toml", FEATURES / "tight-pulse-thresholds.csv")
    # It bears less than 0.05 cm, so readings good to 0.1 cm cannot show that it works.
    assert found.works is None and found.changes == () and found.margin == 0
    assert found.measure_next == found.rig.drive.path
    assert {"thin", "timed"} <= {warning["kind"] for warning in found.warnings}


@pytest.mark.slow
def test_a_timed_build_that_fails_gets_the_drawings_thresholds_back():
    built = with_keys(scenes.build("pulses"), "rotor", 2, offset=-6)
    rows = [
        f"{s},{n + 1},{row[n]:.3f}" for s, row in sim.thresholds(built).items() for n in range(3)
    ]
    found = sim.fit("pulses", saved("\n".join(["state,rotor,threshold (cm)", *rows])))
    assert not found.works and sim.check(found.adjusted).verdict == "agrees"
    assert [(c.parameter, round(c.by)) for c in found.changes] == [("rotor.3.offset", 4)]


@pytest.mark.slow
def test_the_sheet_of_a_timed_rig_has_slow_thresholds_to_measure(tmp_path):
    sim.write_sheet(FEATURES / "timed-latch.toml", "a.html")
    run = (tmp_path / "a.html").read_text(encoding="utf-8").partition("Rod heading for")[2]
    rows = re.findall(r'"state">(..)</td><td class="state">(..)</td><td>([\d.]+)', run)
    assert [row[2] for row in rows] == ["6.85", "30.46", "9.35", "2.34"]
    log = saved("\n".join(["from,to,measured (cm)", *map(",".join, rows)]))
    assert sim.fit(FEATURES / "timed-latch.toml", log).diagnosis == ()


@pytest.mark.slow
def test_a_design_keeps_both_expect_and_machine_and_the_rig_that_it_began_from(hysterons):
    shutil.copy(both := FEATURES / "machine-and-expect.toml", "built.toml")
    words = "design", both, "--from", "built.toml", "--free", "rotor.*.offset", *QUICK
    assert "as built-before-1.toml" in hysterons(*words, "-o", "built.toml").err
    found, before = sim.load("built.toml"), sim.load(both)
    assert (found.drive, found.machine) == (before.drive, before.machine)
    assert sim.check(found).verdict == "agrees" and sim.load("built-before-1.toml") == before


def test_a_rig_whose_drive_only_tours_its_machine_may_get_other_states():
    assert sim.load_target(saved_rig("modulo:3")).drive is None
    assert sim.load_target(FEATURES / "machine-and-expect.toml").drive.path[3] == 30.3


def saved_rig(subject):
    sim.save(subject, "rig.toml")
    return "rig.toml"


def test_reach_keeps_the_machine(hysterons):
    assert hysterons("reach", "modulo:3", "-+-", "-o", "rig.toml").status == 0
    assert sim.load("rig.toml").machine == scenes.build("modulo:3").machine


@pytest.mark.usefixtures("clock")
def test_a_map_of_pulses_that_there_is_no_time_for_is_said_to_be_missing():
    found = sim.reach("pulses", "---", map_pulses=True, time_limit=0.01, jobs=1)
    assert found.pulses == () and "no map" in found.message


def test_a_threshold_too_far_out_to_be_seen_is_no_proof():
    far = sim.Model(up=[9e5], down=[0], drive=sim.Drive(start="-", path=[0]))
    assert "no proof" in sim.reach(far, "+").message


@pytest.mark.slow
def test_an_option_that_sets_the_requirements_aside_says_so_and_what_is_judged(hysterons):
    done = hysterons("tolerance", "modulo:3", "--path=-8,8,-8", "--samples", 20)
    assert re.search(r"--path.*aside.*\bexpected\b.*\bmachine", done.err)
    assert re.search("states.*perfect rig", done.out)
    assert re.search("Only.*engine.*model", hysterons("run", "latch", "--start=+-").err)
    assert "new motion sets aside" in hysterons("test", "pulses", "--sine", 16, 1, 1).out


def test_builds_must_keep_the_order_of_flips_that_an_edge_asks_for():
    for flips, share in (([2, 1], 1), ([1, 2], 0)):
        edge = sim.Transition(before="--", direction="up", after="++", flips=flips)
        exactly = {"length": 0, "angle": 0, "stiffness": 0, "samples": 2}
        assert sim.tolerance(replace(rig("pair"), edges=[edge]), **exactly).share == share


def test_a_baseline_does_not_hide_a_missed_expect(hysterons):
    shutil.copy(FEATURES / "uncrossed.toml", "a.toml")
    for options, status in ((["--update"], 0), ([], 0), (["--strict"], 1)):
        done = hysterons("test", "a.toml", *options)
        assert done.status == status and "misses its expected states" in done.out


@pytest.mark.parametrize(
    ("path", "words"), [([0, 1], "no rotor flips"), ([0, 10], "no expected states")]
)
def test_a_test_that_says_little_says_so_and_fails_if_strict(path, words):
    file = saved_rig(driven(rig("latch"), path))
    (lax,), (strict,) = (sim.run_tests(file, strict=flag) for flag in (False, True))
    assert (lax.outcome, strict.outcome) == ("passed", "failed") and words in lax.message


@pytest.mark.slow
def test_pytest_collects_each_rig_as_a_test(tmp_path):
    (tmp_path / "rigs").mkdir()
    for name in ("uncrossed", "timed-latch"):
        shutil.copy(FEATURES / f"{name}.toml", "rigs")
    words = sys.executable, "-m", "pytest", "--rigs", "rigs", "--rigs", "latch", "-q"
    said = subprocess.run(words, capture_output=True, text=True).stdout
    assert "1 failed, 2 passed" in said and re.search("FAILED rigs.uncrossed.toml", said)


def test_a_machine_with_no_rows_opens_and_is_saved():
    buttons = sim.load(FEATURES / "buttons-only.toml")
    assert list(sim.load(saved_rig(buttons)).machine.inputs) == ["set", "release", "pull"]


def test_a_sheet_that_fails_replaces_no_file(tmp_path):
    thick = replace(bench([(-30, 30, 0)], path=[0]), hardware=sim.Hardware(bar_width=20))
    with pytest.raises(sim.InputError, match="too thick"):
        sim.write_sheet(thick, template=saved("old"), parts="b.csv")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_the_table_of_a_run_at_a_rate_gives_the_scenes_own_values(hysterons):
    hysterons("run", "single", "--rate", 5, "--csv", "trace.csv")
    values = sim.fit_trace("single", "trace.csv").values
    assert [one.value for one in values] == pytest.approx([0.028, 40.09], rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "options", "seconds", "said"),
    [
        ("suffix.csv", [], 0.15, "time from 'time_millis', in millis"),
        ("millis.csv", ["--time-unit", "ms"], 0.15, "in ms"),
        ("millis.csv", [], 150, "s is assumed; --time-unit"),
        ("epoch.csv", [], 0.15, "position from 'position (cm)', in cm"),
        ("error-column.csv", [], 0.15, "position from 'x (cm)'"),
        ("two-times.csv", [], 0.15, "time from 'time elapsed (s)'"),
        ("two-times.csv", ["--time-column", 1, "--time-unit", "s"], 2, "time from 'time step'"),
        ("thousands.tsv", [], 2, "'1,000' has two readings"),
        ("two-sheets.xlsx", ["--sheet", "fast"], 0.15, "sheet 'fast'"),
        ("two-sheets.xlsx", ["--sheet", "slow"], 1.5, "sheet 'slow'"),
    ],
)
def test_a_pulse_is_read_and_what_was_taken_is_said(file, options, seconds, said, hysterons):
    done = hysterons("run", "pulses", "--drive", DRIVES / file, *options, "--json")
    times = done.json["times"]
    assert (done.json["path"], times[-1] - times[0]) == ([0, 16, 0], pytest.approx(seconds))
    assert said in done.err and (done.json["states"][-1] == "--+") == (seconds == 0.15)


@pytest.mark.filterwarnings("ignore:.*(hardly moves|is assumed)")
@pytest.mark.parametrize(
    "file",
    ["clock.csv", "micrometres.csv", "vertical.txt", "tester-extension.csv", "tester-language.csv"],
)
def test_a_stages_log_is_read(file):
    drive = sim.load_drive(DRIVES / file, "--")
    assert drive.times == pytest.approx(range(41))
    assert drive.path[::10] == pytest.approx([0, 10, 0, 12, 0])


@pytest.mark.parametrize(
    "times",
    [
        ("23:59:59.5", "00:00:00", "00:00:01.25"),
        ("2026-03-29T01:59:59.5+01:00", "2026-03-29T03:00:00+02:00", "2026-03-29T01:00:01.25Z"),
        ("12/31/2026 11:59:59.5 PM", "1/1/2027 12:00:00 AM", "1/1/2027 12:00:01.25 AM"),
        ("1700000000.5", "1700000001", "1700000002.25"),
        ("00:59.5", "01:00.0", "01:01.25"),
    ],
)
def test_clock_times_count_from_the_first_row(times):
    file = saved("time (s),rod (cm)\n" + "".join(f"{t},{n}\n" for n, t in enumerate(times)))
    assert sim.load_drive(file, "-").times == (0, 0.5, 1.75)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("t (s),x (cm),y (cm)\n0,0,0\n1,5,4\n", "'y .cm.' moves.*`position_column=`"),
        ("t (s),time (ms),x (cm)\n0,0,0\n1,5,4\n", "not 'time .ms.'.*`time_column=`"),
        ("t (s),x (cm)\n0,3\n1,3\n", "the rod never moves"),
    ],
)
def test_a_column_that_may_not_be_the_one_meant_is_warned_of(text, words):
    with pytest.warns(UserWarning, match=words):
        sim.load_drive(saved(text), "-")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("t (s),x (cm)\n0,0\n" + "1,far\n" * 50, "49 more.*'x .cm.'"),
        ("t (s),x (steps)\n0,0\n1,1\n", "unknown unit 'steps'.*`length_unit=`"),
        ("t (s),x (cm)\n" + "0,0\n" * 400_000, "over 400,000 lines"),
    ],
    ids=["column", "unit", "length"],
)
def test_a_table_that_cannot_be_read_gets_one_error(text, words):
    with pytest.raises(sim.InputError, match=words) as raised:
        sim.load_drive(saved(text), "-")
    assert len(raised.value.args) == 1


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*is assumed")
@pytest.mark.parametrize(
    ("file", "subject", "options", "truth"),
    [
        ("origin-sideways.txt", "single", {"rod": 9}, (0.05, 12)),
        ("pixels.csv", "single", {"rod": 9}, (0.05, 12)),
        ("two-tracks.txt", "single", {"rod": 9}, (0.05, 12)),
        ("rotary-zeroed.csv", "single", {"rod": 9}, (0.05, 12)),
        ("millis.csv", "single", {"rod": 9}, (0.05, 12)),
        ("rotary-run-number.csv", TRACES / "three-alike.toml", {"rod": 9, "rotor": 1}, (0.05, 12)),
        ("rod-jitter.csv", "single", {}, (0.06, 8)),
        ("two-rotors.txt", TRACES / "twin.toml", {"rod": 9, "rotor": 2}, (0.09,)),
    ],
)
def test_the_error_bars_of_a_trace_cover_the_truth(file, subject, options, truth):
    for value, true in zip(
        sim.fit_trace(subject, TRACES / file, **options).values, truth, strict=False
    ):
        assert abs(value.value - true) < 3 * value.error < true


@pytest.mark.slow
def test_the_error_bars_of_synthetic_falls_cover_the_truth(tmp_path):
    count = survey(5, 100)
    misses = [abs(misses_of_filmed_fall(seed, tmp_path)[0]) for seed in range(count)]
    assert sum(miss < 2 for miss in misses) >= int(0.88 * count)


def test_slow_motion_is_doubted_and_the_frame_rate_is_named(hysterons):
    assert "frame rate" in hysterons("fit", "single", TRACES / "slow-motion.txt", "--rod", 9).err


def test_of_several_tracks_none_is_taken_unless_it_is_named(hysterons):
    words = "fit", "single", TRACES / "two-rotors.txt", "--rod", 9, "--json"
    assert "--angle-column" in hysterons(*words).err
    chosen = hysterons(*words, "--angle-column", 4).json["values"][0]["value"]
    assert chosen == pytest.approx(0.09, rel=0.05)


@pytest.mark.parametrize(
    ("file", "spring"), [("note-beside.xlsx", (0.190, 4.1)), ("spring-in-rows.csv", (0.196, 4.0))]
)
def test_a_springs_table_is_found(file, spring):
    found = sim.calibrate(CASES / "workbooks" / file)
    assert (round(found.stiffness, 3), round(found.rest_length, 1)) == spring


@pytest.mark.slow
def test_a_workbook_is_read_as_a_person_sees_it():
    assert len(sim.fit("latch", CASES / "workbooks/blank-formula.xlsx").readings) == 7
    assert (
        sim.fit("latch", CASES / "workbooks/hidden-sheet.xlsx", sheet=1).readings[0].measured == 8.6
    )


@pytest.mark.parametrize(
    ("name", "edges"),
    [
        ("back", {"-- up +-", "+- up ++", "++ down -+", "-+ down --"}),
        ("both", {"-- up +-", "+- down --"}),
        ("nested", {"++ down -+", "++ down --", "-+ down --"}),
        ("invisible", {"-- up +-", "+- up ++", "++ down +-", "+- down --"}),
        ("defaults", {"-- up +-", "+- up -+", "-+ down --"}),
    ],
)
def test_a_dot_file_has_the_edges_that_graphviz_draws(name, edges):
    found = sim.load_target(CASES / "graphs" / f"{name}.dot").edges
    assert sorted(f"{e.before} {e.direction} {e.after}" for e in found) == sorted(edges)


def test_a_state_machine_in_dot_is_read_as_a_machine():
    with pytest.warns(UserWarning, match="outputs.*left out"):
        machine = sim.load_target(CASES / "graphs/machine.dot").machine
    assert machine.start == "shut" and machine.next["open"] == {"pay": "open", "push": "shut"}
