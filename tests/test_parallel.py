"""One process, several, or a dask cluster on loopback: the results are the same."""

import pytest
from distributed import LocalCluster, get_task_stream

import sim
from tests.reference import ASSETS, rig

WORK = {
    "design": lambda **where: sim.design(
        sim.load_target(ASSETS / "targets" / "latch.toml"), time_limit=600, patience=3, **where
    ),
    "tolerance": lambda **where: sim.tolerance(rig("latch"), samples=100, stiffness=0.15, **where),
    "sweep": lambda **where: sim.sweep(
        rig("latch"), "coupling.1.arm", 2, 5.2, steps=6, **where
    ).to_json(),
}


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        host="127.0.0.1", n_workers=2, threads_per_worker=1, dashboard_address="127.0.0.1:0"
    ) as started:
        yield started


@pytest.mark.parametrize("work", WORK.values(), ids=WORK)
def test_the_result_does_not_depend_on_the_workers(work, cluster):
    alone = work(jobs=1)
    assert work(jobs=2) == alone
    with cluster.get_client() as client, get_task_stream(client) as stream:
        assert work(scheduler=cluster.scheduler_address) == alone
    assert stream.data


def test_the_commands_take_a_scheduler(cluster, hysterons):
    words = "tolerance", "latch", "--samples", 50, "--stiffness", 15, "--json"
    there = hysterons(*words, "--scheduler", cluster.scheduler_address)
    assert (there.status, there.json) == (0, hysterons(*words).json)
