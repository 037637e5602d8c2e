"""The response of anisotropic stacks, against tables, propagator matrices and conservation laws."""

import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from forward import VTI, Attenuation, layered_response, vti_reflection
from forward.layered import layered_amplitudes

REFERENCE = Path(__file__).parent / "reference"
ANGLES, HERTZ = np.linspace(0, 88, 37), np.linspace(2, 70, 35)
seeded = settings(max_examples=15, deadline=None, derandomize=True, phases=[Phase.generate])
seeds = st.integers(0, 10**6)


def rows(name, stack):
    with (REFERENCE / name).open() as file:
        return [row for row in csv.DictReader(file) if row.pop("stack") == stack]


def random_stack(seed, layers, slowest=1500):
    rng = np.random.default_rng(seed)
    vp = rng.uniform(slowest, 6000, layers)
    return {
        "vp": vp,
        "vs": vp / rng.uniform(1.5, 2.2, layers),
        "rho": rng.uniform(1900, 2700, layers),
        "thickness": rng.uniform(1, 12, layers - 2),
        "epsilon": rng.uniform(-0.02, 0.3, layers),
        "delta": rng.uniform(-0.1, 0.2, layers),
    }


def medium(stack, layer):
    return VTI(*(stack[name][layer] for name in ("vp", "vs", "rho", "epsilon", "delta")))


def eigenwaves(vp, vs, rho, epsilon, delta, p):
    """Slownesses and columns (ux, uz, tx, tz) of P down, S down, P up and S up, by LAPACK."""
    c33, c55 = rho * vp**2 * (1 + 1e-13j), rho * vs**2 * (1 + 1e-13j)
    c11, c13 = c33 * (1 + 2 * epsilon), np.sqrt((c33 - c55) * (c33 * (1 + 2 * delta) - c55)) - c55
    system = [
        [0, -p, 1 / c55, 0],
        [-p * c13 / c33, 0, 0, 1 / c33],
        [rho - (c11 - c13**2 / c33) * p**2, 0, 0, -p * c13 / c33],
        [0, rho, -p, 0],
    ]
    q, columns = np.linalg.eig(np.array(system))
    down = sorted(np.flatnonzero(q.imag < 0), key=lambda i: (q[i] ** 2).real)
    q, columns = q[down], columns[:, down] / np.sqrt((columns[:2, down] ** 2).sum(axis=0))
    columns *= np.sign([columns[1, 0].real or 1, columns[0, 1].real or 1])
    return q, columns, columns * np.array([[1], [-1], [-1], [1]])


def by_recursion(stack, angle, hertz, qp=np.inf, qs=np.inf):
    """PP and PS from a 2x2 reflection matrix that is carried up through the stack."""
    law = Attenuation()
    vp, vs = (1e-3 / law.slowness(stack[v], q, hertz) for v, q in (("vp", qp), ("vs", qs)))
    p = 1e3 * np.sin(np.radians(angle)) / medium(stack, 0).phase_velocity([angle])[0]
    rocks = zip(vp, vs, stack["rho"] / 1e3, stack["epsilon"], stack["delta"], strict=True)
    *layers, (_, field, _) = (eigenwaves(*rock, p) for rock in rocks)
    for (q, down, up), h in zip(layers[::-1], [*stack["thickness"][::-1], 0], strict=True):
        delay = np.exp(-2e-3j * np.pi * hertz * q * h)
        reflection = delay[:, None] * np.linalg.solve(np.hstack([-up, field]), down)[:2] * delay
        field = down + up @ reflection
    return reflection[:, 0]


@pytest.mark.parametrize("name", ["shale-over-salt", "sand-in-shale"])
@pytest.mark.parametrize("q", [None, 1e14])
def test_the_reference_table(name, q):
    layers = rows("vti-layers.csv", name)
    stack = {key: [float(row[key]) for row in layers if row[key]] for key in layers[0]}
    table = np.array([list(map(float, row.values())) for row in rows("vti-response.csv", name)])
    angles, hertz = np.unique(table[:, 0]), np.unique(table[:, 1])
    pp, ps = layered_response(**stack, angles=angles, frequencies=hertz, qp=q, qs=q)
    assert_allclose(pp.ravel(), table[:, 2] + 1j * table[:, 3], rtol=0, atol=1e-11)
    assert_allclose(ps.ravel(), table[:, 4] + 1j * table[:, 5], rtol=0, atol=1e-11)


