"""One well, given to every kind that takes one, against the closed forms of its depths and times.

The hole is a circular arc, and Vp is linear in depth. The logs have a gap between the two tops.
"""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import invq
from invq.data.csv_text import write_csv
from invq.data.traces import Traces
from invq.studies.runner import load, read_study
from invq.studies.thin_bed.earths import bed_setup
from tests.release.surface import study_keys

RADIUS, BUSHING, GRADIENT = 2000.0, 32.0, 0.8
DEPTH, SHOTS = np.arange(600.0, 1600.1, 0.5), np.arange(650.0, 1600, 50)
TOPS, GAP = np.array([900.0, 1200.0]), (1000.0, 1050.0)
LOGGED = (GAP[0] >= DEPTH) | (GAP[1] <= DEPTH)


def measured(depth):
    return RADIUS * np.arcsin(depth / RADIUS)


def velocity(depth):
    return 2000 + GRADIENT * depth


def two_way(depth):
    return 2 / GRADIENT * np.log(velocity(depth) / 2000)


def against(reference, depth):
    return {"MD": measured(depth), "TVD": depth, "TVDSS": depth - BUSHING}[reference]


@pytest.fixture(
    scope="module",
    params=[
        ("MD", "TVDSS", "nulls", "key"),
        ("TVDSS", "MD", "missing rows", "key"),
        ("TVD", "TVDSS", "nulls", "header"),
    ],
    ids=" ".join,
)
def well(request, tmp_path_factory):
    """The logs are against one kind of depth, and the tops and check shots against another."""
    (logs, others, gap, bushing), folder = request.param, tmp_path_factory.mktemp("well")
    vp = np.where(LOGGED, velocity(DEPTH), -999.25)
    rows = np.column_stack([against(logs, DEPTH), vp, *np.where(LOGGED, [vp / 2, 0.8 * vp], vp)])
    rows = rows if gap == "nulls" else rows[LOGGED]
    write_csv(folder / "file", (f"{logs} (m)", "VP (m/s)", "VS (m/s)", "RHOB (kg/m3)"), rows)
    tops = zip(("Top", "Base"), against(others, TOPS), strict=True)
    write_csv(folder / "tops", ("name", f"{others} (m)"), tops)
    shots = zip(against(others, SHOTS), two_way(SHOTS), strict=True)
    write_csv(folder / "checkshots", (f"{others} (m)", "TWT (s)"), shots)
    stations = "".join(f"{md},{np.degrees(md / RADIUS)},90\n" for md in range(0, 2001, 250))
    header = f"# KB: {BUSHING} m\n" * (bushing == "header")
    (folder / "deviation").write_text(f"{header}MD (m),INC,AZI\n{stations}")
    keys = {path.name: path for path in folder.iterdir()}
    return keys | ({"kelly_bushing": BUSHING} if bushing == "key" else {})


@cache
def offered_keys():
    return set(study_keys())


def noise(count, **headers):
    return Traces(np.random.default_rng(0).normal(size=(count, 500)), 0.004, 0.0, headers)


def without(well, *keys):
    return well and {key: value for key, value in well.items() if key not in keys}


def thin_bed(well, layers):
    well = without(well, "checkshots")
    keys = {"pp": {"file": noise(1), "window": [0.7, 1.0]}, "wavelet": {"ricker": 30}}
    study = {"kind": "thin-bed", "band": [8, 60], "well": well, "layers": layers}
    return bed_setup(read_study(study | keys))


def require_true(logs):
    """The same samples, gap and sonic times, whichever kind read them."""
    np.testing.assert_allclose(logs.depth[~logs.filled[0]], DEPTH[LOGGED], atol=1e-4)
    np.testing.assert_allclose(logs.md[~logs.filled[0]], measured(DEPTH[LOGGED]), atol=1e-4)
    np.testing.assert_allclose(logs.time, two_way(logs.depth) - two_way(DEPTH[0]), atol=1e-7)
    assert logs.cover(*TOPS) == pytest.approx(5 / 6, abs=0.002)


def test_a_well_tie(well):
    pp = {"file": noise(1), "window": [0.6, 1.2]}
    logs = load(read_study({"kind": "well-tie", "pp": pp, "well": well})).data.logs
    require_true(logs)
    np.testing.assert_allclose(logs.tops.depth, TOPS, atol=1e-4)
    np.testing.assert_allclose(logs.time_depth.time, two_way(logs.depth), atol=1e-7)


@pytest.mark.parametrize("interval", [("Top", "Base"), measured(TOPS)], ids=["tops", "depths"])
def test_a_thin_bed(well, interval):
    background = thin_bed(well, [{"name": "bed", "replaces": interval}]).background
    require_true(background.logs)
    np.testing.assert_allclose(background.depths, [TOPS], atol=1e-4)


@pytest.mark.parametrize("placed_by", ["itself", "the study's well"])
def test_a_layers_prior(well, placed_by):
    keys = [key for key in well if key != "checkshots"] if placed_by == "itself" else ["file"]
    layers = [
        {"name": name, "well": {key: well[key] for key in keys} | {"depths": interval}}
        for name, interval in (("a", ("Top", "Base")), ("b", measured(TOPS)))
    ]
    earth = thin_bed(None if placed_by == "itself" else well, layers).earth
    drawn = earth.sample(np.random.default_rng(0), 200_000)
    samples = np.log(velocity(DEPTH[LOGGED & (TOPS[0] <= DEPTH) & (TOPS[1] >= DEPTH)]))
    for name in "ab":  # A filled gap would move the mean by 0.0013, and a metre of depth by 0.0003.
        assert np.log(drawn[f"{name}.vp"]).mean() == pytest.approx(samples.mean(), abs=0.0002)


def test_a_vsp(well):
    vsp = {"file": noise(len(SHOTS)), "geometry": {"file": {"MD (m)": measured(SHOTS)}}}
    vsp |= {"kelly_bushing": BUSHING}
    keys = {"vsp": vsp, "zones": {"file": well["tops"]}, "band": [8, 60]}
    keys["well"] = without(well, "tops", "checkshots")
    data = load(read_study({"kind": "vsp-q"} | keys)).data
    require_true(data.logs)
    np.testing.assert_allclose(data.survey.depth, SHOTS, atol=1e-4)
    np.testing.assert_allclose([depth for _, depth in data.tops], TOPS, atol=1e-4)


def test_drift(well, tmp_path):
    study = {"kind": "drift", "checkshots": {"file": well["checkshots"]}}
    study["well"] = without(well, "tops", "checkshots")
    table = pd.read_csv(invq.run(study, tmp_path / "out").folder / "drift.csv")
    skipped = (two_way(GAP[1]) - two_way(GAP[0])) * (GAP[1] <= SHOTS)
    np.testing.assert_allclose(table["tvd"], SHOTS, atol=1e-4)
    times = two_way(SHOTS) - two_way(SHOTS[0]) - skipped
    np.testing.assert_allclose(2 * table["sonic_time"], times, atol=1e-7)
    np.testing.assert_allclose(table["drift"], 0, atol=1e-7)


@pytest.mark.parametrize(
    ("kind", "table", "key"),
    [
        ("thin-bed", "well", "checkshots"),
        ("well-tie", "well", "sonic_frequency"),
        ("vsp-q", "well", "tops"),
        ("drift", "well", "anchor"),
        ("gather-q", "pp", "stacks"),
        ("gather-q", "pp", "angle_header"),
    ],
)
def test_a_kind_offers_no_key_that_it_would_not_use(kind, table, key):
    assert f"[{kind}].{table}.file" in offered_keys()
    assert f"[{kind}].{table}.{key}" not in offered_keys()
