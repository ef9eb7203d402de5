"""Nothing is lost, and no traceback is shown."""

import os
import signal
import stat
import subprocess
import sys
import time
from contextlib import suppress

import pytest

import sim
from sim.files.writing import keep_earlier
from tests.reference import ASSETS, rig

posix = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's devices and signals")


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def start(*words, env=(), **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    command = [sys.executable, "-m", "sim.cli", *map(str, words)]
    return subprocess.Popen(command, env=os.environ | dict(env), **streams)


def test_a_read_only_file_is_kept(hysterons, tmp_path):
    (file := tmp_path / "a.csv").write_text("kept", encoding="utf-8")
    file.chmod(0o444)
    done = hysterons("run", "latch", "--csv", file)
    assert (done.status, "read-only" in done.err, file.read_text(encoding="utf-8")) == (
        2,
        True,
        "kept",
    )


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such permissions")
@pytest.mark.parametrize("mode", [0o600, 0o664], ids=oct)
def test_a_kept_earlier_file_has_the_permissions_of_the_original(mode, tmp_path):
    (file := tmp_path / "a.toml").write_text("earlier", encoding="utf-8")
    file.chmod(mode)
    kept = keep_earlier(file)
    assert kept.read_text(encoding="utf-8") == "earlier"
    assert stat.S_IMODE(kept.stat().st_mode) == mode


@pytest.mark.parametrize(
    "words",
    [
        ["run", "latch", "--csv", "a.svg", "--plot", "./a.svg"],
        ["design", "latch", "-o", "a.html", "--sheet", "a.html"],
        [
            "sweep",
            "latch",
            "--vary",
            "rotor.1.offset",
            "--from",
            0,
            "--to",
            1,
            "--csv",
            "a.png",
            "--plot",
            "a.png",
        ],
    ],
)
def test_two_outputs_cannot_share_a_name(words, hysterons, tmp_path):
    done = hysterons(*words)
    assert (done.status, "two outputs" in done.err, list(tmp_path.iterdir())) == (2, True, [])


def test_another_formats_extension_is_warned_of(hysterons, tmp_path):
    done = hysterons("run", "latch", "--csv", "a.xlsx")
    assert (done.status, "will hold CSV" in done.err) == (0, True)
    assert "warning" not in hysterons("run", "latch", "--csv", "a.txt").err
    assert "will hold TOML" in hysterons("interactions", "latch", "-o", "a.json").err


@pytest.mark.slow
@posix
def test_a_table_sent_to_standard_output_joins_the_log(tmp_path):
    (log := tmp_path / "log").write_text("earlier\n", encoding="utf-8")
    with log.open("a") as file:
        assert start("run", "latch", "--csv", "/dev/stdout", stdout=file).wait() == 0
    text = log.read_text(encoding="utf-8")
    assert text.startswith("earlier\ntime_s,") and "latch: agrees" in text


@pytest.mark.slow
@posix
def test_a_full_disk_is_an_error_in_words(hysterons):
    done = hysterons("run", "latch", "--csv", "/dev/full")
    assert (done.status, "No space left" in done.err) == (2, True)
    with open("/dev/full", "w") as full:
        child = start("scenes", stdout=full)
    assert child.communicate()[1].endswith(
        b"standard output cannot be written: No space left on device\n"
    )
    assert child.returncode == 2


@pytest.mark.slow
def test_a_closed_pipe_changes_no_status():
    child = start("run", "counter:200", "--json")
    child.stdout.close()
    assert (b"Error" in child.stderr.read(), child.wait()) == (False, 0)


@pytest.mark.slow
@posix
@pytest.mark.parametrize("name", ["SIGHUP", "SIGINT"])
def test_a_signal_leaves_no_draft_and_no_traceback(name, tmp_path):
    number = getattr(signal, name)
    earlier = signal.signal(number, lambda *_: None)  # a child would inherit its being ignored
    child = start("record", "latch", "-o", "a.mp4", "--duration", 600)
    signal.signal(number, earlier)
    assert b"will have 18,000 frames" in next(line for line in child.stderr if b"warning" in line)
    while not list(tmp_path.iterdir()):
        time.sleep(0.02)
    child.send_signal(number)
    assert b"Traceback" not in child.communicate()[1]
    assert (child.returncode, list(tmp_path.iterdir())) == (128 + number, [])


SIGNAL_WHILE_LOADING = """
import signal, sys
from sim.cli.app import main

def watch(frame, event, _):
    # This waits until the compiled module has been made, but has not yet been run.
    loading = frame.f_back and frame.f_back.f_back and frame.f_back.f_back.f_locals.get("module")
    if event == "call" and getattr(loading, "__name__", "") == "matplotlib.ft2font":
        sys.setprofile(None)
        print("sent", flush=True)
        signal.raise_signal(signal.SIGTERM)

sys.argv[1:] = ["record", "latch", "-o", sys.argv[1], "--duration", "20"]
sys.setprofile(watch)
main()
"""


@pytest.mark.slow
@posix
def test_a_signal_while_a_compiled_library_loads_ends_the_command_cleanly(tmp_path):
    command = [sys.executable, "-c", SIGNAL_WHILE_LOADING, tmp_path / "a.mp4"]
    done = subprocess.run(command, capture_output=True)
    assert b"sent" in done.stdout and b"Fatal" not in done.stderr
    assert (done.returncode, list(tmp_path.iterdir())) == (128 + signal.SIGTERM, [])


@pytest.mark.slow
def test_what_a_legacy_pipe_lacks_is_spelt_out():
    out = start("scenes", env={"PYTHONIOENCODING": "cp1252"}).communicate()[0]
    assert b"from -- to ++" in out and b"?" not in out


def test_a_matplotlibrc_changes_no_plot(tmp_path):
    import matplotlib

    from sim.view.figures.diagram import write_graph

    write_graph(sim.graph(rig("latch")), "plain.png")
    odd = {"text.usetex": True, "savefig.bbox": "tight", "figure.facecolor": "k", "font.size": 40}
    with matplotlib.rc_context(odd):
        write_graph(sim.graph(rig("latch")), "odd.png")
    assert (tmp_path / "plain.png").read_bytes() == (tmp_path / "odd.png").read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("source", ["", "raise ImportError('undefined symbol')"])
def test_plain_pygame_is_told_what_to_do(source, tmp_path):
    (tmp_path / "pygame.py").write_text(source, encoding="utf-8")
    child = start("watch", "latch", env={"PYTHONPATH": str(tmp_path)})
    assert b"pip uninstall -y pygame pygame-ce" in child.communicate()[1]
    assert child.returncode == 2


def test_silent_work_shows_a_sign_of_life(monkeypatch, hysterons):
    monkeypatch.setattr("sim.cli.progress.SILENT_DELAY", -1)
    monkeypatch.setattr("sim.cli.progress.TERMINAL_INTERVAL", 1e-4)
    assert (
        "s so far" in hysterons("calibrate", ASSETS / "synthetic-spring.csv", "--plot", "a.png").err
    )


def test_a_huge_table_says_its_size_first(monkeypatch, hysterons):
    monkeypatch.setattr("sim.files.spreadsheet.HUGE", 1000)
    assert "rows of 5 columns" in hysterons("run", "latch", "--csv", "a.csv").err


@posix
def test_a_signal_that_a_library_swallows_still_ends_the_command(hysterons, monkeypatch):
    def careless(*_, **__):
        with suppress(BaseException):
            signal.raise_signal(signal.SIGTERM)
        for _ in range(200):
            time.sleep(0.05)

    monkeypatch.setattr(sys, "unraisablehook", sys.unraisablehook)
    monkeypatch.setattr(sim, "record", careless)
    done = hysterons("record", "latch", "-o", "a.mp4")
    assert done.status == 128 + signal.SIGTERM and "wrote" not in done.err
