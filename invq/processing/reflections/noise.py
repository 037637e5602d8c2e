"""The noise under an event, from what neighbouring traces cannot predict of each other."""

import numpy as np

from invq.arrays import Array, Complex

QUIETEST = 3e-4
"""Noise is taken to be at least this share of a window's spectral peak.

That is 70 dB down, by our choice. It sets the intervals on data with no noise, and keeps them wider
than what is left of the errors of windowing.
"""


def noise_power(spectra: Complex) -> Array:
    """Expected power of the noise in flattened spectra ``(window, frequency)``, ordered by offset.

    Each window is regressed on its two neighbours, which frees it of gain, phase, a static shift
    and a change of slope. What is left is noise: its level is kept for each window, smoothed, and
    its colour for each frequency.
    """
    from scipy.ndimage import median_filter, uniform_filter1d

    count, size = spectra.shape
    here = np.arange(count)
    left, right = np.where(here > 0, here - 1, 2), np.where(here < count - 1, here + 1, count - 3)
    ramp = np.linspace(0, 1, size)
    near, far = _aligned(spectra[left], spectra), _aligned(spectra[right], spectra)
    design = np.stack([near, far, near * ramp], axis=-1)
    inverse = np.linalg.pinv(design, rcond=1e-10)
    a, b, c = np.einsum("wkf,wf->kw", inverse, spectra)[..., None]
    residual = np.abs(spectra - (a + c * ramp) * near - b * far) ** 2

    # Noise follows each trace's own gain, as far as the quiet frequencies show one.
    power = np.abs(spectra) ** 2
    quiet = power.mean(axis=0) < 4 * residual.mean(axis=0)
    own = power[:, quiet].mean(axis=1) if quiet.sum() >= 12 else np.ones(count)
    own = np.maximum(own, 1e-300)[:, None]
    if np.std(np.log(own)) < 2.5 / np.sqrt(max(quiet.sum(), 1)):
        own = np.ones_like(own)
    else:  # A trace that has been filtered is quiet there too, and must not outvote the rest.
        energy = power.sum(axis=1, keepdims=True)
        own = np.maximum(own, energy / (2 * median_filter(energy / own, (9, 1), mode="nearest")))
    carried = own + np.abs(a + c * ramp) ** 2 * own[left] + np.abs(b) ** 2 * own[right]
    freedom = 1 - np.einsum("wfk,wkf->wf", design, inverse).real
    scaled = residual / carried

    level = median_filter(scaled.sum(axis=1) / freedom.sum(axis=1), 9, mode="mirror")[:, None]
    relative = scaled / np.maximum(level, 1e-300)
    relative /= np.maximum(relative.mean(axis=1, keepdims=True) / 2, 1)  # A spike has one vote.
    colour = uniform_filter1d(relative.sum(axis=0), 3) / uniform_filter1d(freedom.sum(axis=0), 3)
    return np.maximum(own * level * colour, QUIETEST**2 * power.max(axis=1, keepdims=True))


def _aligned(spectra: Complex, targets: Complex) -> Complex:
    """Each of the `spectra`, delayed to match its target by the slope of their cross phase."""
    cross = targets * spectra.conj()
    turn = np.angle((cross[:, 1:] * cross[:, :-1].conj()).sum(axis=1, keepdims=True))
    return spectra * np.exp(1j * turn * np.arange(spectra.shape[1]))
