"""From gathers and a model to the likelihood of the layers' losses."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from invq.arrays import Array
from invq.errors import InputError
from invq.inference.values import Values
from invq.models.errors import NO_ERRORS, Errors
from invq.models.exponent import EXPONENT, ExponentPrior
from invq.models.reflections.allowance import Allowance
from invq.models.reflections.joint_fit import fit_events
from invq.models.reflections.losses import JointFit
from invq.models.reflections.rays import RayModel
from invq.processing.gather import Gather
from invq.processing.moveout import undo_moveout
from invq.processing.reflections.events import FEWEST_TRACES, Omission, Reason, Reflection
from invq.processing.reflections.source import SourceSpectrum, shallow_source
from invq.processing.reflections.windowing import default_reach, window_events
from invq.processing.velocity import VelocityModel
from invq.processing.wavelets import Wavelet
from invq.wording import listing

PICKED_REACH = 0.04  # Seconds: the times of a velocity table were picked on these very events.
MOST_EVENTS, MOST_TRACES = 40, 3000
_ROUTINE = (Reason.DROWNED, Reason.MUTED, Reason.MISFITS, Reason.FEW)
_UNSEEN = (Reason.MISSING, Reason.DROWNED)
_UNRECORDED = (Reason.PAST_THE_END, Reason.BEFORE_THE_START)


@dataclass(frozen=True, eq=False)
class Measurement:
    """Everything that is known before the prior on Q comes in."""

    gathers: Mapping[str, Gather]
    model: RayModel
    source: SourceSpectrum
    spectra: JointFit
    omissions: list[Omission]
    allowance: Allowance

    @property
    def events(self) -> list[Reflection]:
        return [fit.event for fit in self.spectra.events]

    @property
    def relative(self) -> bool:
        """Whether the source is uncertain, so that only differences of t* are measured."""
        allowed = self.spectra.error_rows.keys() & {"wavelet", "frequency"}
        return self.spectra.source_error > 1e-4 or bool(allowed)

    @property
    def t_star(self) -> Array:
        """Measured on every window, in s; less their mean if the source is `relative`."""
        measured = np.concatenate([fit.t_star for fit in self.spectra.events])
        return measured - self.relative * measured.mean()

    def coefficients(self, values: Values) -> Array:
        """What the likelihood of the `spectra` takes, for a batch of models."""
        losses, expansion = self.model.losses(values), self.spectra.expansion
        return expansion.coefficients(losses, values[EXPONENT]) if expansion else losses

    def predict(self, values: Values) -> Array:
        """The `t_star` of a batch of models, ``(batch, window)``."""
        legs = np.vstack([event.legs for event in self.events])
        losses = self.coefficients(values)[:, : legs.shape[1]]
        return losses @ (legs - self.relative * legs.mean(axis=0)).T

    def by_event(self, windows: Array) -> list[Array]:
        """An array whose last axis runs over every window, cut into each event's part."""
        return np.split(windows, np.cumsum([e.traces.size for e in self.events])[:-1], axis=-1)

    def routine(self, omission: Omission) -> bool:
        """Whether it needs no warning. The loss of a whole event gets one, for its main cause."""
        event = omission.wave, omission.layer
        same = (o for o in self.omissions if (o.wave, o.layer) == event)
        lost = all((e.wave, e.layer) != event for e in self.events)
        main = omission is max(same, key=lambda o: o.offsets.size)
        return omission.reason in _ROUTINE and not (lost and main)

    def label(self, part: Reflection | Omission) -> str:
        """The name of an event, for messages."""
        return f"{part.wave.upper()} from the base of {self.model.names[part.layer]}"

    def left_out(self, omission: Omission) -> str:
        """What was left out and why, in a sentence."""
        offsets = omission.offsets
        if offsets.size == self.gathers[omission.wave].offsets.size:
            return f"{self.label(omission)} {omission.reason}, and is left out."
        where = f"on {offsets.size} traces from {offsets.min():.0f} to {offsets.max():.0f} m"
        where = f"at {offsets[0]:.0f} m" if offsets.size == 1 else where
        return f"{self.label(omission)} {omission.reason} {where}, and is left out there."


