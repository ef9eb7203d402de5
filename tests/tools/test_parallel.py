"""One process, several, or a dask cluster on loopback: the results are the same."""

import os
import time

import pytest

import sim
from sim.tools.deadline import Deadline, WorkSeconds
from sim.tools.parallel import workers
from tests.reference import ASSETS, rig, survey

WORK = {
    "design": lambda **where: sim.design(
        survey("single", ASSETS / "targets" / "latch.toml"), time_limit=600, patience=1, **where
    ),
    "tolerance": lambda **where: sim.tolerance(rig("latch"), samples=100, stiffness=0.15, **where),
    "search": lambda **where: sim.search(30_000, size=5, period=2, **where),
    "sweep": lambda **where: sim.sweep(
        rig("latch"), "coupling.1.arm", 2, 5.2, steps=6, **where
    ).to_json(),
}


@pytest.fixture(scope="module")
def cluster():
    from distributed import LocalCluster

    with LocalCluster(
        host="127.0.0.1", n_workers=1, threads_per_worker=2, dashboard_address="127.0.0.1:0"
    ) as started:
        yield started


@pytest.mark.parametrize("work", WORK.values(), ids=WORK)
def test_the_result_does_not_depend_on_the_workers(work, cluster):
    from distributed import get_task_stream

    alone = work(jobs=1)
    assert work(jobs=2) == alone
    with cluster.get_client() as client, get_task_stream(client) as stream:
        assert work(scheduler=cluster.scheduler_address) == alone
    assert stream.data


def test_a_client_serves_as_the_scheduler_and_stays_open(cluster):
    from distributed import get_task_stream

    work = WORK["tolerance"]
    with cluster.get_client() as client:
        with get_task_stream(client) as stream:
            assert work(scheduler=client) == work(jobs=1)
        assert stream.data
        assert client.submit(abs, -1).result() == 1
    with pytest.raises(sim.InputError, match="closed"):
        work(scheduler=client)
    with pytest.raises(sim.InputError, match="address"):
        work(scheduler=8786)


@pytest.mark.parametrize("is_cluster", [False, True])
def test_the_work_of_workers_counts_toward_a_default_limit(is_cluster, cluster):
    """Each job computes for a tenth of a second, so two workers use up 0.5 s within ten jobs."""

    def compute(_):
        began = time.thread_time()
        while time.thread_time() < began + 0.1:
            pass
        return deadline.has_passed()

    with workers(2, cluster.scheduler_address if is_cluster else None) as parallel_map:
        deadline = Deadline.after(WorkSeconds(0.5))
        late = list(parallel_map(compute, range(12)))
    assert any(late)
    assert deadline.has_passed()


def test_the_commands_take_a_scheduler(cluster, hysterons):
    words = "tolerance", "latch", "--samples", 50, "--stiffness", 15, "--json"
    there = hysterons(*words, "--scheduler", cluster.scheduler_address)
    assert (there.status, there.json) == (0, hysterons(*words).json)


def test_a_workers_error_is_said_in_words(cluster):
    with (
        pytest.raises(sim.InputError, match="ZeroDivisionError"),
        workers(None, cluster.scheduler_address) as parallel_map,
    ):
        list(parallel_map(lambda n: 1 / n, [1, 0]))
    with pytest.raises(sim.InputError, match="worker process died"), workers(2) as parallel_map:
        list(parallel_map(os._exit, [1]))


@pytest.mark.slow
def test_a_cluster_with_no_worker_ends_the_work(monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr("sim.tools.parallel.GRACE", 0)
    monkeypatch.setattr("sim.tools.parallel.NO_WORKER_TIMEOUT", 0.5)
    with LocalCluster(host="127.0.0.1", n_workers=0, dashboard_address="127.0.0.1:0") as empty:
        with pytest.warns(UserWarning, match="cluster"):
            found = sim.design("latch", time_limit=0.1, scheduler=empty.scheduler_address)
        assert (found.rig, found.timed_out) == (None, True)
        with pytest.raises(sim.InputError, match="no worker"):
            sim.tolerance("latch", scheduler=empty.scheduler_address)
