"""Clusters on 127.0.0.1 whose workers never come, come late or keep dying; and containers."""

import os
import threading

import dask
import pytest
from distributed import LocalCluster
from distributed.nanny import WorkerProcess
from threadpoolctl import threadpool_info

import invq
from invq.batch import attempts
from invq.batch.cluster import DYING, Cluster, connect
from invq.batch.engine import run_batch
from invq.batch.local_cluster import local_cluster, processes_that_fit
from invq.batch.workers import job_count, run_context
from invq.data import container
from invq.data.memory import available_memory
from tests.batch.cheap import AVA

PATIENCE = 60
_three_at_once = threading.Barrier(3)


@pytest.fixture
def empty():
    """A scheduler with no workers. Those that it is given are threads of this process."""
    where = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=0, threads_per_worker=1, processes=False, protocol="tcp://", **where
    ) as cluster:
        yield cluster


def test_workers_that_never_come_are_one_message(empty, tmp_path):
    address = empty.scheduler_address
    with dask.config.set({"distributed.scheduler.no-workers-timeout": "200ms"}):
        with pytest.raises(invq.InputError, match=r"no workers for 0.2 s.*resumes"):
            run_batch(abs, range(3), tmp_path, "", scheduler=address)
        with pytest.raises(invq.InputError, match="no workers"):
            invq.run(AVA, overrides={"method.name": "anneal"}, scheduler=address)


def meet(item):
    _three_at_once.wait(PATIENCE)
    return item


@pytest.mark.parametrize("whole_runs", [True, False])
def test_workers_that_join_late_are_used(empty, whole_runs, tmp_path):
    """No run ends until three are under way, and the last two workers join after the first."""
    address = empty.scheduler_address
    empty.scale(1)
    empty.wait_for_workers(1, PATIENCE)
    _three_at_once.reset()
    threading.Timer(0.5, empty.scale, [3]).start()
    if whole_runs:
        found = [value for _, value in run_batch(meet, range(3), tmp_path, "", scheduler=address)]
    else:
        with run_context(1, address, lambda stage, share: None) as context:
            found = list(context.map(meet, range(3)))
    assert found == [0, 1, 2]


def test_workers_that_keep_leaving_without_a_result_are_one_message(empty, monkeypatch):
    monkeypatch.setattr("invq.batch.cluster.POLL_SECONDS", 0)
    monkeypatch.setattr("invq.batch.cluster._DEATHS_EACH", 1)

    def come_and_go(cluster):
        for count in [1, 0] * 3:
            empty.scale(count)
            empty.sync(empty._correct_state)
            cluster.threads()

    with connect(1, empty.scheduler_address) as client, pytest.raises(invq.InputError, match=DYING):
        come_and_go(Cluster(client))


@pytest.mark.parametrize("deadly", [range(1000), range(40), range(0, 1000, 7), range(990, 1000)])
def test_a_batch_is_given_up_only_if_runs_die_throughout(deadly, monkeypatch):
    tried = []

    def stream(cluster, run, items, wanted):
        for index in wanted:
            tried.append(index)
            yield index, attempts.Attempt(None, attempts._DIED) if index in deadly else run(index)

    monkeypatch.setattr(attempts, "_stream", stream)
    found = list(attempts.attempts_on(None, abs, range(1000), range(1000)))
    assert sorted(index for index, _ in found) == list(range(1000))
    assert {index for index, attempt in found if attempt.value is None} == set(deadly)
    assert (len(tried) < 10) == (len(deadly) == 1000)


def test_local_workers_have_one_thread_and_the_caller_keeps_its_own_settings(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "7")
    for name in ("OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS", "PYTHONHASHSEED"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("invq.batch.local_cluster.memory_left", lambda: 3 * 10**9)
    environment, pools = dict(os.environ), threadpool_info()
    with connect(1, None) as client:
        assert dict(os.environ) == environment
        [theirs] = client.run(lambda: dict(os.environ)).values()
        [worker] = client.scheduler_info()["workers"].values()
    assert {theirs[f"{name}_NUM_THREADS"] for name in ("OMP", "OPENBLAS", "NUMBA")} == {"1"}
    assert worker["memory_limit"] == 3 * 10**9
    assert dict(os.environ) == environment
    assert all(pool in threadpool_info() for pool in pools)


def test_a_worker_that_is_slow_to_die_does_not_hold_up_the_end(monkeypatch):
    kill = WorkerProcess.kill

    async def slow(process, **options):
        await kill(process, **options)
        raise TimeoutError

    monkeypatch.setattr(WorkerProcess, "kill", slow)
    with local_cluster(1) as cluster:
        [nanny] = cluster.workers.values()
    assert nanny.status.name == "closed"


def test_workers_that_cannot_start_are_one_message():
    preload = {"distributed.worker.preload": ["import os\nos._exit(1)"]}
    failure = pytest.raises(invq.InputError, match="cannot start worker")
    with dask.config.set(preload), failure, local_cluster(1):
        pass


VERSION_2 = {
    "membership": "0::/queue/job",
    "queue/job/cpu.max": "max 100000",
    "queue/job/memory.max": "max",
    "queue/job/memory.current": "5",
    "queue/cpu.max": "250000 100000",
    "queue/memory.max": "2000000000",
    "queue/memory.current": "1500000000",
    "queue/memory.stat": "anon 1000000000\nactive_file 100000000\ninactive_file 400000000",
}
VERSION_1 = {
    "membership": "4:memory:/hidden/from/the/container\n2:cpu,cpuacct:/job",
    "cpu/cpu.cfs_quota_us": "-1",
    "cpu/cpu.cfs_period_us": "100000",
    "cpu/job/cpu.cfs_quota_us": "300000",
    "cpu/job/cpu.cfs_period_us": "100000",
    "memory/memory.limit_in_bytes": "1200000000",
    "memory/memory.usage_in_bytes": "300000000",
    "memory/memory.stat": "total_inactive_file 100000000",
}
UNLIMITED = {"membership": "4:memory:/", "memory/memory.limit_in_bytes": "9223372036854771712"}


@pytest.mark.parametrize(
    ("files", "cores", "left"),
    [(VERSION_2, 3, 10**9), (VERSION_1, 3, 10**9), (UNLIMITED, 64, None)],
)
def test_a_container_limits_the_workers(files, cores, left, tmp_path, monkeypatch):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(container, "_GROUPS", tmp_path)
    monkeypatch.setattr(container, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(64), raising=False)
    assert (job_count(None), container.memory_left()) == (cores, left)
    if left:
        assert (available_memory(), processes_that_fit(cores)) == (left, 2)
