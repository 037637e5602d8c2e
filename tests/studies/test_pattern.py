from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from invq import check, run
from invq.data.segy_writer import write_traces
from invq.data.trace_index import read_traces
from invq.errors import InputError
from invq.examples import example


@pytest.fixture(scope="module")
def salt(tmp_path_factory):
    return example("salt", tmp_path_factory.mktemp("salt"))


def test_the_example_outlines_both_bodies(salt, tmp_path):
    result = run(salt, tmp_path, overrides={"body.name": "<b>salt</b>"}, jobs=1)
    found, truth = pd.read_csv(tmp_path / "body.csv"), pd.read_csv(salt.parent / "truth.csv")
    holds = truth["top"].notna()
    assert ((found["probability"] > 0.5) == holds).mean() >= 0.95
    for surface in ("top", "base"):
        assert ((found[surface] - truth[surface]).abs()[holds] <= 0.004).mean() > 0.9
    chances = pd.read_csv(tmp_path / "scores.csv").groupby("cdp")["top_probability"].sum()
    assert chances[180] < 0.05 < 0.9 < chances[216]
    assert "likeness alone" in result.warnings[0]
    assert "<b>salt" not in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_mutes_dead_gathers_and_trace_order_do_no_harm(salt, tmp_path):
    traces = read_traces(salt.parent / "line.sgy")
    muted = traces.times < traces.t0 - 0.1 + traces.header("offset")[:, None] / 150
    data = np.where(muted | (traces.header("cdp") == 155)[:, None], 0, traces.data)
    order = np.random.default_rng(0).permutation(len(data))
    write_traces(tmp_path / "line.sgy", replace(traces, data=data).select(order))
    changes = {"pp.file": str(tmp_path / "line.sgy"), "body.absent": [105]}
    result = run(salt, tmp_path / "out", overrides=changes, jobs=1)
    found, truth = pd.read_csv(tmp_path / "out/body.csv"), pd.read_csv(salt.parent / "truth.csv")
    assert ((found["probability"] > 0.5) == truth["top"].notna()).mean() >= 0.95
    assert any("155 are dead" in warning for warning in result.warnings)


def test_a_pattern_learned_on_noise_is_not_trusted(salt):
    result = run(salt, overrides={"body.top_time": 1.39, "body.base_time": 1.45}, jobs=1)
    assert "not to be relied on" in result.headline
    assert any("too faint" in warning for warning in result.warnings)
    assert result.verdict == "poor fit"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"body.cdp": 999}, "no gather 999"),
        ({"body.base_time": 2.5}, "off the data"),
        ({"pp.angle_range": [2, 7]}, "too few angles"),
        ({"body.base_time": 1.1}, "later than"),
        ({"body.length": 0.3}, "too few to"),
    ],
)
def test_bad_input_gets_a_plain_message(salt, changes, message):
    with pytest.raises(InputError, match=message):
        check(salt, overrides=changes)
