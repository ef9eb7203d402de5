"""Time limits are kept, and long work says how long it will take. The clock here is a fake."""

import time
from itertools import count

import pytest

import sim
from sim.cli.progress import _Task
from sim.hardware.builds import Builds, Errors
from sim.tools.deadline import PASSED, stopping_at
from sim.tools.progress import duration
from tests.reference import FAULTS, rig
from tests.synthetic import builds_work, random_model

SWITCH = sim.Machine(start="off", next={"off": {"on": "lit"}, "lit": {"off": "off"}})


@pytest.mark.parametrize(
    "work",
    [
        lambda: sim.simulate("latch"),
        lambda: sim.predict("latch"),
        lambda: sim.graph("latch"),
        lambda: builds_work(
            builds := Builds(rig("latch"), Errors()), builds.sample(0, [0]), ["*"] * 5
        ),
    ],
)
def test_every_long_loop_stops_at_a_deadline(work):
    with pytest.raises(TimeoutError), stopping_at(PASSED):
        work()
    work()


@pytest.mark.slow
def test_a_large_machine_ends_at_its_time_limit(clock):
    rows = {f"s{n}": {"tick": f"s{(n + 1) % 200}"} for n in range(200)}
    machine = sim.Machine(rest=-15, start="s0", inputs={"tick": [15]}, next=rows)
    found = sim.design(sim.Target(machine=machine), time_limit=0.04, jobs=1)
    assert (found.rig, found.timed_out) == (None, True)
    assert clock() < 0.06


def test_a_large_graph_is_undecided_at_its_time_limit(clock):
    found = sim.realize(FAULTS / "large-graph.toml", time_limit=0.1)
    assert (found.realizable, found.complete) == (None, False)
    assert clock() < 0.12


SEARCHES = {
    "design": lambda **limit: sim.design("single", patience=1, jobs=1, **limit).rig,
    "paths": lambda **limit: sim.design(sim.Target(machine=SWITCH), jobs=1, **limit).rig,
    "match": lambda **limit: sim.design("single", same_thresholds=True, **limit).matched,
    "realize": lambda **limit: sim.realize("pair", **limit).realizable,
    "reach": lambda **limit: sim.reach("latch", "+-", jobs=1, **limit).found,
    "learn": lambda **limit: sim.learn("pair", **limit).learnt,
}


def racing():
    """A clock on which an hour passes whenever it is read."""
    hours = count()
    return lambda: 3600.0 * next(hours)


@pytest.mark.parametrize("search", SEARCHES.values(), ids=SEARCHES)
def test_a_default_limit_does_not_count_the_time_spent_waiting(search, monkeypatch):
    monkeypatch.setattr(time, "time", racing())
    monkeypatch.setattr(time, "monotonic", racing())
    assert search()


@pytest.mark.parametrize("name", ["design", "paths", "realize", "reach", "learn"])
def test_a_given_limit_counts_the_time_spent_waiting(name, monkeypatch):
    monkeypatch.setattr(time, "time", racing())
    assert not SEARCHES[name](time_limit=600)


@pytest.mark.parametrize(
    "search",
    [
        lambda: sim.design("latch", jobs=1),
        lambda: sim.design(sim.Target(machine=SWITCH), jobs=1),
        lambda: sim.design(sim.Target(machine=SWITCH), start="latch", free="inputs", jobs=1),
        lambda: sim.design("latch", same_thresholds=True),
        lambda: sim.realize("latch"),
        lambda: sim.reach("latch", "+-", jobs=1),
        lambda: sim.learn("latch"),
    ],
)
def test_a_default_limit_ends_long_work_and_says_so_first(search, monkeypatch):
    monkeypatch.setattr(time, "thread_time", racing())
    first_sentences = " ".join(search().message.split(". ")[:2])
    assert "time limit" in first_sentences


@pytest.mark.parametrize(
    "words", [("design", "single", "-o", "rig.toml", "--jobs", 1), ("realize", "pair")]
)
def test_a_command_counts_the_clock_only_for_a_given_limit(words, hysterons, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(time, "time", racing())
    assert hysterons(*words).status == 0
    late = hysterons(*words, "--time-limit", 600)
    assert late.status == 1
    assert "time limit" in late.out + late.err


@pytest.mark.slow
def test_a_search_that_will_take_long_says_so_at_once(monkeypatch):
    seconds = count()
    monkeypatch.setattr("sim.tools.progress.time.monotonic", lambda: next(seconds))

    def stop(done, total):
        if done > 3:
            raise KeyboardInterrupt

    with pytest.warns(UserWarning, match=r"about \d+ days"), pytest.raises(KeyboardInterrupt):
        sim.search(size=1000, period=2, strength=1e-3, jobs=1, progress=stop)


def test_orbits_reports_progress_even_while_the_response_stays_the_same():
    reports = []
    model = random_model(0, 30, strength=0)
    found = sim.orbits(model, 0.3, 1, progress=lambda done, total: reports.append(done / total))
    assert len(reports) > 3 * len(found.ranges)
    assert reports == sorted(reports) and reports[-1] > 0.8


def test_progress_says_the_time_that_is_left(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    task, limited = _Task("systems", True, None, began=0), _Task("designing", True, 24, began=0)
    task.update(10, 1010)
    assert task.describe() == "systems: 10 of 1,010"
    now[0] = 4
    task.update(20, 1010)
    assert task.describe() == "systems: 20 of 1,010, about 7 minutes left"
    assert limited.describe() == "designing: at most 20 seconds left"
    assert [duration(s) for s in (0.4, 7200, 86_400)] == ["1 second", "2 hours", "24 hours"]
