import pytest

import invq
from tests.results.test_presentation import BED


def test_with_known_rocks_a_wedge_is_resolved_and_ps_narrows_it(tmp_path):
    noise = {"pp.noise": 0.03, "pp.file": "not-yet-shot.sgy", "method.ess": 150}
    result = invq.feasibility(BED, tmp_path, repeats=1, overrides=noise, jobs=1)
    table = result.table
    assert set(table["acquisition"]) == {"PP to 30°", "PP to 45°", "PP and PS to 30°"}
    assert ((table["q50"] - table["true_thickness"]).abs() < table["width"]).all()
    widths = table.groupby("acquisition")["width"].mean()
    assert widths["PP and PS to 30°"] < widths["PP to 30°"]
    assert result.record["details"]["resolved_from"]["PP and PS to 30°"] < 10
    assert (tmp_path / "feasibility.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"kind": "ava"}, 'kind = "thin-bed"'),
        ({"layers.sand.thickness": 10}, "no bed has a prior"),
        ({"method.name": "anneal"}, "no intervals"),
    ],
)
def test_a_study_with_no_wedge_is_refused(change, message):
    with pytest.raises(invq.InputError, match=message):
        invq.feasibility(BED, overrides=change)
