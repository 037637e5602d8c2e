"""Q from sonic drift, formation by formation."""

import numpy as np
import pandas as pd
import pytest

import invq
from invq.processing.vsp.drift import drift_q, formation_drift
from invq.results.vsp.classical import classical_estimates
from invq.studies.vsp_q import KIND
from tests.studies.vsp_earths import loaded_study, random_earth, record

DEPTH, PER_LOSS = np.arange(1000.0, 2001.0), np.log(1e4 / 30) / np.pi


def drift_study(folder, tops):
    loss = np.select([DEPTH < 1400, DEPTH < 1700], [1 / 30, 1 / 120], -0.005)
    times = 0.4 + np.append(0, np.cumsum((1 + PER_LOSS * loss[:-1]) / 3000))
    tables = {
        "log": {"depth": DEPTH, "vp": 3000.0},
        "shots": {"md": DEPTH[::50], "owt": times[::50]},
        "tops": {"formation": list(tops), "md": list(tops.values())},
    }
    for name, table in tables.items():
        pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)
    well = {"file": folder / "log.csv", "tops": folder / "tops.csv"}
    return {"kind": "drift", "well": well, "checkshots": folder / "shots.csv"}


def test_each_formation_gets_its_own_q(tmp_path):
    tops = {"above": 100, "clay": 900, "sand": 1400, "thin": 1700, "chalk": 1710, "below": 2500}
    invq.run(drift_study(tmp_path, tops), tmp_path / "out", jobs=1)
    found = pd.read_csv(tmp_path / "out/formations.csv", index_col="formation")
    assert found.shots.to_dict() == {"clay": 9, "sand": 7, "thin": 0, "chalk": 6}
    np.testing.assert_allclose(found.qp, [30, 120, np.nan, np.nan])
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "negative drift" in report
    assert "too few shots" in report


def test_tops_that_miss_the_shots_are_refused(tmp_path):
    with pytest.raises(invq.InputError, match="every top is below the last shot"):
        invq.check(drift_study(tmp_path, {"clay": 3300, "sand": 4600}))


@pytest.mark.parametrize("shots", [3, 5, 20])
def test_intervals_hold_however_few_the_shots(shots):
    rng, at, held = np.random.default_rng(0), np.linspace(1000, 1600, shots), []
    for _ in range(300):
        times = at / 3000 * (1 + PER_LOSS / 40) + rng.normal(0, 3e-4, shots)
        low, _, high = drift_q(formation_drift(DEPTH, DEPTH * 0 + 3000, at, times, 1e4, 30))
        held.append(low < 40 < high)
    assert 0.85 < np.mean(held) < 0.97


def test_a_vsp_sets_drift_beside_the_spectral_ratio_of_each_zone():
    rng = np.random.default_rng(3)
    earth = random_earth(rng, q_range=(20, 60), zones=2)
    loaded = loaded_study(earth, record(earth, rng, spacing=20), earth.logs(rng, error=0.002))
    analysis = KIND.prepare(loaded.study, loaded.data).problem.observations[0].reduced
    found = classical_estimates(analysis).by_zone
    np.testing.assert_allclose(found["drift"], earth.q, rtol=0.15)
    np.testing.assert_allclose(found["spectral_ratio"], earth.q, rtol=0.2)
