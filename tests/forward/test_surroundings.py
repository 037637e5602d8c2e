import numpy as np
import pytest
from numpy.testing import assert_allclose

from forward._surroundings import Surroundings
from tests.forward.global_matrix import solve


@pytest.mark.parametrize("wave", [0, 1], ids=["pp", "ps"])
@pytest.mark.parametrize("beds", [slice(1, 2), slice(10, 20), slice(18, 21)], ids=str)
def test_beds_in_shared_layers_match_a_solve_of_the_whole_stack(beds, wave):
    rng, angles, hertz = np.random.default_rng(0), np.array([0, 20, 50, 75]), 1.5 * np.arange(1, 41)
    vp = np.tile(rng.uniform(2000, 4500, 22), (11, 1))
    vp[:, 0] = 2400
    rocks, thickness = np.array([vp, vp / 1.8, 310 * vp**0.25]), np.full(vp.shape, 5.0)
    rocks[..., beds] *= rng.uniform(0.9, 1.1, rocks[..., beds].shape)
    thickness[:, beds] *= rng.uniform(0, 3, thickness[:, beds].shape)
    each, sines = np.tile(thickness, (4, 1, 1)), np.sin(np.radians(angles))
    shared = Surroundings(rocks[:, 0], each[:, 0], beds, sines, 1.5, 40, wave)
    found = shared.respond(rocks[..., shared.layers], each[..., shared.layers])
    assert_allclose(found, solve(*rocks, thickness[:, 1:-1], angles, hertz)[wave], atol=1e-10)
