"""An input that is replaced during a run must never be taken for the one that was hashed."""

import os

import pytest

import invq
from invq.batch import calibration, single
from invq.batch.journal import Journal
from invq.inference.checkpoint import Checkpoint
from tests.batch.cheap import AVA

ROWS = "angle,amplitude\n5,0.06\n15,0.05\n25,0.04\n"


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.setattr("invq.results.report.render", lambda *_: b"")
    (tmp_path / "pp.csv").write_text(ROWS)
    return tmp_path / "pp.csv"


@pytest.fixture
def study(file):
    keys = {key: value for key, value in AVA.items() if key != "synthetic"}
    return keys | {"pp": AVA["pp"] | {"file": str(file)}}


def replace(file):
    """Other amplitudes, in a file of the same size and date, as ``cp -p`` might leave."""
    before = file.stat()
    file.write_text(ROWS.replace("0.0", "0.1"))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


def after_one_run(file):
    return lambda stage, share: "runs" in stage and share > 0 and replace(file)


def test_a_sweep_keeps_only_the_runs_that_saw_the_first_file(study, file, tmp_path):
    sweep, out = {"study": study, "seeds": 3}, tmp_path / "out"
    with pytest.raises(invq.InputError, match=r"pp\.csv changed during the run"):
        invq.sweep(sweep, out, jobs=1, progress=after_one_run(file))
    file.write_text(ROWS)
    resumed = invq.sweep(sweep, out, jobs=1)
    assert resumed.record["reused"] == 1
    assert resumed.table.equals(invq.sweep(sweep, jobs=1).table)


def test_a_calibration_stops_too(study, file, tmp_path):
    with pytest.raises(invq.InputError, match="changed during the run"):
        invq.calibrate(study, tmp_path / "out", runs=10, jobs=1, progress=after_one_run(file))
    assert len([*Journal(tmp_path / "out")]) == 1


def test_a_calibration_does_not_remember_data_read_from_the_wrong_file(study, file, monkeypatch):
    template, seen = calibration.template, []

    def read(*arguments):
        if not seen:
            replace(file)
        seen.append(template(*arguments).inversion.problem.observations[0].parts[0].data[0])
        raise KeyboardInterrupt

    monkeypatch.setattr(calibration, "template", read)
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            invq.calibrate(study)
        file.write_text(ROWS)
    assert seen == pytest.approx([0.16, 0.06])


@pytest.mark.parametrize("before_reading", [True, False])
def test_a_single_run_saves_only_checkpoints_of_the_first_file(
    before_reading, study, file, tmp_path, monkeypatch
):
    monkeypatch.setattr(Checkpoint, "due", True)
    monkeypatch.setattr("os.fsync", lambda file: None)
    out, stamp = tmp_path / "out", single.fingerprint
    with monkeypatch.context() as patch:
        if before_reading:
            patch.setattr(single, "fingerprint", lambda x: replace(file) or stamp(x))
        with pytest.raises(invq.InputError, match="changed during the run"):
            invq.run(study, out, progress=lambda stage, _: stage == "Sampling" and replace(file))
    assert not (out / "run.json").exists()
    file.write_text(ROWS)
    result = invq.run(study, out)
    assert result.record.get("resumed", False) != before_reading
    assert result.summary.equals(invq.run(study).summary)
