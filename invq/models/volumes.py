"""`invq.models.volume`: the inversion of whole traces, on arrays."""

from collections.abc import Mapping, Sequence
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
from invq.models.elastic.training import Options, Training, train
from invq.models.errors import ErrorsLike, as_errors
from invq.models.facies import reliability
from invq.models.facies.model import FaciesModel
from invq.models.facies.posterior import LEVELS, FaciesPosterior
from invq.models.facies.scheme import FaciesLog, Scheme, check_samples, coded, in_zone, likely_pay
from invq.models.facies.training import FaciesTraining, train_facies
from invq.processing.logs import Logs, vertical_logs
from invq.processing.pay import porosity_log
from invq.processing.volume.geometry import Geometry
from invq.processing.volume.stacks import ArrayStacks
from invq.processing.volume.survey import Sites, Survey, checked_zone
from invq.processing.volume.ties import PlacedWell

_BLOCK = 512
WellLogs = Sequence[ArrayLike | None]


@dataclass(frozen=True, eq=False)
class Volume:
    """What `volume` gives. Its docstring describes the members."""

    p10: dict[str, Single]
    p50: dict[str, Single]
    p90: dict[str, Single]
    probability: dict[str, Single]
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
    facies: Mapping[int, str] | None = None,
    net: Sequence[str] = (),
    pay: Sequence[str] | None = None,
) -> Volume:
    """Invert every trace of a line or a cube, with wavelets, noise and a prior from its wells.

    This gives the answer, not an `Observation`. Without `facies` it needs no sampling.

    Parameters
    ----------
    stacks : (trace, angle, sample) or (inline, crossline, angle, sample)
        Angle stacks of any scale, phase and polarity. A dead trace is zeros or NaN.
    angles : (angle,)
        In degrees, rising. A full stack is ``[0]``.
    wells
        By the index of each one's trace, ``(times, vp, vs, rho)``: logs in m/s and kg/m3 at rising
        two-way times in s. NaN is a gap, and `vs` or `rho` may be None. A fifth log holds the codes
        of the facies.
    dt, t0
        The sample interval and the time of the first sample, in s.
    zone
        Its top and base in s, each one time or a time for every trace.
    spacing
        The distance between neighbouring traces, in m.
    errors
        As for the other models. `gain`, `wavelet` and `scale` count here.
    facies, net, pay
        The name of each code, and the names that count as reservoir and as pay, as in `[facies]`.

    Returns
    -------
    An object with these members:

    - `p10`, `p50` and `p90` map ``"ip"``, and with angles ``"is"``, ``"vp_vs"`` and ``"rho"``, to
      arrays in SI of the shape of one stack, with NaN outside the zone. With facies they also map
      ``"net_thickness"`` and the other sums of ``survey.csv`` to a value for each trace.
    - `probability` maps each facies to an array of the shape of one stack.
    - `blind_wells` has the rows of ``blind-wells.csv``, each as a dictionary.
    - `warnings` are sentences.
    """
    survey, placed, notes = as_survey(stacks, angles, wells, dt, zone, t0, spacing)
    options = Options(errors=as_errors(errors))
    scheme = as_scheme(survey, placed, facies, net, pay) if facies else None
    notes += check_samples(scheme, survey, placed) if scheme else []
    training = train(survey, placed, options)
    training = train_facies(training, scheme, options) if scheme else training
    rows = blind_rows(training)
    if isinstance(training, FaciesTraining):
        rows += reliability.blind_rows(training)
        notes += reliability.cautions(training)
    (p10, p50, p90, probability), failed = _inverted(training, np.shape(stacks)[:-2])
    notes += [reliability.unconverged(failed, int(survey.zoned.sum()))] * bool(failed)
    return Volume(p10, p50, p90, probability, rows, [*assess(training).warnings, *notes])


def _inverted(training: Training, shape: tuple[int, ...]) -> tuple[list[dict[str, Single]], int]:
    """P10, P50, P90 and the probabilities, and at how many traces the sampler did not converge."""
    survey, model, failed = training.survey, training.model, 0
    names, summed = (
        (model.scheme.names, model.quantities) if isinstance(model, FaciesModel) else ([], [])
    )
    count, zoned = len(model.properties), np.flatnonzero(survey.zoned)
    out = np.full((3 * count + len(names), len(survey.sites), survey.samples), np.nan, np.float32)
    sums = np.full((3, len(summed), len(survey.sites)), np.nan, np.float32)
    windows = sliding_window_view(out, model.window.count, axis=-1, writeable=True)
    for places in np.split(zoned, range(_BLOCK, len(zoned), _BLOCK)):
        found = model.invert(survey.patch(places, deep=model.deep))
        first = np.round((found.start - survey.t0) / survey.dt).astype(np.intp)
        windows[: 3 * count, places, first] = np.vstack([*found.percentiles(np.nan).swapaxes(1, 2)])
        if isinstance(found, FaciesPosterior):
            chances = np.where(found.inside[:, None], found.probability, np.nan)
            windows[3 * count :, places, first] = chances.swapaxes(0, 1)
            sums[..., places] = np.quantile(found.quantities, LEVELS, axis=2).swapaxes(1, 2)
            failed += sum(not own.sampled.converged for own in found.layerings)
    volumes = np.split(out.reshape(-1, *shape, survey.samples), count * np.arange(1, 4))
    levels = [
        dict(
            zip([*model.properties, *summed], [*own, *maps.reshape(len(maps), *shape)], strict=True)
        )
        for own, maps in zip(volumes, sums, strict=False)
    ]
    return [*levels, dict(zip(names, volumes[3], strict=True))], failed


def as_scheme(
    survey: Survey,
    wells: Sequence[PlacedWell],
    facies: Mapping[int, str],
    net: Sequence[str],
    pay: Sequence[str] | None = None,
) -> Scheme:
    """The facies of `volume`, checked, for the wells that `as_survey` gave."""
    logs = {
        well.name: FaciesLog(
            coded(well.logs.curves["facies"], facies, in_zone(survey, well), f"wells.{well.name}"),
            porosity_log(well.logs, None, ""),
            from_density=True,
        )
        for well in wells
        if "facies" in well.logs.curves
    }
    if not logs:
        raise InputError("facies: no well has any. Give one as (times, vp, vs, rho, codes)")
    names = list(dict.fromkeys(facies.values()))
    return Scheme(names, net, likely_pay(net) if pay is None else pay, logs)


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
        nothing = np.full(np.asarray(given[0]).shape, np.nan)
        times, vp, vs, rho, *codes = np.array([nothing if x is None else x for x in given], float)
    except (TypeError, ValueError, LookupError):
        raise InputError(f"{key}: give (times, vp, vs, rho), arrays of one length") from None
    known = np.isfinite(vp)
    if times.ndim != 1 or known.sum() < 10 or not np.all(np.diff(times) > 0):
        raise InputError(f"{key}: its times must rise, and vp must be known at ten or more")
    if np.any(vp < 300) or np.any(vs <= 0) or np.any(rho < 500):
        raise InputError(f"{key}: give velocities in m/s and density in kg/m3, with NaN for gaps")
    slowness: Array = 1 / np.interp(times, times[known], vp[known])
    depth = np.append(0, np.cumsum(np.diff(times) / (slowness[1:] + slowness[:-1])))
    curves = {"facies": codes[0]} if codes and np.isfinite(codes[0]).any() else {}
    logs = vertical_logs(Well(depth, vp, vs, rho, curves=curves, source=key))
    return replace(
        logs, checkshots=CheckShots(depth[known][::5], times[known][::5] / 2, "tvd", key)
    )
