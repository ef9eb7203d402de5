"""Tables of the rod's motion, and the sinusoid."""

import numpy as np
import pytest

import sim
from sim.files.columns import Choice
from sim.files.trace_table import read_trace


@pytest.mark.parametrize(
    "text",
    [
        "time (s),position (cm)\n0,0\n0.075,16\n0.15,0\n",
        "\ufefft [ms];Position [mm]\r\n0;0\r\n75,0;160,0\r\n150,0;0\r\n\r\n",
        "mass A\nt (s)\tx (m)\ty (m)\n0\t0\t1\n0.03\t\t\n7.5E-2\t1.6E-1\t1\n0.15\t0\t1\n",
        "rod (cm),time (s)\n0,0\n16,0.075\n16,0.075\n0,0.15\n",
    ],
)
def test_a_table_as_a_stage_or_a_tracker_saves_it_is_read(text, tmp_path):
    (file := tmp_path / "drive.csv").write_text(text, encoding="utf-8", newline="")
    drive = sim.load_drive(file, "---")
    assert (drive.path, drive.times) == (pytest.approx([0, 16, 0]), pytest.approx([0, 0.075, 0.15]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time (s),position (cm)\n0,0\n2,1\n1,2\n", "row 4:.*rise"),
        ("time (s),position (cm)\n0,0\n1,1\n1,2\n", "row 4:.*two places.* 1 s"),
        ("time (s),position (cm)\n0,0\n1,far\n", "row 3"),
        ("time,position (cm)\n0,0\n", " 2 to 200,000 rows"),
        ("time,rod,stage\n0,0,0\n1,1,1\n", "each.*position"),
    ],
)
def test_a_wrong_table_is_refused_with_its_row(text, message, tmp_path):
    (file := tmp_path / "drive.csv").write_text(text, encoding="utf-8")
    with pytest.raises(sim.InputError, match=message):
        sim.load_drive(file, "-")


def test_a_table_drives_run_test_and_record(hysterons, tmp_path):
    times = np.linspace(0, 0.24, 241)
    rows = np.column_stack([100 + times, np.interp(times, [0, 0.12, 0.24], [0, 16, 0])])
    np.savetxt(
        file := tmp_path / "drive.csv", rows, delimiter=",", header="t (s),x (cm)", comments=""
    )
    assert hysterons("run", "pulses", "--drive", file, "--json").json["states"][-1] == "-++"
    assert hysterons("test", "pulses", "--drive", file).status == 0
    assert hysterons("record", "pulses", "--drive", file, "-o", tmp_path / "a.png").status == 0
    assert "give only one" in hysterons("run", "pulses", "--drive", file, "--rate", 3).err


@pytest.mark.parametrize(("period", "state"), [(0.05, "---"), (20, "+++")])
def test_half_a_sinusoid_flips_all_or_nothing_as_it_is_slow_or_fast(period, state, hysterons):
    run = hysterons("run", "pulses", "--sine", 16, period, 0.5, "--json").json
    assert run["states"][-1] == state


@pytest.mark.parametrize("delimiter", ",;\t ")
def test_a_trace_of_two_columns_is_read_whole_with_any_delimiter(delimiter, tmp_path):
    rows = [("time(s)", "angle"), *((n / 40, 7.5 * n - 30) for n in range(9))]
    text = "\n".join(delimiter.join(map(str, row)) for row in rows)
    (file := tmp_path / "fall.csv").write_text(text, encoding="utf-8")
    trace = read_trace(file, None, dict.fromkeys(("time", "position", "angle", "y"), Choice()))
    assert trace.angles[None].tolist() == [row[1] for row in rows[1:]]


@pytest.mark.parametrize(
    ("cells", "frames"),
    [
        ([f"{n:,}" for n in range(1010, 1019)], range(1010, 1019)),
        ([f"{n:,}" for n in range(992, 1001)], range(992, 1001)),
        ([f"1.{n:03}" for n in range(9)], range(1000, 1009)),
        ([f"{n},000" for n in range(1, 10)], range(1, 10)),
        ([f"{n / 8:.3f}" for n in range(4, 13)], np.arange(4, 13) / 8),
    ],
)
def test_an_ambiguous_frame_number_is_read_as_its_column_suggests(cells, frames, tmp_path):
    rows = [f"{cell};{5 * n}" for n, cell in enumerate(cells)]
    file = tmp_path / "fall.csv"
    file.write_text("\n".join(["frame;angle (deg)", *rows]), encoding="utf-8")
    choices = dict.fromkeys(("time", "position", "angle", "y"), Choice())
    with pytest.warns(UserWarning, match="two readings"):
        trace = read_trace(file, None, choices, frame_rate=100)
    assert trace.times == pytest.approx(np.array(frames) / 100)
    assert trace.angles[None].tolist() == list(range(0, 45, 5))
