"""The P wave down a well: its direct ray, and the full 1-D field with every multiple."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from forward._arrays import Array, Complex
from forward._jit import kernel
from forward.attenuation import Attenuation
from forward.rays import trace_rays


def direct_paths(
    vp: ArrayLike, tops: ArrayLike, depths: ArrayLike, offsets: ArrayLike = 0
) -> Array:
    """Metres that the direct ray to each receiver travels in each layer; ``(receiver, layer)``.

    `vp` (m/s) and `tops` (m, increasing) are ``(layer,)``. The source is at ``tops[0]`` and the
    last layer has no base. `depths` and horizontal `offsets` are in m, ``(receiver,)``. Rays bend
    by Snell's law, and do not turn.
    """
    vp, tops, depths = (np.atleast_1d(np.asarray(a, dtype=float)) for a in (vp, tops, depths))
    if np.any(np.diff(tops) <= 0) or np.any(depths <= tops[0]):
        raise ValueError("tops must increase, and every receiver must lie below the first")
    crossed = np.clip(depths[:, None] - tops, 0, np.diff(tops, append=np.inf))
    if not np.any(offsets):
        return crossed
    # The ray is the first half of a reflection, and scaling the earth scales the ray.
    scale = np.maximum(np.abs(np.broadcast_to(offsets, depths.shape)), 1e-9)[:, None]
    return trace_rays(crossed / scale, vp, [2.0]).down_times[:, 0] * scale * vp


def direct_spectra(
    vp: ArrayLike,
    qp: ArrayLike,
    paths: ArrayLike,
    frequencies: ArrayLike,
    attenuation: Attenuation | None = None,
) -> Complex:
    """Delay, dispersion and loss of the direct wave, ``exp(-2j pi f sum(path * slowness(f)))``.

    `vp` (m/s) and `qp` are ``(..., layer)``, `paths` (m) is ``(receiver, layer)``, and the result
    ``(..., receiver, frequency)``. Spreading and transmission, the same at every frequency, are
    left out.
    """
    f = np.atleast_1d(np.asarray(frequencies, dtype=float))
    vp, qp = np.broadcast_arrays(np.atleast_1d(vp), qp)
    slowness = (attenuation or Attenuation()).slowness(vp[..., None], qp[..., None], f)
    return np.exp(-2j * np.pi * f * (np.asarray(paths, dtype=float) @ slowness))


def vsp_field(
    vp: ArrayLike,
    rho: ArrayLike,
    tops: ArrayLike,
    depths: ArrayLike,
    frequencies: ArrayLike,
    qp: ArrayLike = np.inf,
    attenuation: Attenuation | None = None,
) -> tuple[Complex, Complex]:
    """Downgoing and upgoing particle motion at normal incidence, with every internal multiple.

    A plane wave of unit amplitude passes ``tops[0]`` downwards at time zero. The first layer goes
    on upwards and the last downwards, so there is no free surface. A geophone records the sum of
    the two fields. Motion u and stress are carried up through each layer of thickness h by
    ``[[cos kh, i sin(kh) / Z], [i Z sin kh, cos kh]]``, with ``k = 2 pi f s`` and ``Z = rho / s``.

    Args:
        vp, rho, qp: m/s, kg/m3 and Q, ``(..., layer)``; they broadcast.
        tops: Depth in m of the top of each layer, increasing; ``(layer,)``.
        depths: Receiver depths in m, in any order, none above ``tops[0]``; ``(receiver,)``.
        frequencies: Hz, ``(frequency,)``.

    Returns:
        Two complex arrays, ``(..., receiver, frequency)``.
    """
    tops, depths, f = (np.atleast_1d(np.asarray(a, float)) for a in (tops, depths, frequencies))
    vp, rho, qp, _ = np.broadcast_arrays(*(np.asarray(a, float) for a in (vp, rho, qp, tops)))
    if not np.all(np.isfinite(vp + rho) & (vp > 0) & (rho > 0)):
        raise ValueError("vp and rho must be finite and positive; fill the gaps in a log first")
    if not (np.all(np.diff(tops) > 0) and np.all(depths >= tops[0])):
        raise ValueError("tops must increase, and no receiver may lie above the first")
    if not (np.isfinite(f).all() and np.isfinite(depths).all()):
        raise ValueError("frequencies and depths must be finite")

    nodes = np.union1d(tops, depths)
    layer = np.searchsorted(tops, nodes, side="right") - 1
    stops, receiver = np.unique(np.searchsorted(nodes, depths), return_inverse=True)
    law, batch = attenuation or Attenuation(), vp.shape[:-1]
    down, up = np.empty((2, *batch, depths.size, f.size), dtype=complex)
    for model in np.ndindex(batch):
        fields = _one_field(
            vp[model][layer], rho[model][layer], qp[model][layer], nodes, stops, f, law
        )
        down[model], up[model] = (field[receiver] for field in fields)
    return down, up


def _one_field(
    vp: Array,
    rho: Array,
    qp: Array,
    nodes: Array,
    stops: NDArray[np.intp],
    f: Array,
    law: Attenuation,
) -> tuple[Complex, Complex]:
    """Both fields at ``nodes[stops]``, for one earth whose layers begin at the `nodes`."""
    distinct, kind = np.unique(qp, return_inverse=True)
    relative = law.slowness(1.0, distinct[:, None], f)
    wavenumber = 2 * np.pi * f * relative
    delay = np.diff(nodes) / vp[:-1]
    pieces = np.ceil(delay * np.abs(wavenumber).max()).clip(1).astype(np.int64)
    stops = np.concatenate([[0], stops])
    saved = np.empty((stops.size, 5, f.size))
    tables = np.stack(
        [wavenumber.real, wavenumber.imag, (1 / relative).real, (1 / relative).imag], 1
    )
    impedance = rho * vp / (rho[0] * vp[0])
    _climb(delay / pieces, pieces, impedance, kind, tables, stops, saved)

    motion = saved[:, 0] + 1j * saved[:, 1]
    stress = (saved[:, 2] + 1j * saved[:, 3]) * relative[kind[stops]] / impedance[stops, None]
    scale = np.cumprod(saved[:-1, 4], axis=0) / (motion[0] + stress[0])
    return (motion + stress)[1:] * scale, (motion - stress)[1:] * scale


@kernel
def _climb(
    delay: Array,
    pieces: NDArray[np.int64],
    impedance: Array,
    kind: NDArray[np.intp],
    tables: Array,
    stops: NDArray[np.intp],
    saved: Array,
) -> None:
    """Carry motion and stress up from the bottom, where nothing comes back.

    The state is kept near unit size. A stop saves it, with the shrinking since the stop below.
    """
    count = tables.shape[2]
    state = np.zeros((5, count))
    for j in range(count):
        state[0, j] = state[4, j] = 1.0
        state[2, j] = impedance[-1] * tables[kind[-1], 2, j]
        state[3, j] = impedance[-1] * tables[kind[-1], 3, j]
    stop = stops.size - 1
    for node in range(delay.size, -1, -1):
        if node < delay.size:
            for _ in range(pieces[node]):
                _cross(state, tables[kind[node]], delay[node], impedance[node])
        while stop >= 0 and stops[stop] == node:
            for j in range(count):
                for row in range(5):
                    saved[stop, row, j] = state[row, j]
                state[4, j] = 1.0
            stop -= 1


@kernel
def _cross(state: Array, table: Array, delay: float, impedance: float) -> None:
    """One layer at every frequency. With ``|kh| <= 1``, nine terms give cos and sin to rounding."""
    for j in range(state.shape[1]):
        phase = complex(table[0, j] * delay, table[1, j] * delay)
        square = phase * phase
        cos = sinc = 1.0 + 0.0j
        for n in range(16, 0, -2):
            cos = _series_step(cos, square, 1.0 / (n * (n - 1)))
            sinc = _series_step(sinc, square, 1.0 / (n * (n + 1)))
        sin = phase * sinc
        turn = complex(-sin.imag, sin.real)
        z = complex(table[2, j] * impedance, table[3, j] * impedance)
        norm = 1.0 / (z.real * z.real + z.imag * z.imag)
        motion, stress = complex(state[0, j], state[1, j]), complex(state[2, j], state[3, j])
        above = cos * motion + turn * complex(z.real * norm, -z.imag * norm) * stress
        stress = cos * stress + turn * z * motion
        shrink = 1.0 / (abs(above.real) + abs(above.imag) + abs(stress.real) + abs(stress.imag))
        state[0, j], state[1, j] = above.real * shrink, above.imag * shrink
        state[2, j], state[3, j] = stress.real * shrink, stress.imag * shrink
        state[4, j] *= shrink


@kernel(inline="always")
def _series_step(total: complex, square: complex, factor: float) -> complex:
    term = total * square
    return complex(1.0 - factor * term.real, -factor * term.imag)
