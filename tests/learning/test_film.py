"""What the film of a pupil says agrees with what it shows."""

import re

import pytest

import sim
from sim.scripting.simulation import footage_of


@pytest.mark.slow
@pytest.mark.parametrize("teacher", ["latch", "pair"])
def test_a_lesson_is_for_the_free_rotor_and_its_mistake_counts_once_it_is_made(
    teacher, tmp_path, monkeypatch
):
    shots = []

    def keep_shots(simulation, *_, **__):
        shots.extend(footage_of(simulation).shots)

    monkeypatch.setattr("sim.api.pictures.record", keep_shots)
    sim.learn(teacher, video=tmp_path / "a.mp4", max_mistakes=3)
    shown = lessons = 0
    for shot in shots:
        if mistake := re.match(r"Mistake (\d+)", shot.caption):
            shown = int(mistake[1])
            assert sum(shot.marks.mistakes) == shown
        if task := re.search(r"rotor (\d+) should", shot.caption):
            lessons += 1
            assert int(task[1]) - 1 not in shot.held
            assert sum(shot.marks.mistakes) == shown
    assert shown == 3 and lessons >= 3
