"""The amplitudes or the gathers of an AVA study, made from true values."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from invq.arrays import Array
from invq.data.traces import Traces
from invq.errors import InputError
from invq.inference.values import as_batch
from invq.models.interface import simulation
from invq.models.interface.observation import angle_error
from invq.processing.gather_line import GatherLine
from invq.processing.picking import AngleAmplitudes, picked_level
from invq.studies.ava.inversion import interface_of, wave_of
from invq.studies.ava.picking import Picked, PickedTraces, pick_gathers, stated_wavelet
from invq.studies.ava.settings import GATHER_KEYS, AmplitudeSource, AvaStudy, SyntheticAmplitudes
from invq.studies.gathers.lines import open_line
from invq.studies.kind import Truth
from invq.studies.settings import holding

_DT, _SAMPLES, _TIME = 0.004, 128, 1.0


def synthesize(
    study: AvaStudy,
    truth: Truth,
    rng: np.random.Generator,
    like: Mapping[str, AngleAmplitudes] | None,
) -> dict[str, AngleAmplitudes]:
    """Exact coefficients with normal noise, as a table or on gathers, as the study has them.

    Any errors that the study draws come from a generator of their own.
    """
    synthetic, made = study.synthetic or SyntheticAmplitudes(), {}
    errors = study.drawn
    own = rng.spawn(1)[0] if errors else rng
    angle = float(own.standard_normal()) if errors else 0.0
    for key, settings in study.waves.items():
        picks = like[key] if like else _blank(key, settings, synthetic)
        sign = 1 if settings.polarity == "normal" else -1
        source = simulation.imitating(
            interface_of(study),
            as_batch(truth),
            key,
            wave_of(settings, picks),
            synthetic.noise,
            rng,
        )
        source = replace(source, scale=sign * source.scale)
        if errors:
            share = max(angle * angle_error({key: source.like}, errors), -0.9)
            on_traces = isinstance(picks, Picked)
            drawn = simulation.draw_distortion(errors, key, source.like, share, on_traces, own)
            source = replace(source, distortion=drawn)
        if isinstance(picks, Picked):
            made[key] = _picked_afresh(study, source, picks.recording, rng)
        else:
            amplitudes = simulation.amplitudes(source, rng)
            made[key] = replace(picks, amplitudes=amplitudes, description="made up", notes=())
    return made


def _picked_afresh(
    study: AvaStudy, source: simulation.TrueWave, like: PickedTraces, rng: np.random.Generator
) -> AngleAmplitudes:
    """The noise is scaled so that it comes through the processing at the wanted level."""

    def opened(traces: Traces) -> GatherLine:
        return open_line(source.key, holding(like.settings, traces), study.velocity)

    line = opened(like.traces)
    wavelet = stated_wavelet(study, line)
    signal, noise = simulation.traces(source, line, like.times, wavelet, rng)
    noise_alone = opened(replace(like.traces, data=noise)).read(list(line.rows), list(like.times))
    noise *= source.level / picked_level(noise_alone, like.times, wavelet)
    made = replace(like.traces, data=signal + noise, notes=())
    return pick_gathers(study, source.key, holding(like.settings, made))


def _blank(key: str, settings: AmplitudeSource, synthetic: SyntheticAmplitudes) -> AngleAmplitudes:
    first, last, step = (key == "ps" and synthetic.ps_angles) or synthetic.angles
    if first < 0 or last >= 90:
        raise InputError("synthetic.angles go as [first, last, step], from 0 to under 90 degrees")
    angles = np.arange(first, last + step / 1e6, step, dtype=float)
    picks = AngleAmplitudes(angles, 0 * angles, "from synthetic.angles").within(
        key, settings.angle_range
    )
    if not settings.picked:
        return picks
    return Picked(**vars(picks), recording=_blank_recording(settings, picks.angles))


def _blank_recording(settings: AmplitudeSource, angles: Array) -> PickedTraces:
    """One flat gather at these angles, for a study that has no gathers to imitate."""
    if np.any(angles % 1):
        raise InputError("synthetic.angles: SEG-Y holds whole degrees, so give whole ones")
    time = settings.time or _TIME
    t0 = max(round(time / _DT) - _SAMPLES // 2, 0) * _DT
    plain = {name: AmplitudeSource.model_fields[name].default for name in GATHER_KEYS - {"snap"}}
    keys = plain | {"angle_header": "offset", "time": time}
    live = np.tile(np.arange(1.0, _SAMPLES + 1), (angles.size, 1))
    traces = Traces(live, _DT, t0, {"offset": angles, "cdp": np.ones(angles.size, int)})
    return PickedTraces(traces, np.array([time]), settings.model_copy(update=keys))
