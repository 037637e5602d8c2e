import numpy as np
import pandas as pd
import pytest
from scipy import stats

from invq.data.table_files import read_table
from invq.errors import InputError
from invq.processing.rock_properties import correlations, table_samples, with_derived
from invq.results.crossplots import crossplot


def written(tmp_path, text, name="table.csv"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


def test_units_aliases_and_fluid_columns(tmp_path):
    text = "Dry Vp (km/s),Brine Vp (km/s),Brine Vp sd,PHI (%),Perm (D)\n"
    text += "3,3.5,0.1,20,0.5\n4,4.2,0.2,10,0\n"
    samples = table_samples(read_table(written(tmp_path, text)))
    assert list(samples["fluid"]) == ["dry", "dry", "brine", "brine"]
    np.testing.assert_allclose(samples["vp"], [3000, 4000, 3500, 4200])
    np.testing.assert_allclose(samples["vp_sd"], [np.nan, np.nan, 100, 200])
    np.testing.assert_allclose(samples["porosity"][:2], [0.2, 0.1])
    np.testing.assert_allclose(samples["permeability"][:2], [500, np.nan])


def test_derived_values_and_errors_agree_with_simulation():
    row = {"vp": 3000, "vs": 1500, "qp": 40, "qs": 44, "qp_sd": 2, "qs_sd": 3}
    found = with_derived(pd.DataFrame([row], dtype=float)).iloc[0]
    qp, qs = np.random.default_rng(0).normal([40, 44], [2, 3], (100_000, 2)).T
    assert (found["vp_vs"], found["v_ps"]) == (2, 2000)
    assert found["qps"] == pytest.approx(40 * 3 / (1 + 2 * 40 / 44))
    assert found["qps_sd"] == pytest.approx((3 / (1 / qp + 2 / qs)).std(), rel=0.03)
    assert found["qp_qs_under_1"] == pytest.approx(np.mean(qp < qs), abs=0.01)


def test_correlations_match_scipy():
    rng = np.random.default_rng(1)
    k, fluid = 10 ** rng.uniform(0, 3, 40), np.tile(["gas", "oil"], 20)
    qs = 80 - 5 * np.log(k) + 9 * (fluid == "gas") + rng.normal(0, 4, 40)
    table = correlations(pd.DataFrame({"qs": qs, "permeability": k, "fluid": fluid}))
    table = table.set_index(["against", "fluid"])
    assert table.at[("permeability", "all"), "linear"] == pytest.approx(
        stats.pearsonr(np.log(k), qs)[0]
    )
    assert table.at[("permeability", "gas"), "rank"] == pytest.approx(
        stats.spearmanr(k[::2], qs[::2])[0]
    )
    assert table.at[("fluid", "all"), "linear"] == pytest.approx(
        stats.pointbiserialr(fluid == "gas", qs)[0]
    )


def test_a_summary_joins_petrophysics_by_name(tmp_path):
    rows = "".join(
        f"{n}.qp,{q * 0.9},{q},{q / 0.9}\n{n}.qs,27,30,33\n" for n, q in (("a", 20), ("b", 60))
    )
    summary = written(tmp_path, "name,q05,q50,q95\n" + rows, "summary.csv")
    rocks = written(tmp_path, "layer,fluid,clay\nb,brine,0.4\na,$\\gas<b>,0.1\n")
    crossplot([summary, rocks], tmp_path / "out")
    samples = pd.read_csv(tmp_path / "out" / "samples.csv", index_col="name")
    assert list(samples["clay"]) == [0.1, 0.4]
    np.testing.assert_allclose(samples["qp_qs_under_1"], [1, 0], atol=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [("a,b\n1,2\n", "no velocity or Q"), ("vp,clay\n3.1,0.2\n3.3,0.1\n", "vp=km/s")],
)
def test_tables_that_cannot_be_used(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        crossplot(written(tmp_path, text))


def test_laboratory_sandstones(shared):
    samples = with_derived(table_samples(read_table(shared / "field" / "lab" / "sandstones.csv")))
    table = correlations(samples).set_index(["property", "against", "fluid"])["linear"]
    assert len(samples) == 540
    assert table["vp", "porosity", "saturated"] < -0.5
    assert table["vp_vs", "clay", "saturated"] > 0.5


def test_viscosity_by_unit_and_by_fluid(tmp_path):
    text = "Dry Qs,Oil Qs,Brine Qs,Oil viscosity (Pa.s),Viscosity (cP)\n90,20,40,0.5,1.1\n"
    samples = table_samples(read_table(written(tmp_path, text))).set_index("fluid")
    np.testing.assert_allclose(samples["viscosity"][["dry", "brine", "oil"]], [np.nan, 1.1, 500])
    kinematic = crossplot(written(tmp_path, "qs,viscosity (cSt)\n20,3\n30,4\n"))
    assert "viscosity (in cP" in kinematic.warnings[0]


def test_qs_against_qps_shows_a_viscosity_that_neither_shows_alone(tmp_path):
    rng, count = np.random.default_rng(2), 60
    viscosity, qps = 10 ** rng.uniform(0, 3, count), rng.lognormal(3.7, 0.5, count)
    qs = qps * viscosity**-0.05 * rng.lognormal(0, 0.03, count)
    vp, vs = rng.normal([[3500], [2000]], 100, (2, count))
    fluid = np.where(viscosity > 30, "heavy oil", "light oil")
    samples = pd.DataFrame({"vp": vp, "vs": vs, "qs": qs, "qps": qps, "visc": viscosity})
    samples.assign(fluid=fluid).to_csv(tmp_path / "lab.csv", index=False)
    result = crossplot(tmp_path / "lab.csv", tmp_path / "out")
    assert "Qs against Qps follows viscosity best" in result.headline
    assert "Qs against Qps, by viscosity" in (tmp_path / "out/report.html").read_text("utf-8")
    alone = pd.read_csv(tmp_path / "out/correlations.csv", index_col=[0, 1, 2])["linear"]
    assert alone["qs", "viscosity", "all"] == pytest.approx(
        stats.pearsonr(np.log(viscosity), qs)[0]
    )
    assert abs(alone["qs", "viscosity", "all"]) < 0.4
    found = pd.read_csv(tmp_path / "out/separations.csv", index_col=[0, 1, 2])["correlation"]
    design = np.column_stack([np.ones(count), np.log(qs), np.log(qps)])
    for control, told in {"viscosity": np.log(viscosity), "fluid": 1.0 * (viscosity > 30)}.items():
        left = np.linalg.lstsq(design, told)[1][0] / (count - 3)
        assert found["qps", "qs", control] ** 2 == pytest.approx(1 - left / told.var(ddof=1))
        assert found["vp", "vs", control] < 0.3
