import errno
import json
import os
from pathlib import Path

import dask
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st
from threadpoolctl import threadpool_info

from invq.batch.engine import run_batch, workplace
from invq.batch.journal import JOURNAL, Journal
from invq.errors import InputError


def square(item):
    if item == 3:
        raise InputError("three is bad")
    return item**2


def test_only_missing_and_failed_runs_are_done_again(tmp_path):
    first = run_batch(square, range(5), tmp_path, "a", jobs=1)
    assert dict(first) == {0: 0, 1: 1, 2: 4, 4: 16}
    assert first.failures == {3: "three is bad"}
    done = []
    second = run_batch(lambda x: done.append(x) or x**2, range(7), tmp_path, "a", jobs=1)
    assert (done, second.reused, second.notes) == ([3, 5, 6], 4, [])
    assert [value for _, value in second] == [x**2 for x in range(7)]


def test_a_new_identity_is_noticed_and_the_runs_of_both_are_kept(tmp_path):
    run_batch(square, range(3), tmp_path, "a", jobs=1)
    changed = run_batch(square, range(4), tmp_path, "b", jobs=1)
    assert changed.reused == 0
    assert "3 earlier runs" in changed.notes[0]
    assert run_batch(square, range(3), tmp_path, "a", jobs=1).reused == 3
    assert run_batch(square, range(3), tmp_path, "b", jobs=1).reused == 3
    run_batch(square, range(1), tmp_path, "a small trial", jobs=1)
    assert run_batch(square, range(3), tmp_path, "a", jobs=1).reused == 3


def test_a_journal_of_a_newer_format_is_refused_and_left_whole(tmp_path):
    (tmp_path / JOURNAL).write_text("invq journal 2\nhours of work\n")
    with pytest.raises(InputError, match="upgrade invq"):
        run_batch(abs, range(2), tmp_path, "", jobs=1)
    assert (tmp_path / JOURNAL).read_text() == "invq journal 2\nhours of work\n"


@given(st.integers(0, 120), st.booleans())
def test_a_journal_cut_or_spoilt_anywhere_gives_only_true_values(place, cut):
    with workplace(None) as folder:
        journal = Journal(folder)
        for n in range(6):
            journal.add(f"key{n}", json.dumps([n, 0.5]))
        stored = bytearray((folder / JOURNAL).read_bytes())
        stored[place] ^= 1
        (folder / JOURNAL).write_bytes(stored[:place] if cut else stored)
        Journal(folder).add("last", "[9, 0.5]")
        after = Journal(folder)
        assert "last" in after
        assert cut or len([*after]) >= 5
        for key, value in zip(after, after.values(after), strict=True):
            assert value == [9 if key == "last" else int(key[3:]), 0.5]


def test_a_full_disk_ends_the_batch_and_keeps_what_was_done(tmp_path):
    def work(item):
        if item == 2:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return item

    with pytest.raises(InputError, match=r"No space left.*resumes"):
        run_batch(work, range(5), tmp_path, "", jobs=1)
    assert run_batch(abs, range(5), tmp_path, "", jobs=1).reused == 2


def test_a_journal_that_cannot_grow_is_one_message(tmp_path, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "")

    run_batch(abs, range(2), tmp_path, "", jobs=1)
    with monkeypatch.context() as patch:
        patch.setattr("invq.batch.journal._SYNC_SECONDS", -1)
        patch.setattr(os, "fsync", full)
        with pytest.raises(InputError, match=r"cannot write to .*No space left"):
            run_batch(abs, range(4), tmp_path, "", jobs=1)
    assert run_batch(abs, range(4), tmp_path, "", jobs=1).reused == 2


def test_local_workers_use_loopback_and_one_thread_and_outlive_a_deadly_run(tmp_path):
    def work(item):
        if item == 5:
            os._exit(1)
        return [os.getpid(), max(pool["num_threads"] for pool in threadpool_info())]

    listening = set()

    def progress(stage, share):
        if share == 0:
            family = [psutil.Process(), *psutil.Process().children(recursive=True)]
            sockets = [socket for process in family for socket in process.net_connections()]
            listening.update(x.laddr.ip for x in sockets if x.status == psutil.CONN_LISTEN)

    with dask.config.set({"distributed.deploy.lost-worker-timeout": "1ms"}):  # A slow restart.
        outcomes = run_batch(work, range(12), tmp_path, "", jobs=2, progress=progress)
    assert listening == {"127.0.0.1"}
    assert list(outcomes.failures) == [5]
    assert "worker died" in outcomes.failures[5]
    workers = {pid for _, (pid, _) in outcomes}
    assert {threads for _, (_, threads) in outcomes} == {1}
    assert os.getpid() not in workers
    assert not any(map(psutil.pid_exists, workers))


def test_an_address_that_is_not_one_is_a_message():
    with pytest.raises(InputError, match="cannot connect"):
        run_batch(abs, [1], Path("unused"), "", scheduler="nonsense://127.0.0.1:0")
