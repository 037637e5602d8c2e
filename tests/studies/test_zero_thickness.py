"""A layer of zero thickness is absent, or else refused. It never stalls a run."""

import tomllib
from pathlib import Path

import numpy as np
import pytest

import forward
import invq
import priors

EXAMPLES = Path(invq.__file__).with_name("examples")
TRUTH = "synthetic.truth.sand.thickness"


def example(name):
    return tomllib.loads((EXAMPLES / f"{name}.toml").read_text())


@pytest.mark.parametrize("bed", [(3900, 2240, 2420), (1500, 0, 1000)])
@pytest.mark.parametrize("qp", [None, 30])
def test_the_response_is_that_of_the_earth_without_the_bed(bed, qp):
    rocks = np.array([(2900, 1340, 2290), bed, (3300, 1800, 2350), (2500, 1100, 2200)]).T
    where = {"angles": [0, 20, 55], "frequencies": [5, 30, 80], "qp": qp}
    found = forward.layered_response(*rocks, [0, 12], **where)
    without = forward.layered_response(*np.delete(rocks, 1, axis=1), [12], **where)
    np.testing.assert_allclose(found, without, atol=1e-10)


@pytest.mark.parametrize("zero", [{TRUTH: 0}, {TRUTH: None, "layers.sand.thickness": 0}])
def test_noise_cannot_be_a_share_of_no_reflection(zero):
    with pytest.raises(invq.InputError, match=r"no PP reflection.*zero thickness.*pp\.noise"):
        invq.check(example("wedge"), overrides=zero)


def test_a_bed_fixed_at_zero_is_absent_so_the_data_say_nothing_of_its_rock():
    zero = {TRUTH: None, "layers.sand.thickness": 0, "layers.base.vp": 3200}
    vp = invq.run(example("wedge"), overrides=zero).summary.loc["sand.vp"]
    assert [vp.q05, vp.q50, vp.q95] == pytest.approx([3270, 3900, 4530], abs=70)


def test_a_wedge_may_thin_to_nothing():
    sweep = {"study": example("wedge"), "vary": {TRUTH: [0, 10]}}
    [cause] = invq.sweep(sweep, jobs=1).failures["cause"]
    assert "no PP reflection" in cause
    stated = {"pp.noise": 0.01, "layers.sand.thickness": {"uniform": [0, 50]}}
    found = invq.sweep(sweep, overrides=stated, jobs=1)
    assert found.converged
    none, ten = found.dataset["q50"].sel(quantity="sand.thickness").values
    assert none < 1 < 7 < ten < 14


@pytest.mark.parametrize(("name", "layer"), [("gather-q", "shale"), ("vsp-q", "sand")])
def test_a_layer_whose_q_is_wanted_must_have_a_thickness(name, layer, tmp_path):
    zero = {f"layers.{layer}.thickness": 0, f"layers.{layer}.top": None}
    with pytest.raises(invq.InputError, match=f"{layer}.*above zero"):
        invq.check(invq.example(name, tmp_path), overrides=zero)


def test_so_must_its_truth():
    zero = {"pp.file": None, "ps.file": None, "synthetic.truth.overburden.thickness": 0}
    with pytest.raises(invq.InputError, match=r"overburden\.thickness must be above zero"):
        invq.check(example("gather-q"), overrides=zero)


def test_an_infinite_likelihood_is_refused():
    exact = invq.Observation("exact", log_likelihood=lambda m: np.where(m["x"] > 0, np.inf, 0))
    with pytest.raises(invq.InputError, match="likelihood is infinite"):
        invq.sample(invq.Problem(priors.Joint({"x": priors.Normal(0, 1)}), [exact]), seed=1)
