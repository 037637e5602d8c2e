"""The steps of a volume study, as far as the model. `invq.batch.volume` streams the traces."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from invq.data.notes import keep
from invq.errors import InputError
from invq.models.elastic.training import Options, Training, train
from invq.models.elastic.trend import Drift
from invq.models.errors import Errors
from invq.models.facies.joint import Total
from invq.models.facies.scheme import Scheme
from invq.models.facies.training import train_facies
from invq.processing.volume.ties import PlacedWell
from invq.results.volume import facies, findings, sections
from invq.studies.gathers.one_place import choose_place
from invq.studies.kind import Task
from invq.studies.volume.seismic import Seismic, load_seismic
from invq.studies.volume.settings import VolumeStudy, VolumeWell
from invq.wording import listing


@dataclass(frozen=True, eq=False)
class VolumeData:
    """The indexed seismic, the wells placed in it, and any seismic velocities, facies and
    totals."""

    seismic: Seismic
    wells: list[PlacedWell]
    drift: Drift | None
    scheme: Scheme | None
    totals: list[Total]


def load(study: VolumeStudy) -> VolumeData:
    seismic, drift = load_seismic(study), None
    wells = [_placed(well, seismic) for well in study.wells]
    if study.velocity is not None and study.velocity.file is not None:
        field, survey = study.velocity.load(), seismic.survey
        keep(field.notes)
        drift = Drift.of(field, survey.t0 + survey.dt * survey.samples)
    scheme = study.facies.scheme(seismic.survey, wells) if study.facies else None
    totals = [own.total(seismic.survey) for own in study.totals]
    if study.facies and (study.facies.contact or any(own.above for own in totals)):
        unknown = [well.name for well in wells if well.logs.bushing is None]
        if unknown and not study.facies.top_depth:
            keep(
                (
                    f"No kelly_bushing is given for {listing(unknown)}, so depths there were "
                    "taken to be below sea level.",
                )
            )
    return VolumeData(seismic, wells, drift, scheme, totals)


def _placed(well: VolumeWell, seismic: Seismic) -> PlacedWell:
    """A well along its path. It is refused unless it passes the zone within the survey."""
    key, places, survey = f"wells.{well.name}", seismic.places, seismic.survey
    try:
        logs = well.logs()
        times = logs.time_depth.time
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    offsets, on_map = np.column_stack(logs.path.position(logs.md)), logs.path.coordinates(logs.md)
    if well.x is not None and well.y is not None:
        path = offsets + np.array([well.x, well.y])
    elif well.chosen:
        path = offsets * seismic.mapped + survey.sites.xy[choose_place(places, well, key)[0]]
    elif on_map is not None:
        path = np.column_stack(on_map)
    elif len(places) == 1:
        path = 0 * offsets + survey.sites.xy[0]
    else:
        raise InputError(
            f"{key} has no place: give inline and crossline, x and y, cdp, or a deviation that "
            "has X and Y"
        )
    placed = PlacedWell(well.name, logs, survey.geometry.nearest(path))
    if seismic.mapped or well.x is not None or (on_map is not None and not well.chosen):
        middle = np.nanmedian(survey.sites.top) + survey.thickness / 2
        x, y = path[np.abs(times - middle).argmin()]
        distance = places.nearest(x, y, key)[1]
        if distance > 2 * survey.geometry.spacing:
            keep(
                (
                    f"Well {well.name} is {distance:,.0f} m from the nearest trace, "
                    "and is tied there.",
                )
            )
    placed.tie_times(survey)
    return placed


def trained(study: VolumeStudy, data: VolumeData) -> Training:
    """The ties, the model and the blind wells."""
    errors = study.errors.build() if study.errors else Errors()
    options = Options(study.tie.wavelet_length, study.tie.max_shift, errors, data.drift, study.seed)
    training = train(data.seismic.survey, data.wells, options)
    return train_facies(training, data.scheme, options) if data.scheme else training


def prepare(study: VolumeStudy, data: VolumeData) -> Task:
    """The work at the wells alone, as a sweep runs it."""
    survey = data.seismic.survey
    return Task(
        lambda _: findings.describe(trained(study, data), None, None),
        [*findings.plan(survey, data.wells), *([facies.plan(data.scheme)] if data.scheme else [])],
        findings.cautions(survey, data.wells),
        partial(sections.preview, survey, data.wells),
    )
