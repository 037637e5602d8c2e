import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from forward.attenuation import LAWS, Attenuation, q_from_energy_loss
from forward.converted import q_from_loss

LOSSY = [name for name in LAWS if name != "none"]
HERTZ = np.array([3.0, 10.0, 30.0, 90.0, 300.0])
X = HERTZ / 30


def q_of(slowness):
    modulus = slowness**-2
    return modulus.real / modulus.imag


@pytest.mark.parametrize("name", LOSSY)
@given(st.floats(3, 1000), st.floats(1, 1e4), st.floats(0.3, 1))
def test_velocity_and_q_hold_at_the_reference_frequency(name, q, reference, exponent):
    slowness = Attenuation(name, reference, exponent=exponent).slowness(2500, q, reference)
    assert_allclose(1 / slowness.real, 2500)
    assert_allclose(q_of(slowness), q - 1 / (4 * q) if name == "kolsky-futterman" else q)


@pytest.mark.parametrize("name", LOSSY)
@pytest.mark.parametrize(("q", "exponent"), [(5, 0.8), (80, 0.2)])
def test_dispersion_follows_from_loss_by_kramers_kronig(name, q, exponent):
    law, step = Attenuation(name, exponent=exponent), 0.05
    # Each pole lies midway between two nodes, so a plain sum gives the principal value.
    nodes = 30 * np.exp(step * (np.arange(-600, 600) + 0.5))
    poles = 30 * np.exp(step * np.array([[-50], [-10], [20], [60]]))
    kernel = nodes**2 * (1 / (nodes**2 - poles**2) - 1 / (nodes**2 - 30**2))
    predicted = 1 - 2 / np.pi * step * kernel @ law.slowness(1, q, nodes).imag
    assert_allclose(law.slowness(1, q, poles[:, 0]).real, predicted, rtol=1e-7)


@pytest.mark.parametrize(
    ("name", "expected", "tolerance"),
    [
        ("kjartansson", X**0, 1e-12),
        ("kolsky-futterman", X**0, 0.01),
        ("power-law", X**0.5, 0.02),
        ("zener", (X + 1 / X) / 2, 1e-12),
        ("maxwell", X, 1e-12),
        ("kelvin-voigt", 1 / X, 1e-12),
    ],
)
def test_q_against_frequency(name, expected, tolerance):
    assert_allclose(q_of(Attenuation(name).slowness(2000, 100, HERTZ)), 100 * expected, tolerance)


def test_published_forms():
    g = np.arctan(1 / 20) / np.pi
    assert_allclose(
        1 / Attenuation().slowness(2000, 20, HERTZ), 2000 * np.cos(np.pi * g / 2) * (1j * X) ** g
    )
    assert_allclose(
        Attenuation("kolsky-futterman").slowness(2000, 20, HERTZ),
        (1 + (np.log(1 / X) / np.pi - 0.5j) / 20) / 2000,
    )


def test_cole_cole_is_a_broader_zener_peak():
    broad, narrow = (q_of(Attenuation(n).slowness(1, 20, HERTZ)) for n in ("cole-cole", "zener"))
    assert_allclose(broad, broad[::-1])
    assert 20 < broad[0] < narrow[0]


@pytest.mark.parametrize("name", LAWS)
def test_limits_and_symmetry(name):
    law = Attenuation(name)
    assert_allclose(law.slowness(2000, np.inf, [0, *HERTZ]), 1 / 2000)
    assert law.slowness(2000, 10, 0) == 1 / 2000
    assert_allclose(law.slowness(2000, 10, -HERTZ), law.slowness(2000, 10, HERTZ).conj())
    assert_allclose(law.slowness(2000, 10, HERTZ - 1e-9j), law.slowness(2000, 10, HERTZ))
    assert (law.slowness(2000, 3, np.logspace(-6, 6)).imag <= 0).all()
    assert law.slowness(np.ones((2, 1, 1)), np.full((3, 1), 50), HERTZ).shape == (2, 3, 5)


def test_energy_loss_q():
    assert_allclose(q_from_energy_loss([15, np.inf]), [11.6, np.inf], atol=0.05)
    assert_allclose(
        q_from_loss(1 / q_from_energy_loss([7, 15, 1e9, np.inf]), "energy-loss"),
        [7, 15, 1e9, np.inf],
    )
    slowness = Attenuation("kolsky-futterman", definition="energy-loss").slowness(2000, 15, 30)
    after_one_cycle = np.exp(-2j * np.pi * slowness * 2000)
    assert_allclose(1 - abs(after_one_cycle) ** 2, 2 * np.pi / 15)


@pytest.mark.parametrize(
    ("settings", "q", "message"),
    [
        ({"law": "futterman"}, 50, "kolsky-futterman"),
        ({"definition": "energy"}, 50, "energy-loss"),
        ({"reference_frequency": 0}, 50, "reference_frequency is 0"),
        ({"exponent": 0}, 50, "exponent is 0"),
        ({}, [50, -1], "one is -1"),
        ({}, np.nan, "one is nan"),
        ({"definition": "energy-loss"}, 6, "exceed 2 pi"),
        ({"law": "cole-cole", "exponent": 0.1}, 5, "below 6.31"),
    ],
)
def test_bad_input(settings, q, message):
    with pytest.raises(ValueError, match=message):
        Attenuation(**settings).slowness(2000, q, HERTZ)