def measure(
    model: RayModel,
    gathers: Mapping[str, Gather],
    wavelet: Wavelet | tuple[float, float] | None,
    bands: Mapping[str, tuple[float, float] | None],
    window_length: float | None,
    allowed: Errors = NO_ERRORS,
    exponent: ExponentPrior | None = None,
) -> Measurement:
    """Window every event of the "pp" and "ps" `gathers`, as `live_traces` gives them, and fit them.

    `wavelet` may be the start and end in s of a shallow window from which to estimate it.
    `exponent` is the prior of the exponent of Q(f), if that is unknown.
    """
    if len(model.names) > MOST_EVENTS:
        raise InputError(
            f"the model has {len(model.names)} reflectors, and at most {MOST_EVENTS} can be "
            "windowed: keep the strong, well separated ones (with [velocity], list their times)"
        )
    events, omissions, errors = list[Reflection](), list[Omission](), {}
    for wave, gather in gathers.items():
        legs = model.centre.legs(wave, gather.offsets)
        spread, errors[wave] = model.time_errors(wave, gather.offsets)
        picked = model.picked and wave == "pp"
        reach = (PICKED_REACH if picked else default_reach(legs.sum(axis=-1))) + 2.5 * spread
        if (band := bands[wave]) and band[0] >= 0.5 / gather.dt:
            raise InputError(f"band starts above {0.5 / gather.dt:g} Hz, the Nyquist frequency")
        found, left_out = window_events(gather, legs, wave, band, reach, window_length)
        omissions += _judged(wave, gather, model, found, left_out, legs.sum(axis=-1))
        events += found
    source, known = _source(wavelet, gathers, model, events)
    allowance = Allowance(allowed, exponent, known)
    spectra = fit_events(gathers, events, source, model.attenuation, errors, allowance)
    return Measurement(gathers, model, source, spectra, omissions + spectra.omissions, allowance)


def live_traces(
    wave: str, gather: Gather, offset_range: tuple[float, float] | None = None
) -> Gather:
    """The live traces within a range of offsets, in order of offset."""
    offsets = np.abs(gather.offsets)
    if not np.ptp(offsets) > 0:
        raise InputError(
            f"{wave}: {gather.source} has no offsets: they are all {offsets.max():g}. Give each "
            "trace's offset (in SEG-Y, bytes 37-40) or its source and receiver coordinates; angle "
            "gathers and stacks will not do"
        )
    live = gather.within(*offset_range or ())
    if live.offsets.size < FEWEST_TRACES:
        raise InputError(
            f"{wave}{'.offset_range' * bool(offset_range)}: only {live.offsets.size} live traces "
            f"are in use, and at least {FEWEST_TRACES} are needed. The offsets run from "
            f"{offsets.min():g} to {offsets.max():g} m"
        )
    if live.offsets.size > MOST_TRACES:
        raise InputError(
            f"{wave} has {live.offsets.size:,} traces, and at most {MOST_TRACES:,} can be pooled: "
            f"choose a few neighbouring gathers (in a study, with {wave}.cdp_range)"
        )
    return live


def with_moveout(gather: Gather, used: VelocityModel) -> Gather:
    """A corrected gather with its moveout put back, on a record long enough for late events.

    The correction is taken to have had its velocity linear in time between the picks that it
    `used`. That is a fact about the processing, and not about the earth, so Dix's layers do not
    come in: any other curve leaves stretch that reads as loss.
    """
    end, picks = gather.times[-1], (np.asarray(used.times), np.asarray(used.velocity))
    extra = np.hypot(end, gather.offsets.max() / np.interp(end, *picks)) - end
    samples = min(int(extra / gather.dt), gather.data.shape[1])
    longer = replace(gather, data=np.pad(gather.data, ((0, 0), (0, samples))))
    data = undo_moveout(longer.data, longer.times, longer.offsets, np.interp(longer.times, *picks))
    notes = (*gather.notes, f"The moveout of {gather.source} is put back.")
    return replace(longer, data=data, corrected=False, notes=notes)


def _judged(
    wave: str,
    gather: Gather,
    model: RayModel,
    events: list[Reflection],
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
            f"the model's times miss the events of {wave}: there is no reflection near "
            f"{times} s on the nearest trace, though there are some elsewhere. Check the "
            f"thicknesses and velocities, {wave}.offset_unit and {wave}.corrected"
        )
    if not events:
        causes = listing(f"that of {model.names[n]} {reasons[n]}" for n in sorted(reasons))
        raise InputError(
            f"{wave}: {gather.source} has no usable event: {causes}. The record runs from "
            f"{gather.t0:g} to {gather.times[-1]:g} s, and the model's first event is at "
            f"{arrivals[0, 0]:.2f} s. Check the model, band, window_length and {wave}.offset_range"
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


def _source(
    wavelet: Wavelet | tuple[float, float] | None,
    gathers: Mapping[str, Gather],
    model: RayModel,
    events: list[Reflection],
) -> tuple[SourceSpectrum, Wavelet | None]:
    if wavelet is None:
        return SourceSpectrum.unknown(min(event.period for event in events)), None
    if not isinstance(wavelet, tuple):
        return SourceSpectrum.given(wavelet.spectrum), wavelet
    wave, gather = next(iter(gathers.items()))
    shallow, time, offset = shallow_source(gather, *wavelet)
    legs = model.centre.legs(wave, np.array([offset]))[:, 0]
    legs = np.vstack([np.zeros(legs.shape[1]), legs])
    reached = [np.interp(time, legs.sum(axis=1), leg) for leg in legs.T]
    return SourceSpectrum.measured(shallow.spectrum, np.array(reached)), shallow
