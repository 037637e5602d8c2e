"""Geometry, picks and zones from a user's files, and what is said when they are wrong."""

import numpy as np
import pandas as pd
import pytest

import invq
from forward.wavelets import ricker
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces
from invq.errors import InputError
from invq.studies.runner import load, read_study
from invq.studies.vsp_q import KIND

DEPTH = np.arange(300.0, 700.0, 20.0)
Q = {"loguniform": [5, 1000]}


def arrivals(distance=DEPTH, seed=0):
    data = ricker(40, 0.002 * np.arange(400) - distance[:, None] / 2500)
    return data + 0.003 * np.random.default_rng(seed).standard_normal(data.shape)


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Writes traces and tables, and gives the study that reads them."""
    monkeypatch.chdir(tmp_path)

    def write(data=None, headers=None, tables=(), vsp=(), **keys):
        headers = {"receiver_elevation": -DEPTH} if headers is None else headers
        write_traces(
            "vsp.sgy", Traces(arrivals() if data is None else data, 0.002, headers=headers)
        )
        for name, columns in dict(tables).items():
            pd.DataFrame(columns).to_csv(name, index=False)
        zones = {} if "zones" in keys else {"layers": [{"name": "a", "top": 0, "qp": Q}]}
        return {
            "kind": "vsp-q",
            "band": [15, 80],
            "vsp": {"file": "vsp.sgy", **dict(vsp)},
            **zones,
            **keys,
        }

    return write


def analysed(keys):
    loaded = load(read_study(keys))
    return loaded.prepare().problem.observations[0].reduced


def test_elevations_a_buried_offset_source_and_a_datum(study):
    headers = {
        "receiver_elevation": 120 - DEPTH,
        "source_elevation": 110,
        "source_depth": 15,
        "offset": 200,
    }
    vsp = {"kelly_bushing": 120, "datum": 0, "correction_velocity": 1900}
    found = analysed(study(arrivals(np.hypot(DEPTH - 25, 200)), headers, vsp=vsp))
    np.testing.assert_allclose(found.curve.depth, DEPTH)
    np.testing.assert_allclose(found.curve.time, (DEPTH - 25) / 2500 - 95 / 1900, atol=1e-4)
    assert found.velocities[0] == pytest.approx(2500, rel=0.005)


def test_a_deviated_well_with_depths_from_a_table(study):
    tables = {
        "levels.csv": {"depth": DEPTH},
        "path.csv": {"md": [0, 1000], "inclination": [30, 30], "azimuth": [90, 90]},
    }
    vsp = {"geometry": "levels.csv", "deviation": "path.csv", "source_offset": 100}
    with pytest.raises(InputError, match="source_azimuth"):
        invq.check(study(headers={}, tables=tables, vsp=vsp))
    survey = load(read_study(study(headers={}, vsp={**vsp, "source_azimuth": 270}))).data.survey
    np.testing.assert_allclose(
        [survey.depth, survey.offset], [DEPTH * np.sqrt(0.75), DEPTH / 2 + 100]
    )


def test_the_vertical_component_is_chosen_and_its_repeats_stacked(study):
    data = np.vstack(
        [arrivals(seed=1), arrivals(DEPTH * 2), arrivals(seed=2), arrivals(DEPTH * 2.5)]
    )
    headers = {
        "receiver_elevation": np.tile(-DEPTH, 4),
        "trace_id": np.repeat([12, 13, 12, 14], 20),
    }
    survey = load(read_study(study(data, headers))).data.survey
    np.testing.assert_allclose(survey.data, (data[:20] + data[40:60]) / 2, atol=1e-6)
    with pytest.raises(InputError, match="component_header"):
        invq.check(study(data, {**headers, "trace_id": 1}))
    survey = load(read_study(study(data, headers, vsp={"component": 13}))).data.survey
    np.testing.assert_allclose(survey.data, data[20:40], atol=1e-6)


def test_saved_data_load_as_they_were(study, tmp_path):
    keys = study(
        arrivals(np.hypot(DEPTH, 33.3)),
        vsp={"source_offset": 33.3, "source_depth": 4, "exclude": [400]},
    )
    loaded = load(read_study(keys))
    again = load(read_study(keys, KIND.save(loaded.study, loaded.data, tmp_path))).data.survey
    for name in ("data", "depth", "offset", "source_depth"):
        np.testing.assert_allclose(getattr(again, name), getattr(loaded.data.survey, name))


def test_own_picks_exclusions_and_tops(study):
    tables = {
        "picks.csv": {"depth": DEPTH, "time": DEPTH / 2500 - 0.012},
        "tops.csv": {
            "name": ["Sea bed", "Shale", "Sand", "Shale", "Deep"],
            "depth": [50, 200, 450, 560, 900],
        },
    }
    found = analysed(
        study(
            tables=tables, vsp={"picks": "picks.csv", "exclude": [341]}, zones={"file": "tops.csv"}
        )
    )
    np.testing.assert_allclose(found.picks, np.delete(DEPTH, 2) / 2500 - 0.012)
    assert found.zones.names == ("Shale", "Sand", "Shale (2)")
    np.testing.assert_array_equal(found.zones.tops, [300, 450, 560])


@pytest.mark.parametrize("table", ["vsp", "well"])
def test_levels_logs_and_tops_share_a_datum_whichever_table_gives_it(study, table):
    below_sea = np.arange(0.0, 800.0)
    tables = {
        "log.csv": {"tvdss": below_sea, "vp": 2500 + below_sea},
        "tops.csv": {"name": ["Sand"], "tvdss": [400]},
        "path.csv": {"md": [0, 2000], "inclination": [60, 60], "azimuth": [0, 0]},
    }
    keys = study(
        headers={"receiver_elevation": 40 - DEPTH}, tables=tables, zones={"file": "tops.csv"}
    )
    keys["well"] = {"file": "log.csv"}
    keys[table] |= {"kelly_bushing": 40, "deviation": "path.csv"}
    data = load(read_study(keys)).data
    np.testing.assert_allclose([data.survey.depth, data.survey.measured_depth], [DEPTH, 2 * DEPTH])
    np.testing.assert_allclose([data.logs.depth, data.logs.md / 2], [below_sea + 40] * 2)
    assert data.tops == (("Sand", 440),)


BACKWARDS = np.where(DEPTH == 500, 0.17, DEPTH / 2500)
SHALLOW_LOG = {"depth": np.arange(100.0, 320.0), "vp": np.linspace(2400, 2500, 220)}


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"headers": {}}, "no receiver depths.*depth_header"),
        (
            {"layers": [{"name": "a", "top": 0, "qp": Q}, {"name": "b", "top": 670, "qp": Q}]},
            "layers.b: too few levels",
        ),
        ({"layers": [{"name": "a", "top": 0}]}, "layers.a.qp is missing"),
        ({"zones": {"spacing": 5}}, "zones.spacing.*20 m apart"),
        ({"band": [190, 240]}, "band: it holds no signal"),
        ({"band": [20, 400]}, "band ends at 400 Hz"),
        ({"window": [0.1, 0.3]}, "window is timed"),
        ({"vsp": {"exclude": [1234]}}, "vsp.exclude.*1234 m"),
        ({"vsp": {"depth_range": [900, 1000]}}, "vsp.depth_range holds no level"),
        ({"vsp": {"source_depth": 350}}, "level at 300 m is not below the source"),
        ({"data": arrivals()[::-1]}, "run backwards"),
        (
            {"tables": {"p.csv": {"depth": DEPTH, "time": BACKWARDS}}, "vsp": {"picks": "p.csv"}},
            "backwards.*500",
        ),
        (
            {"tables": {"g.csv": {"depth": DEPTH[1:]}}, "vsp": {"geometry": "g.csv"}},
            "19 rows for 20",
        ),
        ({"tables": {"w.csv": SHALLOW_LOG}, "well": {"file": "w.csv"}}, "well.file.*100 to 319 m"),
    ],
)
def test_bad_input_names_its_key_or_level(study, mistake, message):
    with pytest.raises(InputError, match=message):
        invq.check(study(**mistake))


def test_drift_from_logs_and_check_shots_alone(tmp_path):
    depth = np.arange(1000.0, 2000.0)
    pd.DataFrame({"depth": depth, "vp": 3000.0}).to_csv(tmp_path / "log.csv", index=False)
    late = 1 + np.log(1e4 / 30) / (np.pi * 50)
    pd.DataFrame({"md": depth[::50], "owt": depth[::50] / 3000 * late}).to_csv(
        tmp_path / "shots.csv", index=False
    )
    keys = {"kind": "drift", "well": tmp_path / "log.csv", "checkshots": tmp_path / "shots.csv"}
    assert invq.run(keys, tmp_path / "out", jobs=1).record["details"]["q"] == pytest.approx(50)
    assert pd.read_csv(tmp_path / "out" / "calibrated-sonic.csv")["vp"][500] == pytest.approx(
        3000 / late
    )


@pytest.mark.parametrize(("name", "q"), [("15/6-9 S", 41), ("15/6-8 S", 94), ("16/2-1", None)])
def test_drift_in_three_north_sea_wells(shared, name, q):
    table = {"file": shared / "field" / "checkshots" / "three-wells.csv", "well": f"NO {name}"}
    result = invq.run({"kind": "drift", "well": table, "checkshots": table}, jobs=1)
    assert result.record["details"]["q"] == pytest.approx(q, abs=0.5)
    assert ("negative" in result.headline) == (q is None)
