"""What reflection gathers cannot be trusted to say."""

from collections.abc import Iterator

import numpy as np

from forward.compensation import NEPERS_PER_DB
from invq.models.reflections.measurement import Measurement
from invq.wording import listing, number

_NOTABLE_COLOUR = 0.01
_NOTABLE_SOURCE_ERROR = 0.05
_NOTABLE_TIME_ERROR = 0.03


def caveats(measured: Measurement) -> list[str]:
    """Warnings that do not depend on the prior."""
    lines = [measured.left_out(o) for o in measured.omissions if not measured.routine(o)]
    for check in (_lost_events, _source, _interference, _times, _gains_with_depth):
        lines += check(measured)
    return lines


def _lost_events(measured: Measurement) -> Iterator[str]:
    names = measured.model.names
    for wave in measured.gathers:
        q, top = "Qp" if wave == "pp" else "Qs", 0
        for base in (event.layer for event in measured.events if event.wave == wave):
            if base > top:
                yield (
                    f"No {wave.upper()} event parts {listing(names[top : base + 1])}, so the data "
                    f"fix little more than their average {q}."
                )
            top = base + 1
        if names[top:]:
            yield f"No {wave.upper()} event has passed through {listing(names[top:])}."


def _source(measured: Measurement) -> Iterator[str]:
    origin, first = measured.source.origin, measured.model.names[0]
    if "pp" not in measured.gathers:
        yield "With no PP gather, only the change of Qps with offset parts Qp from Qs."
    if origin == "unknown":
        yield (
            "The source is unknown, so loss above the first event looks like a duller source. Q "
            f"of {first}, and with it every effective Q, rests only on how spectra change with "
            "offset, which arrays and directivity also affect. Deeper intervals need no source."
        )
    elif origin == "measured":
        yield (
            "The source comes from an autocorrelation, which takes the reflectivity in its window "
            "to be white and already holds the loss down to it. Q above that window, and with it "
            "every effective Q, rests only on how spectra change with offset."
        )
    elif measured.spectra.source_error > _NOTABLE_SOURCE_ERROR:
        yield (
            "The events do not have the spectrum of the given wavelet, so it was allowed to "
            f"change smoothly, and Q of {first} is less certain. Check [wavelet] and the "
            "attenuation law, and keep `band` inside any filter that the data have been through."
        )


def _interference(measured: Measurement) -> Iterator[str]:
    fits = measured.spectra.events
    coloured = [x for x in fits if x.colour > max(_NOTABLE_COLOUR, 2 * x.allowed_colour)]
    if coloured:
        ripple = np.median([fit.colour for fit in coloured]) / NEPERS_PER_DB
        yield (
            f"{len(coloured)} of the {len(measured.events)} events are not clean single "
            f"reflections: their spectra bend by about {number(ripple, 2)} dB in ways that Q "
            "cannot explain, as tuning and interference do. The intervals are widened to match, "
            "but this is apparent Q: a smooth tilt from layering or processing looks like loss."
        )


def _times(measured: Measurement) -> Iterator[str]:
    """A layer's Q is off by the same share as its travel time."""
    if measured.model.variants and not measured.model.picked:
        return
    for wave in measured.gathers:
        fits = [fit for fit in measured.spectra.events if fit.event.wave == wave and fit.single]
        delays = np.diff([np.median(fit.delays) for fit in fits], prepend=0)
        times = np.diff([np.median(fit.event.legs.sum(axis=1)) for fit in fits], prepend=0)
        wrong = np.abs(delays) > np.maximum(_NOTABLE_TIME_ERROR * np.abs(times), 0.01)
        if wrong.any():
            worst = int(np.argmax(np.abs(delays / times) * wrong))
            yield (
                f"The model's times are off: {measured.label(fits[worst].event)} comes "
                f"{1e3 * abs(delays[worst]):.0f} ms {'late' if delays[worst] > 0 else 'early'} "
                f"across its interval, so Q there may be wrong by "
                f"{abs(delays / times)[worst]:.0%}. Mend the velocities, or give them priors."
            )


def _gains_with_depth(measured: Measurement) -> Iterator[str]:
    spectra = measured.spectra
    scores = spectra.losses / np.sqrt(np.diag(spectra.covariance))
    if gaining := [n for n, z in zip(measured.model.q_names, scores, strict=False) if z < -2.5]:
        yield (
            f"The data ask for a negative {listing(gaining)}: high frequencies grow along the "
            "path, which no rock does. Suspect tuning, spectral balancing or inverse Q filtering. "
            "The values given for it and its neighbours come from the prior's bound, not the rock."
        )
