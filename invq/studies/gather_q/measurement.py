"""From gathers and a model to the likelihood of the layers' losses."""

from dataclasses import dataclass, replace

import numpy as np

from invq.arrays import Array
from invq.errors import InputError
from invq.inference.values import Values
from invq.processing.gather import Gather
from invq.processing.reflections.events import Event, Omission, Reason
from invq.processing.reflections.joint_fit import fit_events
from invq.processing.reflections.losses import JointFit
from invq.processing.reflections.source import Source, shallow_source
from invq.processing.reflections.windowing import default_reach, window_events
from invq.results.wording import listing
from invq.studies.gather_q.files import GatherData
from invq.studies.gather_q.model import Model
from invq.studies.gather_q.settings import GatherQStudy

PICKED_REACH = 0.04  # Seconds: the times of a velocity table were picked on these very events.
MOST_EVENTS = 40
_UNSEEN = (Reason.MISSING, Reason.DROWNED)
_UNRECORDED = (Reason.PAST_THE_END, Reason.BEFORE_THE_START)


@dataclass(frozen=True, eq=False)
class Measurement:
    """Everything that is known before the prior on Q comes in."""

    study: GatherQStudy
    data: GatherData
    model: Model
    source: Source
    spectra: JointFit
    omissions: list[Omission]

    @property
    def events(self) -> list[Event]:
        return [fit.event for fit in self.spectra.events]

    @property
    def floating(self) -> bool:
        """Whether the source is in doubt, so that only differences of t* are measured."""
        return self.spectra.source_error > 1e-4

    @property
    def t_star(self) -> Array:
        """Measured on every window, in s; less their mean if the source is `floating`."""
        measured = np.concatenate([fit.t_star for fit in self.spectra.events])
        return measured - self.floating * measured.mean()

    def predict(self, values: Values) -> Array:
        """The same for a batch of models, ``(batch, window)``."""
        legs = np.vstack([event.legs for event in self.events])
        return self.model.losses(values) @ (legs - self.floating * legs.mean(axis=0)).T

    def label(self, part: Event | Omission) -> str:
        return f"{part.wave.upper()} from the base of {self.model.names[part.layer]}"

    def lost(self, omission: Omission) -> bool:
        """Whether nothing at all is left of the event."""
        return all((e.wave, e.layer) != (omission.wave, omission.layer) for e in self.events)


def measure(study: GatherQStudy, data: GatherData, model: Model) -> Measurement:
    """Window every event and fit them together."""
    if len(model.names) > MOST_EVENTS:
        raise InputError(
            f"the model has {len(model.names)} reflectors, and at most {MOST_EVENTS} can be "
            "windowed: keep the strong, well separated ones (with [velocity], list their times)"
        )
    events, omissions, errors = list[Event](), list[Omission](), {}
    for wave, gather in data.gathers.items():
        legs = model.centre.legs(wave, gather.offsets)
        spread, errors[wave] = model.time_errors(wave, gather.offsets)
        picked = study.velocity is not None and wave == "pp"
        reach = (PICKED_REACH if picked else default_reach(legs.sum(axis=-1))) + 2.5 * spread
        band = study.waves[wave].band or study.band
        if band and band[0] >= 0.5 / gather.dt:
            raise InputError(f"band starts above {0.5 / gather.dt:g} Hz, the Nyquist frequency")
        found, left_out = window_events(gather, legs, wave, band, reach, study.window_length)
        omissions += _judged(wave, gather, model, found, left_out, legs.sum(axis=-1))
        events += found
    source = _source(study, data, model, events)
    spectra = fit_events(data.gathers, events, source, model.attenuation, errors)
    return Measurement(study, data, model, source, spectra, omissions + spectra.omissions)


def _judged(
    wave: str,
    gather: Gather,
    model: Model,
    events: list[Event],
    omissions: list[Omission],
    arrivals: Array,
) -> list[Omission]:
    """Tell events that the model misses from those that drown, and refuse a hopeless gather."""
    found = {event.layer for event in events}
    reasons = {
        o.layer: o.reason
        for o in sorted(omissions, key=lambda o: o.offsets.size)
        if o.layer not in found
    }
    unseen = [layer for layer, reason in reasons.items() if reason in _UNSEEN]
    seen = np.delete(arrivals, unseen, axis=0)
    astray = bool(unseen) and _has_other_events(gather, seen)
    recorded = len(arrivals) - sum(reason in _UNRECORDED for reason in reasons.values())
    if astray and (2 * len(unseen) > recorded or not events):
        times = listing(f"{arrivals[layer, 0]:.2f}" for layer in sorted(unseen))
        raise InputError(
            f"the model's times miss the events of {wave}.file: there is no reflection near "
            f"{times} s on the nearest trace, though there are some elsewhere. Check the "
            f"thicknesses and velocities, {wave}.offset_unit and {wave}.corrected"
        )
    if not events:
        causes = listing(f"that of {model.names[n]} {reasons[n]}" for n in sorted(reasons))
        raise InputError(
            f"{wave}.file has no usable event: {causes}. The record runs from {gather.t0:g} to "
            f"{gather.times[-1]:g} s, and the model's first event is at {arrivals[0, 0]:.2f} s. "
            f"Check the model, band, window_length and {wave}.offset_range"
        )
    cause = Reason.MISSING if astray else Reason.DROWNED
    return [
        replace(o, reason=cause) if o.layer in unseen and o.reason in _UNSEEN else o
        for o in omissions
    ]


def _has_other_events(gather: Gather, arrivals: Array) -> bool:
    """Whether most traces have a peak, far above the noise, away from all the `arrivals`."""
    size = np.abs(gather.data)
    threshold = np.maximum(8 * np.median(size, axis=1), 1e-5 * size.max(axis=1))
    for times in arrivals:
        size[np.abs(gather.times - 1.02 * times[:, None]) < 0.08 + 0.04 * times[:, None]] = 0
    return bool(np.mean(size.max(axis=1) > threshold) > 0.5)


def _source(study: GatherQStudy, data: GatherData, model: Model, events: list[Event]) -> Source:
    if data.wavelet is not None:
        return Source.given(data.wavelet.spectrum)
    if study.wavelet is None or study.wavelet.estimate is None:
        return Source.unknown(min(event.period for event in events))
    wave, gather = next(iter(data.gathers.items()))
    try:
        shallow = shallow_source(gather, *study.wavelet.estimate)
    except ValueError as error:
        raise InputError(
            f"wavelet.estimate: in {wave}.file {error}. Choose a longer, shallow window"
        ) from None
    legs = model.centre.legs(wave, np.array([shallow.offset]))[:, 0]
    legs = np.vstack([np.zeros(legs.shape[1]), legs])
    reached = [np.interp(shallow.time, legs.sum(axis=1), leg) for leg in legs.T]
    return Source.measured(shallow.spectrum, np.array(reached))
