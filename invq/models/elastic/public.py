"""`invq.models.volume`: the inversion of whole traces, on arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from invq.arrays import Array, Single
from invq.data.checkshots import CheckShots
from invq.data.wells import Well
from invq.errors import InputError
from invq.models.arguments import is_finite
from invq.models.elastic.reliability import assess, blind_rows
from invq.models.elastic.training import Options, train
from invq.models.errors import ErrorsLike, as_errors
from invq.processing.logs import Logs, vertical_logs
from invq.processing.volume.geometry import Geometry
from invq.processing.volume.stacks import ArrayStacks
from invq.processing.volume.survey import Sites, Survey, checked_zone
from invq.processing.volume.ties import PlacedWell

_BLOCK = 1024
WellLogs = tuple[ArrayLike, ArrayLike, ArrayLike | None, ArrayLike | None]


@dataclass(frozen=True, eq=False)
class Volume:
    """What `volume` gives. Its docstring describes the members."""

    p10: dict[str, Single]
    p50: dict[str, Single]
    p90: dict[str, Single]
    blind_wells: list[dict[str, str | float]]
    warnings: list[str]


def volume(
    stacks: ArrayLike,
    angles: ArrayLike,
    wells: Mapping[int | tuple[int, int], WellLogs],
    *,
    dt: float,
    zone: tuple[ArrayLike, ArrayLike],
    t0: float = 0.0,
    spacing: float = 25.0,
    errors: ErrorsLike = "field",
) -> Volume:
    """Invert every trace of a line or a cube, with wavelets, noise and a prior from its wells.

    The posterior is Gaussian and needs no sampling, so this gives the answer, not an `Observation`.

    Parameters
    ----------
    stacks : (trace, angle, sample) or (inline, crossline, angle, sample)
        Angle stacks of any scale, phase and polarity. A dead trace is zeros or NaN.
    angles : (angle,)
        In degrees, rising. A full stack is ``[0]``.
    wells
        By the index of each one's trace, ``(times, vp, vs, rho)``: logs in m/s and kg/m3 at rising
        two-way times in s. NaN is a gap, and `vs` or `rho` may be None.
    dt, t0
        The sample interval and the time of the first sample, in s.
    zone
        Its top and base in s, each one time or a time for every trace.
    spacing
        The distance between neighbouring traces, in m.
    errors
        As for the other models. `gain`, `wavelet` and `scale` count here.

    Returns
    -------
    An object with these members:

    - `p10`, `p50` and `p90` map ``"ip"``, and with angles ``"is"``, ``"vp_vs"`` and ``"rho"``, to
      arrays in SI of the shape of one stack, with NaN outside the zone.
    - `blind_wells` has the rows of ``blind-wells.csv``, each as a dictionary.
    - `warnings` are sentences.
    """
    survey, placed, notes = as_survey(stacks, angles, wells, dt, zone, t0, spacing)
    shape, samples = np.shape(stacks)[:-2], survey.samples
    training = train(survey, placed, Options(errors=as_errors(errors)))
    model, zoned = training.model, np.flatnonzero(survey.zoned)
    out = np.full((3, len(model.properties), len(survey.sites), samples), np.nan, np.float32)
    windows = sliding_window_view(out, model.window.count, axis=-1, writeable=True)
    for places in np.split(zoned, range(_BLOCK, len(zoned), _BLOCK)):
        posterior = model.invert(survey.patch(places))
        first = np.round((posterior.start - t0) / dt).astype(np.intp)
        windows[:, :, places, first] = posterior.percentiles(np.nan).swapaxes(1, 2)
    p10, p50, p90 = (
        dict(zip(model.properties, x.reshape(-1, *shape, samples), strict=True)) for x in out
    )
    return Volume(p10, p50, p90, blind_rows(training), [*assess(training).warnings, *notes])


def as_survey(
    stacks: ArrayLike,
    angles: ArrayLike,
    wells: Mapping[int | tuple[int, int], WellLogs],
    dt: float,
    zone: tuple[ArrayLike, ArrayLike],
    t0: float,
    spacing: float,
) -> tuple[Survey, list[PlacedWell], list[str]]:
    """The arguments of `volume`, checked, with notes on the zone."""
    data, degrees = np.asarray(stacks, np.float32), np.atleast_1d(np.asarray(angles, float))
    if data.ndim not in (3, 4) or data.shape[-2:-1] != degrees.shape or not data.size:
        raise InputError(
            f"stacks must be (trace, angle, sample) or (inline, crossline, angle, sample), with "
            f"{degrees.size} angles, not {data.shape}"
        )
    if not (degrees[0] >= 0 and degrees[-1] < 90 and np.all(np.diff(degrees) > 0)):
        raise InputError("angles must rise, from 0 to under 90 degrees")
    if not (is_finite((dt, t0, spacing), (3,)) and 0 < dt < 0.05 and spacing > 0):
        raise InputError("give dt and t0 in s, and a positive spacing in m, as in dt=0.004")
    shape, samples = data.shape[:-2], data.shape[-1]
    lines = np.indices((*shape, 1)[:2]).reshape(2, -1)
    geometry = Geometry.of_numbers(spacing * lines.T.astype(float), *lines)
    try:
        top, base = (np.broadcast_to(np.asarray(x, float), shape).ravel() for x in zone)
    except (TypeError, ValueError):
        raise InputError(
            f"zone: give a top and a base, each a time or an array of {shape}"
        ) from None
    record = t0, t0 + dt * (samples - 1)
    top, base, notes = checked_zone(top, base, dt, record, lambda place: f"trace {place}")
    traces = ArrayStacks(data.reshape(-1, *data.shape[-2:]), dt, t0)
    survey = Survey(
        traces, degrees, dt, t0, samples, geometry, Sites(geometry.xy, top, base, 0 * top)
    )
    if not isinstance(wells, Mapping) or not wells:
        raise InputError("wells: give at least one, as in {12: (times, vp, vs, rho)}")
    placed = [_placed(index, logs, shape) for index, logs in wells.items()]
    return survey, placed, notes


def _placed(index: int | tuple[int, int], given: WellLogs, shape: tuple[int, ...]) -> PlacedWell:
    try:
        place = int(np.ravel_multi_index(tuple(np.atleast_1d(index)), shape))
    except (TypeError, ValueError):
        raise InputError(f"wells: {index!r} is not the index of a trace among {shape}") from None
    name = ",".join(map(str, np.atleast_1d(index)))
    logs = _logs(given, f"wells.{name}")
    return PlacedWell(name, logs, np.full(len(logs.depth), place))


def _logs(given: WellLogs, key: str) -> Logs:
    """Logs in time as a vertical well, with the depths that their velocities give."""
    try:
        nothing = np.full(np.shape(given[0]), np.nan)
        times, vp, vs, rho = np.array([nothing if x is None else x for x in given], float)
    except (TypeError, ValueError, LookupError):
        raise InputError(f"{key}: give (times, vp, vs, rho), arrays of one length") from None
    known = np.isfinite(vp)
    if times.ndim != 1 or known.sum() < 10 or not np.all(np.diff(times) > 0):
        raise InputError(f"{key}: its times must rise, and vp must be known at ten or more")
    if np.any(vp < 300) or np.any(vs <= 0) or np.any(rho < 500):
        raise InputError(f"{key}: give velocities in m/s and density in kg/m3, with NaN for gaps")
    slowness: Array = 1 / np.interp(times, times[known], vp[known])
    depth = np.append(0, np.cumsum(np.diff(times) / (slowness[1:] + slowness[:-1])))
    logs = vertical_logs(Well(depth, vp, vs, rho, source=key))
    return replace(
        logs, checkshots=CheckShots(depth[known][::5], times[known][::5] / 2, "tvd", key)
    )
