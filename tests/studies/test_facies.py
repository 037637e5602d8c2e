"""Volume studies with facies, from their files to their maps and totals."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import invq
from invq.models.elastic.training import Options, train
from invq.models.facies import traces
from invq.models.facies.joint import Joint, Total
from invq.models.facies.training import train_facies
from invq.studies import runner
from priors.fluids import FLUIDS, gassmann, mix

WELLS = [
    {"name": x, "file": f"{x}.csv", "checkshots": f"{x}-shots.csv", "inline": i, "crossline": c}
    for x, i, c in (("B", 116, 208), ("C", 110, 216))
]
NAMES = {"1": "shale", "2": "brine sand", "3": "gas sand"}
FACIES = {"curve": "FACIES", "names": NAMES, "net": ["brine sand", "gas sand"]}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return invq.example("facies", tmp_path_factory.mktemp("facies"))


@pytest.fixture
def copy(study, tmp_path):
    return shutil.copytree(study.parent, tmp_path / "copy") / study.name


def loaded(study, **overrides):
    return runner.load(runner.read_study(study, overrides))


def trained(data):
    """With no blind tests."""
    gaussian = replace(train(data.seismic.survey, data.wells, Options()), folds=[])
    return train_facies(gaussian, data.scheme, Options())


def edit_logs(study, change, wells="ABCD"):
    for path in (study.parent / f"{name}.csv" for name in wells):
        change(pd.read_csv(path)).to_csv(path, index=False)


def test_volume_sands_meets_its_targets(shared, tmp_path, monkeypatch):
    monkeypatch.setattr("invq.results.volume.findings._sections", lambda *_: ())
    case = shared / "cases" / "volume-sands"
    level = {"name": "crest", "above": 1000}
    result = invq.run(
        case / "volume.toml", tmp_path, overrides={"totals": [{"name": "all"}, level]}, jobs=1
    )
    table = pd.read_csv(tmp_path / "survey.csv").merge(pd.read_csv(case / "truth.csv"))
    # Gas is 4.1 m off, and the sampler's own scatter moves that by about 0.1 m.
    for name, true, most in (("net", "net_thickness", 12), ("gas sand", "gas_thickness", 4.3)):
        low, middle, high = (table[f"{name}_thickness p{x}"] for x in (10, 50, 90))
        assert np.sqrt(np.mean((middle - table[true]) ** 2)) < most
        # The truth is rounded to whole metres.
        assert 0.7 < table[true].between(low - 0.5, high + 0.5).mean() < 0.9
    assert table["converged"].mean() > 0.98
    read = [invq.read_traces(tmp_path / f"probability-{x}.sgy").data for x in NAMES.values()]
    low, middle, high = (invq.read_traces(tmp_path / f"vp_vs-p{x}.sgy").data for x in (10, 50, 90))
    np.testing.assert_allclose(sum(read), middle > 0, atol=1e-5)
    truth, zone = invq.read_traces(case / "truth-vp_vs.sgy").data, middle > 0
    assert np.corrcoef(truth[zone], middle[zone])[0, 1] > 0.82  # Without facies it is 0.79.
    assert 0.7 < np.mean(((truth >= low) & (truth <= high))[zone]) < 0.9
    totals = pd.read_csv(tmp_path / "totals.csv").set_index(["total", "quantity"])
    low, high = totals.loc[("all", "net_volume"), ["p10", "p90"]]
    assert low < table["net_thickness"].sum() * 100**2 < high < 1.6 * low
    assert not totals.loc["crest", "p90"].any()
    blind = pd.read_csv(tmp_path / "blind-wells.csv").set_index(["property", "well"])
    np.testing.assert_allclose(blind.loc["net_thickness", "logged"], [48, 7, 75, 0], atol=2)
    assert blind.loc["facies", "error"].mean() < blind.loc["facies", "error without seismic"].mean()
    assert "Single beds under tuning" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert result.record["verdict"] == "sound"


def test_cutoffs_give_the_facies_of_the_codes(study):
    cutoffs = {"gas sand": {"RHOB": [0, 2170]}, "brine sand": {"VS": [1520, 9999]}, "shale": {}}
    by_code = loaded(study).data.scheme
    cut = loaded(study, facies={"cutoffs": cutoffs, "net": FACIES["net"]}).data.scheme
    assert list(cut.pay) == ["gas sand"]
    assert np.mean(2 - cut.logs["C"].facies == by_code.logs["C"].facies) > 0.99


def test_the_rocks_are_those_of_the_earth_and_gassmann_gives_another_fluid(study):
    oil = {"substitute": {"oil sand": {"rock": "brine sand", "fluid": "oil"}}}
    data = loaded(
        study, wells=WELLS, facies=FACIES | oil | {"net": [*FACIES["net"], "oil sand"]}
    ).data
    model = trained(data).model
    wet = (3150, 1750, 2260)
    filled = gassmann(*wet, mix(FLUIDS["oil"], FLUIDS["brine"], 0.8))
    vp, vs, rho = np.log([(2750, 1250, 2350), wet, (2650, 1720, 2080), filled]).T
    true = np.column_stack([vp + rho, vp - vs, rho])
    found = model.rocks.offsets[:4]
    np.testing.assert_allclose(found - found[0], true - true[0], atol=0.03)
    np.testing.assert_allclose(found[3] - found[1], true[3] - true[1], atol=0.006)
    jumps = np.exp(model.chain.tables(*model.chain.fluids(np.array([0.5]), 0.001, None))[0][0])
    assert not jumps[[1, 1, 3], [2, 3, 2]].any()  # No lighter fluid lies right under a heavier.
    assert jumps[[2, 2, 3], [3, 1, 1]].all()
    np.testing.assert_allclose(jumps.sum(axis=1), 1)


def test_a_contact_bounds_the_pay_and_its_error_does_not_average_away(copy):
    top = pd.read_csv(copy.parent / "top.csv").drop(columns="twt (ms)").assign(depth=2000.0)
    top.to_csv(copy.parent / "depth.csv", index=False)
    given = {"contact": {"depth": 2040, "error": 3}, "top_depth": {"file": "depth.csv", "error": 0}}
    training = trained(loaded(copy, wells=WELLS, facies=FACIES | given).data)
    model, sites = training.model, training.survey.sites[::14]
    prior = model.prior(sites)
    for own in prior.layerings:
        cells, depths = own.sampled.draws.cells, own.trace.depths[:-1]
        assert np.mean(cells[:, depths > 2055] == 2) < 0.002
        assert np.mean(cells[:, depths < 2025] == 1) < 0.1 * np.mean(cells[:, depths < 2025] == 2)
    joint = Joint.of(model, training.ties, training.survey.angles)
    totals = [Total("sure", None, (2060, 0)), Total("unsure", None, (2060, 10))]
    sure, unsure = joint.realise(prior.layerings, sites.xy, totals)[1][:, -1] / len(sites)
    assert sure.mean() == pytest.approx(60, abs=2)
    assert np.sqrt(unsure.var() - sure.var()) == pytest.approx(10, rel=0.15)


def test_a_trace_that_does_not_converge_says_so(study, monkeypatch):
    training = trained(loaded(study, wells=WELLS).data)
    for name, value in (("LEAST_ESS", 1e4), ("_DOUBLINGS", 1), ("_TEMPERED", (1,))):
        monkeypatch.setattr(traces, name, value)
    [own] = training.model.invert(training.survey.patch(np.array([50]), deep=True)).layerings
    assert not own.sampled.converged


def test_a_well_with_no_facies_still_ties(copy):
    edit_logs(copy, lambda logs: logs.drop(columns="FACIES"), "B")
    found = loaded(copy, wells=WELLS)
    assert any("no 'FACIES' in the zone at B" in x for x in found.prepare().warnings)
    training = trained(found.data)
    assert (len(training.ties.wells), len(training.columns)) == (2, 1)


@pytest.mark.parametrize(
    ("change", "overrides", "message"),
    [
        (lambda x: x.drop(columns="FACIES"), {}, "no well has 'FACIES'"),
        (lambda x: x.replace({"FACIES": {3: 7}}), {}, "not named: 7"),
        (lambda x: x.replace({"FACIES": {3: 2}}), {}, "'gas sand' has 0 log samples"),
        (None, {"facies.net": ["brine snad"]}, "no facies is called 'brine snad'"),
        (None, {"facies.pay": ["shale"]}, "must be in facies.net"),
        (None, {"facies.cutoffs": {"sand": {}}}, "either a curve"),
        (None, {"totals": [{"name": "x", "polygon": "top.csv"}]}, "no trace lies in top.csv"),
    ],
)
def test_bad_facies_get_one_clear_message(copy, change, overrides, message):
    if change:
        edit_logs(copy, change)
    with pytest.raises(invq.InputError, match=message):
        loaded(copy, **overrides)
