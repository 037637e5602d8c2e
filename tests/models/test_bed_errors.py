"""Thin beds under the errors of field data."""

from dataclasses import replace

import numpy as np
import pytest

import invq
from forward.wavelets import ricker
from invq.models.errors import Errors
from invq.processing.wavelets import Sampled, TieQuality
from tests.models.test_thin_bed import EARTH, USUAL, gather_of

EXACT = dict.fromkeys(("frequency", "wavelet", "scale", "gain", "angle", "moveout", "stray"), 0)
QUICK = {"method.ess": 400, "method.particles": 512}
KNOWN = {"window": (0.29, 0.53), "scale": 1, "noise": 0.0001}


def observed(errors, angles):
    gather = gather_of(angles, 0.0001, beds=((12.0, 3060.0),))
    return invq.models.thin_bed(EARTH, gather, errors=EXACT | errors, **KNOWN, **USUAL)


def test_a_wrong_strength_costs_what_its_log_normal_prior_says():
    """Only Vp changes, so the reflection is as strong as ln(Vp), and its time is kept."""
    factors = np.array([0.5, 1.0, 2.0])
    vp = 3000 * 1.02**factors
    models = {"bed.vp": vp, "bed.thickness": 12 * vp / 3060}
    fits = observed({"scale": 0.3, "layering": 0}, [0]).evaluate(models)
    assert fits - fits[1] == pytest.approx(-0.5 * (np.log(factors) / 0.3) ** 2, abs=0.3)


def test_a_tie_replaces_the_sizes_that_it_measures_and_a_stated_size_both():
    pulse, tie = ricker(30, np.arange(-30, 31) * 0.002), TieQuality((0.2, 0.7), 0.9)
    one = Sampled(pulse, 0.002, -0.06, shape_error=0.2, scale_error=0.03, phase_error=25, tie=tie)
    ranges = replace(one, amplitude=np.array([pulse, pulse]), angles=np.array([8.0, 24.0]))
    keys = "frequency", "wavelet", "scale", "phase", "gain", "angle"
    assert [Errors().given(one)[key] for key in keys] == [0, 0.2, 0.03, 25, 0.08, 0.05]
    assert Errors().given(ranges)["gain"] == 0.03
    assert Errors(stated={"gain": 0.1}).given(ranges)["gain"] == 0.1


def test_a_wavelet_far_too_high_in_frequency_is_named_and_the_bed_is_held(shared):
    result = invq.run(shared / "cases/rough-wavelet-15/study.toml", overrides=QUICK)
    row = result.summary.loc["sand.thickness"]
    assert row.q05 < 14 < row.q95 < row.q05 + 8
    assert result.summary.q50["pp.frequency_error"] == pytest.approx(np.log(0.85), abs=0.03)
    assert any("raise errors.frequency" in text for text in result.warnings)
