import numpy as np
import pytest

import invq
import priors
from invq.inference.checkpoint import Checkpoint
from invq.inference.sampling import resumable_sample
from tests.batch.cheap import AVA
from tests.inference.targets import bent


@pytest.fixture(autouse=True)
def _always_due(monkeypatch):
    monkeypatch.setattr(Checkpoint, "due", True)
    monkeypatch.setattr("os.fsync", lambda file: None)


def banana(stop_after=None):
    calls = []

    def log_likelihood(m):
        calls.append(1)
        if len(calls) == stop_after:
            raise KeyboardInterrupt
        return -0.5 * ((m["y"] - m["x"] ** 3 + m["z"] ** 2) / 0.05) ** 2

    prior = priors.Joint({name: priors.Normal(0, 1) for name in "xyz"})
    return invq.Problem(prior, [invq.Observation("bent", log_likelihood=log_likelihood)]), calls


def test_a_run_stopped_again_and_again_gives_the_very_same_draws(tmp_path):
    problem, calls = banana()
    clean, path, stops = invq.sample(problem, seed=2), tmp_path / "state.npz", 0
    for allowed in [len(calls) // 12, *[len(calls) // 4] * 50]:
        try:
            resumed = resumable_sample(banana(allowed)[0], Checkpoint(path, "a"), seed=2)
            break
        except KeyboardInterrupt:
            stops += 1
    assert stops >= 3
    assert (resumed.evaluations, resumed.log_evidence) == (clean.evaluations, clean.log_evidence)
    for name, draws in clean.draws.items():
        np.testing.assert_array_equal(resumed.draws[name], draws)
    assert Checkpoint(path, "another").load() is None
    mended = Checkpoint(path, "a")
    flat = invq.Observation("flat", log_likelihood=lambda m: 0 * m["x"])
    resumable_sample(invq.Problem(problem.prior, [flat]), mended, seed=2)
    assert not mended.resumed


def test_hamiltonian_steps_resume_to_the_very_same_draws(tmp_path):
    def stop(stage, share):
        if stage == "Sampling":
            raise KeyboardInterrupt

    problem, path = bent(8, 1.0)[0], tmp_path / "state.npz"
    with pytest.raises(KeyboardInterrupt):
        resumable_sample(problem, Checkpoint(path, "a"), seed=2, progress=stop)
    assert Checkpoint(path, "a").load()["walk"]["flights"]
    resumed = resumable_sample(problem, checkpoint := Checkpoint(path, "a"), seed=2)
    assert checkpoint.resumed
    np.testing.assert_array_equal(resumed.draws["x0"], invq.sample(problem, seed=2).draws["x0"])


@pytest.mark.parametrize("change", [None, "study", "damage"])
def test_a_study_resumes_unless_something_changed(change, tmp_path, monkeypatch):
    monkeypatch.setattr("invq.results.report.render", lambda *_: b"")

    def interrupt(stage, share):
        if stage == "Sampling":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        invq.run(AVA, tmp_path, progress=interrupt)
    [file] = tmp_path.iterdir()
    if change == "damage":
        file.write_bytes(file.read_bytes()[:2000])
    overrides = {"pp.noise": 0.02} if change == "study" else {}
    result = invq.run(AVA, tmp_path, overrides=overrides)
    assert result.record.get("resumed", False) == (change is None)
    assert any("afresh" in text for text in result.warnings) == (change is not None)
    assert result.summary.equals(invq.run(AVA, overrides=overrides).summary)
    assert file.exists() == (change == "study")
    if change == "study":
        assert invq.run(AVA, tmp_path).record["resumed"]
        assert not file.exists()
