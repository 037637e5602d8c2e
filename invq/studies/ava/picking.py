"""The amplitudes that an AVA study picks on its gathers."""

from dataclasses import dataclass, replace

import numpy as np

from invq.arrays import Array
from invq.data.traces import Traces
from invq.errors import InputError
from invq.processing.gather_line import GatherLine
from invq.processing.picking import AngleAmplitudes, pick_amplitudes
from invq.processing.wavelets import Wavelet
from invq.studies.ava.settings import AmplitudeSource, AvaStudy
from invq.studies.gathers.lines import open_line, reflection_times
from invq.studies.gathers.one_place import choose_place

_AS_ONE_FILE = {"stacks": None, "angle_header": "offset", "headers": None, "gather_header": "cdp"}


@dataclass(frozen=True, eq=False)
class PickedTraces:
    """The traces of the picked gathers, the event's time in each, and how to read them."""

    traces: Traces
    times: Array
    settings: AmplitudeSource


@dataclass(frozen=True, eq=False, kw_only=True)
class Picked(AngleAmplitudes):
    """Amplitudes with the traces that they were picked on, which a simulation imitates."""

    recording: PickedTraces


def pick_gathers(study: AvaStudy, key: str, settings: AmplitudeSource) -> Picked:
    """The amplitudes of the gather that the table ``key`` names, averaged with its neighbours."""
    line = open_line(key, settings, study.velocity)
    times, notes = reflection_times(line, settings)
    places = line.reader.places
    centre, chosen = choose_place(places, settings, key)
    if np.isnan(times[centre]):
        raise InputError(
            f"{key}.horizon is off the data at gather {places.name(centre).removeprefix('cdp ')}: "
            f"it has no time there within the record. Choose another place"
        )
    near = [n for n in places.around(centre, settings.neighbours) if np.isfinite(times[n])]
    cdps = np.array(list(line.rows))[near].tolist()
    gathers = line.read(cdps, times[near].tolist())
    picks, snapped = pick_amplitudes(
        key,
        gathers,
        times[near],
        settings.snap,
        stated_wavelet(study, line),
        study.allowed["moveout"],
    )
    if settings.decay == "fit":  # A few gathers could not measure the line's decay again.
        settings = settings.model_copy(update={"decay": line.decay})
    if settings.stacks:
        settings = settings.model_copy(update=_AS_ONE_FILE)
    picks = replace(
        picks,
        description=f"{picks.description}. {line.describe().rstrip('.')}",
        from_offsets=not line.reader.has_angles,
        notes=line.notes + notes + chosen + picks.notes,
    )
    return Picked(**vars(picks), recording=PickedTraces(line.recorded(cdps), snapped, settings))


def stated_wavelet(study: AvaStudy, line: GatherLine) -> Wavelet | None:
    """The study's `[wavelet]`, which is that of its PP gathers."""
    if study.wavelet is None or line.key != "pp":
        return None
    if (wavelet := study.wavelet.load(line.first_traces.interval)) is None:
        raise InputError(
            "wavelet.estimate gives no phase or size, so picks cannot use it: leave it out"
        )
    return wavelet
