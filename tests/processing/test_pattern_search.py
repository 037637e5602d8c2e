from dataclasses import replace

import numpy as np
import pytest

from forward.wavelets import ricker
from invq.processing.angle_gathers import AngleGathers
from invq.processing.pattern.learning import learn_pattern
from invq.processing.pattern.salt_line import WELL, salt_line
from invq.processing.pattern.search import search

ANGLES, TIMES = np.arange(1.0, 31, 2), np.arange(150) * 0.004


def find_salt(line):
    surfaces = (line.top[WELL], line.base[WELL])
    return search(
        line.gathers, [learn_pattern(line.gathers, WELL, t, 0.032) for t in surfaces], WELL
    )


def test_salt_is_classed_rightly_as_often_as_is_claimed():
    lines = [salt_line(np.random.default_rng(seed)) for seed in range(12)]
    stated = np.concatenate([find_salt(line).probability for line in lines])
    salt = np.concatenate([np.isfinite(line.top) for line in lines])
    right = np.mean((stated > 0.5) == salt)
    assert right >= 0.95
    assert np.maximum(stated, 1 - stated).mean() == pytest.approx(right, abs=0.02)
    assert salt[stated > 0.9].mean() > 0.97
    assert salt[stated < 0.1].mean() < 0.03


def test_neither_units_nor_polarity_matter():
    line = salt_line(np.random.default_rng(3))
    other = replace(line, gathers=replace(line.gathers, data=-1e6 * line.gathers.data))
    np.testing.assert_allclose(find_salt(other).probability, find_salt(line).probability, atol=1e-6)


def line_of(stretches):
    """A dipping event whose amplitudes change from one stretch of 20 gathers to the next."""
    amplitudes = np.repeat(stretches, 20, axis=0)
    times = 0.2 + 0.002 * np.arange(len(amplitudes))
    data = amplitudes[..., None] * ricker(30, TIMES - times[:, None, None])
    data += 0.1 * np.random.default_rng(0).standard_normal(data.shape)
    return AngleGathers(data, ANGLES, TIMES, np.arange(len(data))), times


def test_a_pattern_that_no_physics_gives_is_told_from_one_with_the_same_stack():
    odd, twin = (0.3 + np.exp(-(((ANGLES - peak) / 3) ** 2)) for peak in (7, 21))
    line, times = line_of([odd, 0 * odd, twin, 0 * odd, odd])
    pattern = learn_pattern(line, 8, times[8] + 0.005, 0.032)
    np.testing.assert_allclose(pattern.mean, odd, atol=0.1)
    body = search(line, [pattern], 8)
    holds = np.repeat([True, False, False, False, True], 20)
    np.testing.assert_array_equal(body.probability > 0.5, holds)
    np.testing.assert_allclose(
        TIMES[body.surfaces[0].argmax(axis=1)][holds], times[holds], atol=0.005
    )


def test_a_body_may_fill_the_line_and_have_dead_gathers():
    line, times = line_of([1 - ANGLES / 40] * 3)
    line.data[30] = 0
    assert search(line, [learn_pattern(line, 0, times[0], 0.032)], 0).probability.min() > 0.9
