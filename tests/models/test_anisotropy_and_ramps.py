"""Epsilon, delta and ramps, from a study's layers to the response."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import invq
from forward import VTI, Attenuation, layered_response, vti_reflection
from forward.interface import vti_coefficients
from invq.models.beds.cells import uniform_profiles
from invq.models.interface.response import Interface
from invq.studies.layers import GradedLayer, build_earth
from invq.studies.runner import prepared_study

REFERENCE = Path(__file__).parents[1] / "forward" / "reference"
EXAMPLES = Path(invq.__file__).parent / "examples"
ONE_MODEL = {"": np.zeros(1)}


def earth_of(*layers):
    return build_earth([GradedLayer(name=f"layer {n}", **x) for n, x in enumerate(layers)])


def response(earth, angles, hertz):
    models = uniform_profiles(earth, ONE_MODEL)
    return np.array(models.responses(np.array(angles), np.array(hertz), Attenuation()))[:, 0]


def example(name):
    keys = tomllib.loads((EXAMPLES / f"{name}.toml").read_text())
    return keys | {wave: keys[wave] | {"file": None} for wave in ("pp", "ps")}


@pytest.mark.parametrize("stack", ["shale-over-salt", "sand-in-shale"])
def test_a_studys_layers_give_the_reference_table(stack):
    layers, table = (
        pd.read_csv(REFERENCE / f"vti-{name}.csv", index_col="stack").loc[stack]
        for name in ("layers", "response")
    )
    earth = earth_of(*(row.dropna().to_dict() for _, row in layers.iterrows()))
    wanted = np.array([table[f"{wave}_re"] + 1j * table[f"{wave}_im"] for wave in ("pp", "ps")])
    found = response(earth, table.angle.unique(), table.frequency.unique())
    assert_allclose(found.reshape(2, -1), wanted, rtol=0, atol=1e-8)
    if len(layers) == 2:
        interface, angles = Interface.above(earth), table.angle.to_numpy(float)
        found = [interface.coefficients(wave, angles, ONE_MODEL)[0] for wave in ("pp", "ps")]
        assert_allclose(found, wanted, rtol=0, atol=1e-8)


@given(st.integers(0, 10**6), st.sampled_from([None, None, 0, 1]))
def test_the_compiled_interface_solves_the_boundary_conditions(seed, fluid):
    low, high = [1800, 0.35, 1900, 0, -0.05], [5000, 0.62, 2900, 0.3, 0.15]
    media, angles = np.random.default_rng(seed).uniform(low, high, (2, 5)), np.arange(0.0, 80, 7)
    media[:, 1] *= media[:, 0]
    if fluid is not None:
        media[fluid, [1, 3, 4]] = 0
    wanted = vti_reflection(VTI(*media[0]), VTI(*media[1]), angles)
    assert_allclose(vti_coefficients(media[None], angles)[:, 0], wanted, atol=1e-8)


@pytest.mark.parametrize("width", [3, 12, 40])
def test_a_ramp_of_velocity_has_wolfs_closed_form(width):
    top, base, hertz = 2500, 3500, np.linspace(5, 80, 16)
    rock = {"vs": 1400, "rho": 2300}
    earth = earth_of({"vp": top} | rock, {"vp": base, "ramp": width} | rock)
    # Under a linear velocity v the displacement goes as v^(-1/2 +- gamma).
    sigma = 2j * np.pi * hertz * width / (base - top)
    gamma = np.sqrt(0.25 + sigma**2)
    wanted = 1 / (2 * sigma + 2 * gamma / np.tanh(gamma * np.log(base / top)))
    wanted *= np.exp(2j * np.pi * hertz * width / top)
    assert_allclose(response(earth, [0.0], hertz)[0, 0], wanted, atol=0.01 / 6)


def test_ramps_round_a_lossy_anisotropic_bed_equal_many_slices():
    keys = ("vp", "vs", "rho", "epsilon", "delta", "qp")
    shale, sand = [2950, 1390, 2300, 0.2, 0.1, 200], [3600, 2100, 2440, 0, 0, 40]
    upper, bed = (dict(zip(keys, x, strict=True)) for x in (shale, sand))
    earth = earth_of(upper, bed | {"thickness": 14, "ramp": 8}, upper | {"ramp": 12})
    depths = np.arange(-3.95, 20, 0.1)
    share = np.r_[0, np.interp(depths, [-4, 4, 8, 20], [0, 1, 1, 0]), 0]
    sliced = {k: a + share * (b - a) for k, a, b in zip(keys, shale, sand, strict=True)}
    sliced["qp"] = 1 / (1 / 200 + share * (1 / 40 - 1 / 200))
    angles, hertz = [0.0, 15, 35], np.linspace(5, 80, 8)
    wanted = np.abs(
        layered_response(**sliced, thickness=[0.1] * depths.size, angles=angles, frequencies=hertz)
    )
    assert_allclose(np.abs(response(earth, angles, hertz)), wanted, atol=0.015 * wanted.max())


@pytest.mark.parametrize("preset", ["field", "none"])
def test_a_built_in_shale_is_anisotropic_unless_the_preset_is_none(preset):
    study = example("thin-bed") | {"errors": {"preset": preset}}
    study["layers"][0] = {"name": "shale", "lithology": "shale"}
    study["layers"][1] |= {"ramp": {"uniform": [0, 6]}, "delta": {"normal": [-0.02, 0.01]}}
    prior = prepared_study(study, {})[1].problem.prior
    assert prior.support["sand.ramp"] == (0, 6)
    assert prior.sample(np.random.default_rng(0), 200)["sand.delta"].mean() < -0.015
    assert prior.support.get("shale.epsilon") == ((0, 0.25) if preset == "field" else None)


@pytest.mark.parametrize(
    ("name", "layer", "keys", "message"),
    [
        ("thin-bed", 0, {"ramp": 4}, "the first layer has no top"),
        ("thin-bed", 0, {"epsilon": 15}, "a fraction, such as 0.15"),
        ("thin-bed", 0, {"epsilon": 0, "delta": 1.9}, "stable medium"),
        ("thin-bed", 1, {"ramp": {"uniform": [-1, 4]}}, "cannot be negative"),
        ("ava", 0, {"ramp": 4}, "only thin-bed studies use"),
    ],
)
def test_bad_values_are_refused(name, layer, keys, message):
    study = example(name)
    study["layers"][layer] |= keys
    with pytest.raises(invq.InputError, match=message):
        invq.check(study)