@seeded
@given(seeds, st.integers(2, 20), st.sampled_from([1500, 4200]), st.booleans())
def test_random_stacks_against_a_recursion_on_eigenvectors(seed, layers, slowest, lossy):
    stack = random_stack(seed, layers, slowest)
    q = np.random.default_rng(seed).uniform(10, 100, layers) if lossy else np.inf
    angles, hertz = [-20, 0, 35, 55, 70, 85], [9.0, 60.0]
    ours = layered_response(**stack, angles=angles, frequencies=hertz, qp=q, qs=0.8 * q)
    theirs = [[by_recursion(stack, angle, f, q, 0.8 * q) for f in hertz] for angle in angles]
    assert_allclose(np.stack(ours, axis=-1), theirs, rtol=0, atol=1e-9)


def test_a_half_space_in_which_phase_and_energy_travel_opposite_ways():
    stack = {"vp": [1500, 4000], "vs": [700, 2000], "rho": [2000, 2400], "thickness": []}
    stack |= {"epsilon": [0, 0], "delta": [0, 0.3]}
    stack, angles = {key: np.array(x) for key, x in stack.items()}, np.arange(46, 60, 0.25)
    ours = layered_response(**stack, angles=angles, frequencies=30)
    assert_allclose(np.hstack(ours), [by_recursion(stack, x, 30.0) for x in angles], atol=1e-9)


@seeded
@given(seeds)
def test_one_interface_is_vti_reflection(seed):
    stack = random_stack(seed, 2, slowest=4200)
    ours = layered_response(**stack, angles=ANGLES, frequencies=30)
    theirs = vti_reflection(medium(stack, 0), medium(stack, 1), ANGLES)
    assert_allclose(np.squeeze(ours), theirs, rtol=0, atol=1e-10)


@seeded
@given(seeds, st.sampled_from([1500, 4200]))
def test_a_floor_that_transmits_nothing_sends_all_the_energy_back(seed, slowest):
    stack = random_stack(seed, 60, slowest)
    stack["rho"][-1] = 1e-12
    pp, ps = layered_response(**stack, angles=ANGLES, frequencies=HERTZ)
    top = [stack[name][0] for name in ("vp", "vs", "rho", "epsilon", "delta")]
    slowness = 1e3 * np.sin(np.radians(ANGLES)) / medium(stack, 0).phase_velocity(ANGLES)
    waves = np.array([eigenwaves(*np.divide(top[:3], 1e3), *top[3:], p)[1] for p in slowness])
    flux = (waves[:, :2] * waves[:, 2:].conj()).real.sum(axis=1)
    assert_allclose(abs(pp) ** 2 + flux[:, 1:] / flux[:, :1] * abs(ps) ** 2, 1, atol=1e-8)


@seeded
@given(seeds, st.sampled_from([(None, None), (40, 25), (None, 30), (30, None)]), st.booleans())
def test_vanishing_anisotropy_gives_the_isotropic_kernel_even_with_fluids(seed, q, fluids):
    stack = random_stack(seed, 12, slowest=2500)
    if fluids:
        stack["vs"][np.random.default_rng(seed).permutation(12)[:5]] = 0
    stack |= {"angles": ANGLES, "frequencies": [0, *HERTZ], "qp": q[0], "qs": q[1]}
    plain = layered_response(**stack | {"epsilon": None, "delta": None})
    assert_array_equal(layered_response(**stack | {"epsilon": 0, "delta": np.zeros(12)}), plain)
    faint = layered_response(**stack | {"epsilon": 1e-20 * (stack["vs"] > 0), "delta": None})
    assert_allclose(faint, plain, rtol=0, atol=1e-9)


def test_batches_stretch_and_amplitudes():
    stacks = [random_stack(seed, 5) for seed in range(9)]
    batch = {key: np.array([stack[key] for stack in stacks]) for key in stacks[0]}
    batch["delta"][4, 2], angles, stretch = np.nan, [10, 40, 75], [1.0, 0.9, 0.7]
    sizes = np.array(layered_amplitudes(**batch, angles=angles, frequencies=HERTZ, stretch=stretch))
    assert np.isnan(sizes[:, 4]).all()
    for model in (0, 1, 2, 3, 5, 6, 7, 8):
        for i in range(3):
            one = layered_response(
                **stacks[model], angles=angles[i], frequencies=stretch[i] * HERTZ
            )
            assert_allclose(sizes[:, model, i], np.abs(one)[:, 0], atol=1e-10)


@pytest.mark.parametrize(
    ("vs", "epsilon", "delta"),
    [(1500, -0.4, 0), (1500, 0, -0.4), (600, 0, 0.3), (0, 0.1, 0), (1500, np.inf, 0)],
)
def test_an_impossible_medium_is_refused(vs, epsilon, delta):
    with pytest.raises(ValueError, match="No rock with vp 3000"):
        layered_response([3000, 3000], vs, 2300, [], 0, 30, epsilon=epsilon, delta=delta)
