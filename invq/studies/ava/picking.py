"""Amplitudes picked on gathers, with their measured noise."""

from dataclasses import replace

import numpy as np

from invq.arrays import Array
from invq.errors import InputError
from invq.processing.amplitudes import agreement, event_phase, flatness_warnings, flatten, snap
from invq.processing.angle_gathers import AngleGathers
from invq.processing.angle_noise import LEAST_ANGLES, AngleNoise, measure_noise
from invq.processing.corrections import dominant_frequency
from invq.processing.gather_line import GatherLine
from invq.processing.wavelets import Wavelet, equalise
from invq.studies.ava.picks import Picks, Recording, Window, require_angles
from invq.studies.ava.settings import AmplitudeSource, AvaStudy
from invq.studies.gathers.lines import open_line, reflection_times

_REACH = 0.12
"""The noise is measured this many seconds above and below the reflection."""
_LEAST_NOISE = 0.01
"""Picking and binning err by about this share of the largest amplitude, however clean the data."""
_ROTATED = 35.0


def pick_gathers(study: AvaStudy, key: str, settings: AmplitudeSource) -> Picks:
    """The amplitudes of the gather that the table ``key`` names, averaged with its neighbours."""
    file = open_line(key, settings, study.velocity)
    times, notes = reflection_times(file, settings)
    near = _neighbourhood(file, settings, times)
    cdps, times = np.array(list(file.rows))[near].tolist(), times[near]
    gathers, tie = equalised(study, key, file.read(cdps, times.tolist()))
    snapped = snap(gathers, times, settings.snap)
    picks, notes = _pick(key, gathers, snapped), file.notes + notes
    if settings.snap and np.median(np.abs(snapped - times)) > 0.999 * settings.snap:
        notes += (
            f"No peak or trough lies within {1000 * settings.snap:g} ms of the {key} time, so the "
            f"amplitudes may come from a flank. Mend the time, or raise {key}.snap.",
        )
    if tie is not None:
        notes += (*tie.cautions((snapped.min() - _REACH, snapped.max() + _REACH)),)
    if settings.decay == "fit":  # A few gathers could not measure the line's decay again.
        settings = settings.model_copy(update={"decay": file.decay})
    traces = file.reader.traces(
        [np.concatenate([file.reader.places.rows[file.rows[c]] for c in cdps])]
    )
    return replace(
        picks,
        description=f"{picks.description}. {file.describe().rstrip('.')}",
        notes=notes + picks.notes,
        scale_error=tie.scale_error if tie else None,
        recording=Recording(traces, snapped, settings),
    )


def _neighbourhood(file: GatherLine, settings: AmplitudeSource, times: Array) -> np.ndarray:
    """A mask of the chosen gather, and those of its neighbours that have a time."""
    key, cdps = file.key, list(file.rows)
    if settings.cdp is None and len(cdps) > 1:
        raise InputError(
            f"{key}.cdp is missing: {file.name} has {len(cdps)} gathers, numbered from {cdps[0]} "
            f"to {cdps[-1]}. Choose one"
        )
    centre = 0 if settings.cdp is None else file.position(settings.cdp, f"{key}.cdp")
    if np.isnan(times[centre]):
        raise InputError(
            f"{key}.horizon is off the data at gather {cdps[centre]}: it has no time there within "
            f"the record. Choose another {key}.cdp"
        )
    return np.isfinite(times) & (np.abs(np.arange(len(cdps)) - centre) <= settings.neighbours)


def equalised(
    study: AvaStudy, key: str, gathers: AngleGathers
) -> tuple[AngleGathers, Wavelet | None]:
    """Given a ``[wavelet]``, PP gathers under a zero-phase one of unit peak; and any well tie."""
    if study.wavelet is None or key != "pp":
        return gathers, None
    wavelet = study.wavelet.load(gathers.dt)
    if wavelet is None:
        raise InputError(
            "wavelet.estimate gives no phase or size, so picks cannot use it: leave it out"
        )
    shaped = [equalise(each, gathers.dt, gathers.angles, wavelet) for each in gathers.data]
    tie = wavelet if wavelet.tie else None
    return replace(gathers, data=np.where(gathers.data != 0, shaped, 0)), tie


def window_lags(dt: float) -> Array:
    """The times round a pick, in s, over which its noise is measured."""
    reach = round(_REACH / dt)
    return dt * np.arange(-reach, reach + 1, dtype=float)


def _pick(key: str, gathers: AngleGathers, times: Array) -> Picks:
    """The mean amplitudes of some gathers, at a time for each, with their measured noise."""
    lags = window_lags(gathers.dt)
    windows, reach = flatten(gathers, times, lags), lags.size // 2
    live = np.isfinite(windows[..., reach]).any(axis=0)
    angles, windows, time = gathers.angles[live], windows[:, live], float(np.median(times))
    require_angles(key, angles, f"What is not muted at {time:.3f} s")
    found = agreement(windows[..., reach])
    window = Window(agreement(windows).mean, time + lags, found)
    noise = _noise(key, angles, window)
    pooled = f", averaged over {len(times)} gathers" * (len(times) > 1)
    return Picks(
        angles,
        found.mean,
        f"picked at {time:.3f} s{pooled}",
        covariance=_covariance(noise, angles, found.mean, windows[..., reach]) if noise else None,
        noise=noise,
        window=window,
        notes=_interference(key, window, gathers.dt),
    )


def _noise(key: str, angles: Array, window: Window) -> AngleNoise | None:
    """The noise of the mean gather, where there are enough angles and samples to measure it."""
    whole = window.data[:, np.isfinite(window.data).all(axis=0)]
    if angles.size < LEAST_ANGLES or whole.shape[1] < 8:
        return None
    return measure_noise(whole, angles, converted=key == "ps")


def _covariance(noise: AngleNoise, angles: Array, mean: Array, each: Array) -> Array:
    level = max(noise.level, _LEAST_NOISE * np.abs(mean).max())
    covariance = level**2 * noise.correlation(angles)
    # Gathers that differ by more than this noise have a further one, which all angles share.
    apart = np.nan_to_num(each - mean)
    scatter = apart.T @ apart / max(len(each) * (len(each) - 1), 1)
    return covariance + scatter * (np.trace(scatter) > 2 * np.trace(covariance))


def _interference(key: str, window: Window, dt: float) -> tuple[str, ...]:
    """A lone zero-phase reflection is flat, and peaks where its envelope does."""
    data = np.nan_to_num(window.data)
    middle = data.shape[1] // 2
    half = min(round(1 / max(dominant_frequency(data, dt), 1) / dt), middle)
    warnings = flatness_warnings(key, data[:, middle - half : middle + half + 1], dt)
    if abs(phase := event_phase(data, half // 2)) < _ROTATED:
        return warnings
    return (
        *warnings,
        f"The {key} event has a phase of {phase:.0f} degrees, so it is not one zero-phase "
        "reflection: another interferes, or the wavelet is rotated. Its amplitudes may be those of "
        "no single interface. A [wavelet] mends the phase, and a thin-bed study allows for both.",
    )
