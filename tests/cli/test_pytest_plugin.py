"""The plugin is loaded in every pytest run of the environment, so it must harm none."""

import subprocess
import sys

import pytest

import sim


def pytest_in(folder, *words):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *words]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.mark.slow
def test_a_project_with_its_own_sim_is_left_alone(tmp_path):
    (tmp_path / "sim.py").write_text("MINE = 1")
    (tmp_path / "test_a.py").write_text("import sim\ndef test_a(): assert sim.MINE")
    assert pytest_in(tmp_path).returncode == 0


@pytest.mark.slow
def test_a_printed_id_can_be_passed_back_and_a_run_of_skips_fails(tmp_path):
    (rigs := tmp_path / "rigs").mkdir()
    (rigs / "notes.toml").write_text("[tool]\nkey = 1")
    skipped = pytest_in(tmp_path, "--rigs=rigs")
    assert skipped.returncode == 2 and "nothing to test" in skipped.stdout
    sim.save("latch", rigs / "a.toml")
    listed = pytest_in(tmp_path, "--rigs=rigs", "--rigs=counter:4", "--collect-only")
    ids = [line for line in listed.stdout.splitlines() if line.endswith("::rig")]
    assert ids == ["rigs/a.toml::rig", "rigs/notes.toml::rig", "counter:4::rig"]
    again = pytest_in(tmp_path, "--rigs=rigs", ids[0], ids[2])
    assert again.returncode == 0 and again.stdout.splitlines()[-1].startswith("2 passed in")
