import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from invq.cli import app
from invq.errors import InputError
from invq.studies import trends
from invq.studies.layers import Layer
from priors.fluids import FLUIDS, gassmann, mix


def trend(*arguments):
    return CliRunner().invoke(app, ["trend", *map(str, arguments)], catch_exceptions=False).stdout


@pytest.fixture
def logs(tmp_path):
    rng = np.random.default_rng(0)
    vp, sand = rng.uniform(2800, 3600, 600), np.arange(600) >= 300
    vs = np.where(sand, 0.8 * vp - 850, 0.77 * vp - 870) + rng.normal(0, 30, 600)
    columns = {"DEPTH (m)": 2000 + np.arange(600) / 2, "VP (m/s)": vp, "VS (m/s)": vs}
    columns["RHOB (kg/m3)"] = np.where(sand, 290, 320) * vp**0.25 + rng.normal(0, 15, 600)
    frame = pd.DataFrame(columns | {"ROCK": np.where(sand, "sand", "shale")})
    frame[::-1].to_csv(tmp_path / "logs.csv", index=False)
    return tmp_path / "logs.csv"


def test_the_printed_lines_are_a_layer(logs, tmp_path):
    text = trend(logs, "--where", "ROCK=sand", "--plot", tmp_path / "a.png")
    table = tomllib.loads(text)
    assert table == tomllib.loads(trend(logs, "--depths", 2150, 2400))
    assert table["vs"]["linear"][0] == pytest.approx(0.8, abs=0.02)
    draws = (
        Layer.model_validate({"name": "a", **table}).rock().sample(np.random.default_rng(0), 2000)
    )
    assert np.mean(draws["a.rho"] / draws["a.vp"] ** 0.25) == pytest.approx(290, rel=0.003)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_each_facies_gets_its_own_trend(logs):
    sigmas = re.findall(r"linear = .*sigma = (\d+)", trend(logs, "--facies", "rock"))
    np.testing.assert_allclose(np.array(sigmas, float), [30, 30], atol=4)


def test_a_brine_well_gives_a_gas_prior_and_backus_narrows_it(logs):
    def draws(**keys):
        well = {"file": logs, "depths": [2150, 2300], **keys}
        found = Layer.model_validate({"name": "a", "well": well}).rock()
        return np.array(list(found.sample(np.random.default_rng(0), 4000).values()))

    wet = draws()
    expected = gassmann(*np.median(wet, axis=1), mix(FLUIDS["gas"], FLUIDS["brine"], 0.8))
    np.testing.assert_allclose(np.median(draws(fluid="gas"), axis=1), expected, rtol=0.01)
    same = draws(fluid={"vp": np.sqrt(2.7e9 / 1020), "rho": 1020}, saturation=1)
    np.testing.assert_allclose(same, wet, rtol=1e-6)
    assert draws(backus=10)[0].std() < wet[0].std() / 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--depths", 10, 20], "run from 2000 to"),
        (["--where", "GR<60"], "no column 'GR'"),
        (["--where", "sand"], "no condition"),
        (["--facies", "VP"], "different values"),
        (["--depths", 2000, 2001], "only 3 samples"),
        (["--fluid", "air"], "oil or gas"),
    ],
)
def test_bad_input_gets_a_plain_message(logs, arguments, message):
    with pytest.raises(InputError, match=message):
        trend(logs, *arguments)


LAB = [
    f"--curves={role}=Saturated {x}"
    for role, x in {"vp": "Vp", "vs": "Vs", "rho": "Density"}.items()
]


def test_field_trends_hold_nine_left_out_samples_in_ten(shared):
    names = ["poseidon/torosa-1.las", "wells/well_2.las", "wells/well_5.las"]
    texts = [trend(shared / "field" / name) for name in names]
    texts.append(trend(shared / "field/lab/sandstones.csv", *LAB, "--where", "Pressure=40"))
    shares = np.array(re.findall(r"holds (\d+)%", "".join(texts)), float)
    assert shares.size == 8
    assert shares.mean() == pytest.approx(90, abs=3)
    assert shares.min() >= 85


def test_python_gives_what_the_command_prints(logs, tmp_path):
    frame = pd.read_csv(logs).rename(columns={"VP (m/s)": "speed"})
    other = frame.assign(speed=frame["speed"] + 500, well="B")
    both = pd.concat([other, frame.assign(well="A")])
    both.assign(speed=both["speed"] / 1000).to_csv(logs, index=False)
    keys = {"curves": {"vp": 2}, "units": {"vp": "km/s"}, "where": "ROCK=sand"}
    found = trends.trend(logs, well="A", plot=tmp_path / "a.png", **keys)
    assert found.facies[0].fits["vs"].trend.mean(3200) == pytest.approx(0.8 * 3200 - 850, abs=6)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    flags = ["--curves", "vp=2", "--units", "vp=km/s", "--where", "ROCK=sand"]
    assert str(found) in trend(logs, *flags, "--well", "A")
    with pytest.raises(InputError, match="--well NAME"):
        trend(logs, *flags)


@pytest.mark.parametrize("command", ["trend", "crossplot"])
@pytest.mark.parametrize("flag", ["--curves", "--units"])
def test_commands_take_columns_alike(logs, command, flag):
    with pytest.raises(InputError, match=f"as in {flag} vp=x"):
        CliRunner().invoke(app, [command, str(logs), flag, "x"], catch_exceptions=False)
