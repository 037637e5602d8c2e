"""Small seeded calibrations. The full ones are in experiments/accuracy/calibration.py."""

import numpy as np
import pytest
from scipy import stats

import invq
from invq.batch.calibration.scores import Scores

ROCK = {"vs": 1500, "rho": 2300}
BED = {
    "kind": "thin-bed",
    "band": [5, 80],
    "pp": {"angle_header": "offset", "window": [0.2, 0.45], "scale": 1},
    "wavelet": {"ricker": 30},
    "layers": [
        {"name": "upper", "vp": 3000} | ROCK,
        {"name": "bed", "thickness": {"uniform": [4, 30]}, "vp": {"uniform": [3400, 4400]}} | ROCK,
        {"name": "lower", "vp": 3000} | ROCK,
    ],
    "synthetic": {"noise": 0.15},
    "errors": {"preset": "none"},
}


def trials(width=1.0, shift=0.0, count=200):
    """Normal posteriors of a chosen width and offset about truths that scatter by one."""
    for index, errors in enumerate(np.random.default_rng(0).normal(shift, 1, (count, 3))):
        rows = {
            name: {"unknown": True, "unit": "", "truth": 0.0, "q50": error, "sd": width}
            | {"rank": stats.norm.cdf(0, error, width), "q05": -1.0, "q95": 1.0}
            for name, error in zip("abc", errors, strict=True)
        }
        yield index, {"converged": True, "rows": rows}


@pytest.mark.parametrize(
    ("width", "shift", "words"), [(0.7, 0, "too narrow"), (1.6, 0, "too wide"), (1.1, 0.5, "bias")]
)
def test_the_verdict_fails_posteriors_that_are_wrong_by_construction(width, shift, words):
    assert words in " ".join(Scores.of(trials(width, shift)).faults)


def test_the_verdict_passes_exact_posteriors():
    scores = Scores.of(trials())
    assert scores.faults == []
    assert scores.pooled == pytest.approx((0.9, 0.012), abs=0.03)


def test_rice_passes_where_least_squares_fails(tmp_path):
    assert invq.calibrate(BED, runs=24, jobs=1).record["calibrated"]
    wrong = invq.calibrate(
        BED, tmp_path, runs=24, overrides={"likelihood": "least-squares"}, jobs=1
    )
    assert not wrong.record["calibrated"]
    assert "is not calibrated" in (tmp_path / "report.html").read_text()
    assert (tmp_path / "calibration.csv").read_text().startswith("name,unit,runs,coverage")


@pytest.mark.parametrize("name", ["vsp-q", "ava", "gather-q", "joint"])
def test_every_kind_calibrates_from_its_own_files(tmp_path, name):
    plain = (
        {"layers.target": {"name": "target", "lithology": "brine sand"}} if name == "ava" else {}
    )
    result = invq.calibrate(invq.example(name, tmp_path), runs=12, overrides=plain, jobs=1)
    assert result.converged
    assert result.record["calibrated"], result.warnings


def test_annealing_has_nothing_to_calibrate():
    with pytest.raises(invq.InputError, match="no intervals"):
        invq.calibrate(BED, overrides={"method.name": "anneal"})
