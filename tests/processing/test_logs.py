from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from invq.data.checkshots import CheckShots
from invq.data.deviation import Deviation
from invq.data.tops import Tops
from invq.data.wells import Well
from invq.errors import InputError
from invq.processing.layering import LayeringCovariance
from invq.processing.logs import vertical_logs
from invq.processing.pay import pay_trends
from invq.processing.time_depth import calibrate
from invq.processing.well_path import WellPath

DEPTH = np.arange(1000.0, 3000.0, 0.25)


def logs_of(vp):
    return vertical_logs(Well(DEPTH, vp, vp / 2, np.full(DEPTH.size, 2300.0)))


@given(st.floats(1500, 6000), st.floats(1500, 6000))
def test_a_block_of_alternating_rocks_has_the_harmonic_mean_modulus(first, second):
    logs = logs_of(np.where(np.arange(DEPTH.size) % 2, first, second))
    vp = logs.blocks(np.array([1100.0, 1200.0]))[0, 0]
    assert vp == pytest.approx(np.sqrt(2 / (first**-2 + second**-2)))


def test_a_missing_shear_log_follows_the_trend_of_the_rest():
    vp = 3000 + 300 * np.sin(DEPTH / 7)
    vs = np.where(DEPTH < 2000, 0.7 * vp - 500, np.nan)
    logs = vertical_logs(Well(DEPTH, vp, vs, np.full(DEPTH.size, np.nan)))
    np.testing.assert_allclose(logs.rocks[1:], [0.7 * vp - 500, 310 * vp**0.25])
    assert logs.filled.mean(axis=1) == pytest.approx([0, 0.5, 1])


def test_check_shots_correct_a_fast_sonic_without_following_their_own_errors():
    shots = np.arange(1010.0, 3000.0, 15)
    times = 0.9 + 2 * (shots - 1000) / 2900 + np.random.default_rng(0).normal(0, 0.002, shots.size)
    found = calibrate(DEPTH, 2 * (DEPTH - 1000) / 3000, shots, times)
    misfit = found.time - (0.9 + 2 * (DEPTH - 1000) / 2900)
    assert np.std(misfit) < 0.001
    assert np.mean(np.abs(misfit) < 2 * found.error) > 0.85


def test_simulated_logs_reflect_as_strongly_as_the_well():
    white = np.random.default_rng(0).standard_normal(DEPTH.size)
    logs = logs_of(3000 * np.exp(0.015 * lfilter([1], [1, -0.95], white)))
    edges = np.arange(1000.0, 2990.0, 6)
    made = LayeringCovariance.of([(logs, 1000, 3000)]).simulate(
        edges[:60], np.random.default_rng(1), 200
    )
    own = np.diff(np.log(logs.blocks(edges)[0])).std()
    assert np.diff(made[0]).std() == pytest.approx(own, rel=0.1)
    np.testing.assert_allclose(made[1], made[0], atol=1e-5)
    assert made[2].std() < 1e-5


def test_many_draws_of_blocks_have_the_covariance_of_a_few_at_a_time():
    rng = np.random.default_rng(0)
    logs = logs_of(3000 * np.exp(0.015 * lfilter([1], [1, -0.8], rng.standard_normal(DEPTH.size))))
    layering = LayeringCovariance.of([(logs, 1000, 3000)])
    edges = 1000 + np.cumsum(np.resize([0.4, 1.3, 5.0, 2.2], 40))
    many = np.cov(layering.simulate(edges, rng, 8000)[0].T)
    few = np.cov(np.vstack([layering.simulate(edges, rng, 40)[0] for _ in range(200)]).T)
    np.testing.assert_allclose(many, few, atol=0.08 * few.max())


