"""Real commands, with a real scheduler and worker processes, stopped in every way."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest
import tomli_w

import invq
from invq.batch.cluster import connect
from invq.batch.journal import JOURNAL
from tests.batch.cheap import AVA, TRUE_VP

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")
RUNS, PATIENCE = 28, 240


@pytest.fixture(scope="module")
def sweep_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "sweep.toml"
    vary = {TRUE_VP: {"range": [2700, 3800], "count": RUNS}}
    path.write_text(tomli_w.dumps({"study": AVA, "vary": vary}))
    return path


@pytest.fixture(scope="module")
def client():
    with connect(2, None) as client:
        yield client


@contextmanager
def command(*arguments):
    process = subprocess.Popen(
        [sys.executable, "-m", "invq", *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        process.stderr.close()


def finished(out):
    return (out / JOURNAL).read_bytes().count(b"\n") - 1 if (out / JOURNAL).exists() else 0


def wait_for(count, out, process):
    deadline = time.monotonic() + PATIENCE
    while finished(out) < count:
        assert process.poll() is None, process.stderr.read()
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_sweep_survives_a_killed_worker_and_a_killed_driver(sweep_file, client, tmp_path):
    invq.sweep(sweep_file, tmp_path / "clean", jobs=1)
    out = tmp_path / "out"
    arguments = ("sweep", sweep_file, "--out", out, "--scheduler", client.scheduler.address)
    workers = list(client.run(os.getpid).values())
    assert len(set(workers)) == 2
    with command(*arguments) as driver:
        wait_for(3, out, driver)
        os.kill(workers[0], signal.SIGKILL)
        with pytest.raises(invq.InputError, match="another invq command"):
            invq.sweep(sweep_file, out)
        wait_for(finished(out) + 4, out, driver)
        driver.kill()
    done = finished(out)
    assert 7 <= done < RUNS
    with command(*arguments) as driver:
        assert (driver.communicate(timeout=PATIENCE)[1], driver.returncode) == ("", 0)
    assert json.loads((out / "run.json").read_text())["reused"] == done
    assert (out / "sweep.csv").read_bytes() == (tmp_path / "clean" / "sweep.csv").read_bytes()


def test_an_annealing_ensemble_is_the_same_on_a_cluster(client):
    overrides = {"method": {"name": "anneal", "runs": 4}}
    here = invq.run(AVA, overrides=overrides, jobs=1)
    there = invq.run(AVA, overrides=overrides, scheduler=client.scheduler.address)
    assert here.summary.equals(there.summary)


def test_a_migration_is_the_same_on_a_cluster(client, tmp_path):
    study = invq.example("migration", tmp_path)
    quick = {"compensation.draws": 0, "band": [3, 25]}
    invq.run(study, tmp_path / "here", overrides=quick, jobs=1)
    invq.run(study, tmp_path / "there", overrides=quick, scheduler=client.scheduler.address)
    here, there = ((tmp_path / name / "image.sgy").read_bytes() for name in ("here", "there"))
    assert here == there


def test_running_out_of_room_is_one_message_and_leaves_only_the_journal(tmp_path):
    """A limit on the size of files stops the netCDF file, as a full disk would."""
    (sweep := tmp_path / "sweep.toml").write_text(tomli_w.dumps({"study": AVA, "seeds": 3}))
    limit = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (15_000, 15_000))"
    script = f"{limit}; from invq.cli import main; main()"
    arguments = [sys.executable, "-B", "-c", script, "sweep", sweep, "--jobs", "1"]
    ended = subprocess.run(arguments, capture_output=True, text=True, timeout=PATIENCE)
    assert (ended.returncode, ended.stderr.count("\n")) == (2, 1), ended.stderr
    assert "File too large" in ended.stderr
    assert [file.name for file in (tmp_path / "sweep-results").iterdir()] == [JOURNAL]


def test_ctrl_c_is_one_sentence_and_leaves_no_worker(sweep_file, tmp_path):
    with command("sweep", sweep_file, "--out", tmp_path, "--jobs", 2) as driver:
        wait_for(2, tmp_path, driver)
        workers = psutil.Process(driver.pid).children(recursive=True)
        os.killpg(driver.pid, signal.SIGINT)
        said = driver.communicate(timeout=PATIENCE)[1]
        alive = psutil.wait_procs(workers, timeout=10)[1]
        assert [worker for worker in alive if worker.status() != psutil.STATUS_ZOMBIE] == []
    assert driver.returncode == 130
    assert said.startswith("Interrupted.")
    assert len(said.strip().splitlines()) == 1
    assert [file.name for file in tmp_path.iterdir()] == [JOURNAL]
