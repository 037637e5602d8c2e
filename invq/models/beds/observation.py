"""The gathers of thin beds as one observation, under the likelihood that suits them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from invq.errors import InputError
from invq.inference.observation import Composite, Marginalised
from invq.inference.values import Values, batch_size
from invq.models.beds.derived import of_layers, varying
from invq.models.beds.joint_errors import JointErrors
from invq.models.beds.matching import best_match
from invq.models.beds.mirrors import mirrors
from invq.models.beds.missing_layering import DIFFERENCE, missing_layering, with_likeness
from invq.models.beds.modelled import ModelledGather, modelled_gather
from invq.models.beds.operator import chunks
from invq.models.beds.pay import BedPay
from invq.models.beds.plain import fused, plain_gather
from invq.models.beds.setup import Record, Setup, Span
from invq.models.beds.spectra import FittedGather, measure
from invq.models.beds.weighting import about_weight, weighted
from invq.models.earths import linear_coordinates
from invq.processing.logs import gaps
from invq.processing.wavelets import Wavelet, tuning_time
from priors import Joint

EXACT_MODEL = ("rice", "student-t", "least-squares")
"""Likelihoods that take the layers and the wavelet to be right."""
_UNITS = {"shift": "s", "moveout": "s", "phase": "degrees"}
_UNLOGGED = 0.25
"""The share of a window that the logs may miss without a warning."""


@dataclass(frozen=True, eq=False)
class ThinBeds:
    """The reduced data: each mode's gather as it is fitted, and the beds that have pay."""

    setup: Setup
    gathers: Mapping[str, FittedGather]
    pay: Sequence[BedPay]

    @property
    def modelled(self) -> dict[str, ModelledGather]:
        """The gathers, if the errors of their model were simulated."""
        return {mode: x for mode, x in self.gathers.items() if isinstance(x, ModelledGather)}

    @property
    def prior(self) -> Joint:
        """That of the unknowns that are not the earth's."""
        shared = missing_layering(self.setup).prior if self.modelled else {}
        return Joint(shared, *(own.priors for own in self.gathers.values()))


def observe(setup: Setup, records: Sequence[Record], pay: Sequence[BedPay] = ()) -> Composite:
    """Errors are modelled unless a likelihood is named that cannot carry them. Under the preset
    "none", they are modelled only where a well, a tie or a stated size asks for that."""
    likelihood, wavelet, stated = setup.likelihood, records[0].wavelet, setup.errors.stated
    if likelihood in EXACT_MODEL and (setup.background or stated):
        raise InputError(
            f"likelihood: {likelihood} takes the model to be exact, so it goes with neither "
            '`replaces` nor the sizes of [errors]. Use "amplitude" or "waveform"'
        )
    sized = bool(stated or setup.layering or (isinstance(wavelet, Wavelet) and wavelet.tie))
    sized |= bool(setup.errors) and likelihood != "correlated"
    gathers: dict[str, FittedGather] = {}
    for record in records[:1] if setup.pp_weight == 1 else records:
        if likelihood == "waveform" or (sized and likelihood not in EXACT_MODEL):
            source = "pp" if _is_same(record.wavelet, wavelet) else record.mode
            match = best_match(setup, record)
            setup = with_likeness(setup, match) if record is records[0] else setup
            gathers[record.mode] = modelled_gather(setup, match, missing_layering(setup), source)
            continue
        measured = measure(setup, record)
        suited = "rice" if measured.is_simple else "correlated"
        chosen = suited if likelihood in ("auto", "amplitude") else likelihood
        gathers[record.mode] = plain_gather(setup, measured, chosen)
    return _composite(ThinBeds(setup, gathers, pay))


def _is_same(one: Wavelet | Span, other: Wavelet | Span) -> bool:
    """Whether two gathers were given one wavelet. Each that is estimated is its gather's own."""
    if not (isinstance(one, Wavelet) and isinstance(other, Wavelet)):
        return False
    hertz = np.geomspace(1, 1000, 31)
    return np.array_equal(one.spectrum(hertz), other.spectrum(hertz))


def with_model_error(observation: Composite, poor: Collection[str]) -> Composite:
    """The observation with an error of the model for each `poor` gather that was given Rice noise
    by default. If there is none, it is the observation itself."""
    beds = observation.reduced
    assert isinstance(beds, ThinBeds)
    changed = {
        mode: plain_gather(beds.setup, own.measured, "correlated")
        for mode, own in beds.gathers.items()
        if mode in poor and own.likelihood == "rice" and beds.setup.likelihood != "rice"
    }
    if not changed:
        return observation
    warning = (
        f"These layers give a poor fit to {' and '.join(changed)} within the noise, so the misfit "
        "was treated as error of the model, which widens the intervals. Check the wavelet, the "
        "scale and the priors, or add a bed."
    )
    wider = _composite(replace(beds, gathers={**beds.gathers, **changed}))
    return replace(wider, warnings=[*observation.warnings, warning])