def test_net_to_gross_follows_the_share_of_sand():
    rng = np.random.default_rng(0)
    sand = np.repeat(rng.random(DEPTH.size // 4) < 0.5 + 0.4 * np.sin(DEPTH[::4] / 15), 4)
    logs = logs_of(np.where(sand, 2700.0, 3100.0))
    net, porosity = pay_trends(logs, 1.0 * sand, 0.25 * sand, (2000, 2040), (1900, 2140))
    assert net.value == pytest.approx(sand[(DEPTH >= 2000) & (DEPTH < 2040)].mean(), abs=0.01)
    shares = np.array([0.2, 0.5, 0.8])
    vp = (shares / 2700**2 + (1 - shares) / 3100**2) ** -0.5
    rocks = np.array([vp, vp / 2, np.full(3, 2300.0)])
    np.testing.assert_allclose(net.predict(rocks, 0.0), shares, atol=0.04)
    np.testing.assert_allclose(porosity.predict(rocks, 1.0), 0.25, atol=1e-6)


@given(st.sampled_from(["md", "tvd", "tvdss"]), st.floats(0, 60), st.floats(-50, 900))
def test_a_slanted_well_is_the_same_against_any_depth(reference, tilt, bushing):
    cosine, depth = np.cos(np.radians(tilt)), DEPTH[::40]
    path = WellPath(Deviation(np.array([0.0, 7000]), np.full(2, tilt), np.full(2, 90.0)), bushing)
    against = {"md": depth / cosine, "tvd": depth, "tvdss": depth - bushing}
    well = Well(against[reference], *np.outer([3000, 1500, 2300], depth > 0), reference=reference)
    tops = Tops(("A", "B"), against["tvdss"][[20, 50]], "tvdss")
    logs = vertical_logs(well, path, tops, CheckShots(against["md"], depth / 3000))
    np.testing.assert_allclose([logs.depth, logs.md], [depth, depth / cosine], atol=1e-4)
    np.testing.assert_allclose(logs.time_depth.time, depth / 1500, atol=1e-8)
    np.testing.assert_allclose(logs.interval(("a", 1500 / cosine), "key"), [1200, 1500])
    np.testing.assert_allclose(path.position(logs.md)[0], depth * np.tan(np.radians(tilt)), 0, 1e-4)


def test_depths_below_the_sea_mix_with_others_only_through_a_kelly_bushing():
    well = Well(DEPTH, *np.outer([3000, 1500, 2300], DEPTH > 0), reference="tvdss")
    tops = Tops(("A",), np.array([1200.0]), "tvdss")
    assert vertical_logs(well, tops=tops).interval(("A", 1300), "key") == (1200, 1300)
    with pytest.raises(InputError, match=r"Give well\.kelly_bushing"):
        vertical_logs(well, tops=replace(tops, reference="md"))
    logs = vertical_logs(well, tops=replace(tops, reference="md", names_datum=False))
    assert (logs.interval(("A", 1300), "key"), "no datum" in logs.notes[0]) == ((1200, 1300), True)


def test_kelly_bushings_that_differ_never_pass_silently_where_they_matter():
    well = Well(DEPTH, *np.outer([3000, 1500, 2300], DEPTH > 0), kelly_bushing=30)
    tops = Tops(("A",), np.array([1200.0]), "tvdss", kelly_bushing=34.1)
    with pytest.raises(InputError, match=r"30 m in well and 34\.1 m in tops.*well\.kelly_bushing"):
        vertical_logs(well, tops=tops)
    assert vertical_logs(well, WellPath(None, 32), tops).tops.depth == [1232]
    assert vertical_logs(well, tops=replace(tops, kelly_bushing=30.4)).tops.depth == [1230]
    assert not vertical_logs(well, tops=replace(tops, reference="md")).notes
    assert "34.1 m in tops" in vertical_logs(replace(well, reference="tvdss"), tops=tops).notes[1]
    shots = CheckShots(np.array([34.1, 2000]), np.array([0, 0.9]))
    assert not vertical_logs(well, checkshots=shots).notes
    notes = vertical_logs(well, None, replace(tops, kelly_bushing=None), shots).notes
    assert "zero at 34.1 m" in notes[1]


def test_missing_rows_and_null_values_make_the_same_gap():
    vp = 2000 + DEPTH / 2
    absent = ((DEPTH > 1500) & (DEPTH < 1600)) | ((DEPTH > 2000) & (DEPTH < 2001.5))
    rocks = np.where(absent, np.nan, [vp, vp / 2, 310 * vp**0.25])
    for well in (Well(DEPTH, *rocks), Well(DEPTH[~absent], *rocks[:, ~absent])):
        logs = vertical_logs(well)
        assert logs.cover(1400, 2400) == pytest.approx(0.9, abs=0.001)
        assert logs.time[-1] == pytest.approx(4 * np.log(vp[-1] / vp[0]), rel=1e-7)
        with pytest.raises(InputError, match=r"has a gap in its sonic over 8.%"):
            logs.interval((1490, 1610), "key")


def test_a_coarse_log_among_fine_ones_has_no_gaps():
    logs = logs_of(np.where(DEPTH % 5 == 0, 3000, np.nan))
    assert not logs.filled.any()