def _composite(beds: ThinBeds) -> Composite:
    setup, gathers, pp = beds.setup, beds.gathers, beds.gathers["pp"].measured
    tuning = tuning_time(pp.wavelet, 0.5 / pp.event.gather.dt)
    scales = {f"{m}.scale": x.scales for m, x in gathers.items() if x.measured.record.scale is None}
    reported = varying(setup, tuning)

    def derived(values: Values) -> Values:
        every = of_layers(setup, tuning, values)
        parts = chunks(values)
        found = {name: every[name] for name in reported}
        found |= {name: np.concatenate([of(part) for part in parts]) for name, of in scales.items()}
        return found | {name: x for bed in beds.pay for name, x in bed.derive(values).items()}

    pay = {name: unit for bed in beds.pay for name, unit in bed.units.items()}
    units = {f"{mode}.{name}": unit for mode in beds.modelled for name, unit in _UNITS.items()}
    modelled, field = list(beds.modelled.values()), setup.errors.preset == "field"
    joint = None
    if modelled and (field or any(own.linear.shared for own in modelled)):
        joint = JointErrors(modelled, _is_same(pp.wavelet, modelled[-1].measured.wavelet))
    plain = None if modelled else fused(setup, list(gathers.values()))
    likelihood = joint.log_likelihood if joint else plain
    return Composite(
        "thin-bed",
        log_likelihood=weighted(setup.pp_weight, gathers, likelihood),
        prior=beds.prior,
        derived=derived,
        parts=[own.observation for own in gathers.values()],
        key=[*setup.key, *pay],
        nuisance=list(scales),
        units={f"{bed}.tuning_thickness": "m" for bed in setup.beds} | units | pay,
        # Small differences all fit alike, which in their logarithm is a long tail to walk.
        coordinates=linear_coordinates(setup.earth)
        | ({DIFFERENCE: "linear"} if beds.modelled else {}),
        mirrors=[] if setup.background else mirrors(setup.earth),
        marginalised=[_measured_level(own) for own in modelled if own.noise.error],
        errors=joint.errors if joint else None,
        error_unknowns=[name for own in modelled for name in own.sampled] if joint else (),
        warnings=list(_warnings(beds)),
        kind="beds",
        reduced=beds,
    )


def _measured_level(own: ModelledGather) -> Marginalised:
    """A noise level that the traces fix so closely that it need not be sampled."""
    name, level = f"{own.operator.mode}.noise", float(own.noise.level)

    def draw(values: Values, rng: np.random.Generator | None) -> Values:
        size = batch_size(values)
        scatter = rng.standard_normal(size) if rng else np.zeros(size)
        return {name: level * np.exp(own.noise.error * scatter)}

    return Marginalised(
        Joint({name: own.match.operator.recording.window.measured.priors[name]}), draw
    )


def _warnings(beds: ThinBeds) -> Iterator[str]:
    """What is already known to be wrong."""
    setup = beds.setup
    for own in beds.gathers.values():
        yield from own.measured.warnings
    for mode, own in beds.modelled.items():
        if own.operator.recording.flat and own.measured.record.maybe_corrected:
            yield (
                f"The events of {mode} are flat across its angles, so it was taken as corrected "
                f"for moveout. Set {mode}.corrected to true or false to decide that yourself."
            )
        if not own.matched and (setup.background or own.operator.waveform):
            yield (
                f"The {'logs' if setup.background else 'layers'} match the {mode} traces poorly, "
                f"at a correlation of {own.match.correlation:.2f}. Check the time, the depths, the "
                "wavelet and the scale before relying on the answer."
            )
    if setup.errors.preset == "field" and not beds.modelled:
        yield (
            f"The {setup.likelihood} likelihood cannot carry the errors of field data, so the "
            "intervals take the wavelet, the gain and the angles to be exact. Leave `likelihood` "
            'out to allow for them, or set errors.preset = "none".'
        )
    if setup.likelihood == "correlated" and beds.modelled:
        yield 'With a well, a tie or stated errors, "correlated" is fitted as "amplitude".'
    yield from about_weight(setup.pp_weight, beds.gathers)
    simple = all(own.measured.is_simple for own in beds.gathers.values())
    if setup.likelihood == "least-squares":
        yield (
            "Least squares on amplitude spectra fits the noise floor as if it were signal, so "
            "these values are biased. Use it only to compare."
        )
    elif setup.likelihood in EXACT_MODEL and not simple:
        yield (
            f"The {setup.likelihood} likelihood takes the layers to be exact, but the event is not "
            "seen to be alone in independent noise. The intervals are likely too narrow."
        )
    if setup.background:
        yield from _about_logs(setup, beds.modelled["pp"])
    elif setup.layering and beds.modelled:
        yield (
            "Uniform layers can read gradual boundaries as part of a bed. The intervals allow for "
            "the well's layering, but may still be too narrow. For the logs as background, give "
            "[well] and the bed's `replaces`."
        )
    for bed in beds.pay:
        if bed.net.value < 1e-6:
            yield (
                f"The cut-offs leave no net rock in the well's interval of {bed.name}, so its pay "
                "rests on the rock round it. Check [pay]."
            )


def _about_logs(setup: Setup, pp: ModelledGather) -> Iterator[str]:
    assert setup.background
    logs, top = setup.background.logs, setup.background.depths[0][0]
    time, (start, end) = pp.match.placing.time, pp.measured.record.window
    yield from gaps(logs, *setup.background.reach(time - start, end - time))
    first, last = time + logs.time[[0, -1]] - np.interp(top, logs.depth, logs.time)
    missed = (max(first - start, 0) + max(end - last, 0)) / (end - start)
    if missed > _UNLOGGED:
        yield (
            f"The logs span {first:.3f} to {last:.3f} s, and miss {missed:.0%} of pp.window. The "
            "rest is taken as unknown layering like the well's."
        )
