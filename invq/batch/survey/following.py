"""A study moved to one gather: what follows the horizon in each kind of study."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeAlias, TypeVar, cast

import numpy as np

from invq.batch.survey.settings import Survey
from invq.errors import InputError
from invq.studies.gathers.settings import GatherFiles, Stack
from invq.studies.kind import Truth
from invq.studies.settings import Study
from invq.studies.tables import Settings

if TYPE_CHECKING:
    from invq.studies.ava.settings import AmplitudeSource, AvaStudy
    from invq.studies.gather_q.settings import GatherQStudy, OffsetGatherSettings
    from invq.studies.gather_q.steps import GatherData
    from invq.studies.thin_bed.settings import GatherSettings, ThinBedStudy

SurveyStudy: TypeAlias = "ThinBedStudy | AvaStudy | GatherQStudy"
TraceTable: TypeAlias = "GatherSettings | AmplitudeSource | OffsetGatherSettings"
_Settings = TypeVar("_Settings", bound=Settings)
_Study = TypeVar("_Study", bound=Study)
_Data = TypeVar("_Data")
Intervals = dict[str, tuple[float, float]]
"""The top and base of each layer."""

_HALF_SPACE = 0.02
"""A section shows this many seconds of the rock above and below the target."""


@dataclass(frozen=True)
class Follower(Generic[_Study, _Data]):
    """How a kind of study takes part in a survey.

    ``move(study, time, ps_time, reference)`` gives the study for a gather whose horizon is at those
    times, of which the second may be NaN. ``intervals(study, data, time, medians)`` places the
    layers of a result in a section, in the `domain` of time or depth. ``reference(study, time)`` is
    the default `reference_time`, given the horizon's typical time.
    """

    reference: Callable[[_Study, float], float]
    move: Callable[[_Study, float, float, float], _Study]
    intervals: Callable[[_Study, _Data, float, Truth], Intervals]
    domain: str = "time"


def changed(settings: _Settings, **values: object) -> _Settings:
    """A copy of some settings, with new values for those of these keys that it has."""
    return settings.model_copy(update={k: x for k, x in values.items() if hasattr(settings, k)})


def trace_tables(study: SurveyStudy) -> dict[str, TraceTable]:
    """The `pp` and `ps` tables that a study has."""
    return {key: table for key in ("pp", "ps") if (table := getattr(study, key, None))}


def _bed_reference(study: ThinBedStudy, typical: float) -> float:
    stated = [layer.time for layer in study.layers if layer.time]
    return float(stated[0] if stated else np.mean(study.pp.window))


def _move_windows(
    study: ThinBedStudy, time: float, ps_time: float, reference: float
) -> ThinBedStudy:
    shifts = {"pp": time - reference}
    if study.ps:
        ps_reference = np.interp(reference, study.pp.window, study.ps.window)
        shifts["ps"] = np.nan_to_num(ps_time, nan=ps_reference * time / reference) - ps_reference
    tables = {
        key: changed(table, window=tuple(float(end + shifts[key]) for end in table.window))
        for key, table in study.gathers.items()
    }
    layers = [
        changed(layer, time=layer.time + shifts["pp"]) if layer.time else layer
        for layer in study.layers
    ]
    return changed(study, **tables, layers=layers)


def _bed_intervals(
    study: ThinBedStudy | AvaStudy, data: object, time: float, medians: Truth
) -> Intervals:
    """The first bed's top is put at the horizon."""
    top = float(time if np.isfinite(time) else FOLLOWERS[study.kind].reference(study, time))
    found = {}
    for place, layer in enumerate(study.layers):
        twt = medians.get(f"{layer.name}.twt")
        if twt is None and isinstance(layer.thickness, float) and isinstance(layer.vp, float):
            twt = 2 * layer.thickness / layer.vp
        if twt is None and place == 0:
            found[layer.name] = (top - _HALF_SPACE, top)
        else:
            found[layer.name] = (top, top := top + (_HALF_SPACE if twt is None else twt))
    return found


def _pick_reference(study: AvaStudy, typical: float) -> float:
    return typical if np.isfinite(typical) else study.pp.time or typical


def _move_picks(study: AvaStudy, time: float, ps_time: float, reference: float) -> AvaStudy:
    times = {"pp": time, "ps": ps_time}
    if study.ps and np.isnan(ps_time):
        if study.ps.time and study.pp.time:
            times["ps"] = time * (study.ps.time / study.pp.time)
        elif study.velocity and study.velocity.vp_vs:
            times["ps"] = time * ((1 + study.velocity.vp_vs) / 2)
        else:
            raise InputError(
                "the PS reflection has no time: give survey.ps_horizon, or velocity.vp_vs, or "
                "pp.time and ps.time at any one gather"
            )
    tables = trace_tables(study).items()
    return changed(study, **{key: changed(x, time=times[key], horizon=None) for key, x in tables})


def _reflection_times(study: GatherQStudy) -> np.ndarray:
    from invq.studies.gather_q.earth import build_model
    from invq.studies.gather_q.steps import velocity_at

    velocity = velocity_at(study.velocity) if study.velocity else None
    return np.asarray(build_model(study, velocity).centre.stacking("pp").times)


def _nearest_reflection(study: GatherQStudy, typical: float) -> float:
    times = _reflection_times(study)
    return float(times[np.argmin(np.abs(times - typical))])


def _stretch_layers(
    study: GatherQStudy, time: float, ps_time: float, reference: float
) -> GatherQStudy:
    """The layers above the horizon stretch in proportion, and those below it keep their size."""
    old = _reflection_times(study)
    new = np.where(old <= reference, old * time / reference, old + time - reference)
    if study.velocity:
        return changed(study, velocity=changed(study.velocity, times=new.tolist()))
    from invq.studies.layers import build_earth

    known, layers = build_earth(study.layers).known, list(study.layers)
    factors = np.diff(new, prepend=0) / np.diff(old, prepend=0)
    for place, layer in enumerate(layers):
        thickness = known.get(f"{layer.name}.thickness")
        if place < len(factors) and thickness is None:
            raise InputError(
                f"layers.{layer.name}.thickness has a prior, which cannot follow survey.horizon: "
                "give a value, or use a [velocity] table with its uncertainty"
            )
        stretched = thickness and float(thickness * factors[place])
        layers[place] = changed(layer, thickness=stretched, top=None)
    return changed(study, layers=layers)


def _depth_intervals(
    study: GatherQStudy, data: GatherData, time: float, medians: Truth
) -> Intervals:
    from invq.studies.gather_q.earth import build_model

    model = build_model(study, data.velocity)
    depths = np.r_[0, np.cumsum(model.centre.thickness)].tolist()
    return {name: (depths[n], depths[n + 1]) for n, name in enumerate(model.names)}


FOLLOWERS: dict[str, Follower] = {
    "thin-bed": Follower(_bed_reference, _move_windows, _bed_intervals),
    "ava": Follower(_pick_reference, _move_picks, _bed_intervals),
    "gather-q": Follower(_nearest_reflection, _stretch_layers, _depth_intervals, "depth"),
}


def for_survey(given: Study, survey: Survey) -> tuple[SurveyStudy, Survey]:
    """A study that takes one gather at a time, and its survey with any horizons that it named."""
    study = cast("SurveyStudy", given)
    if study.kind not in FOLLOWERS:
        raise InputError(f"survey: a {study.kind} study has none. These do: {', '.join(FOLLOWERS)}")
    if study.synthetic is not None:
        raise InputError("survey: it reads its gathers from files, so leave out [synthetic]")
    if study.method.name == "anneal":
        raise InputError("method.name: a survey maps percentiles, which annealing cannot give")
    tables = trace_tables(study)
    for key, table in tables.items():
        survey = changed(survey, headers={**(table.headers or {}), **survey.headers})
        if not isinstance(table, GatherFiles):
            continue
        if table.stacks and key in survey.stacks:
            raise InputError(f"survey.stacks.{key} and {key}.stacks: give only one of them")
        if table.stacks:
            survey = changed(
                survey, stacks=dict[str, list[Stack]](survey.stacks.items()) | {key: table.stacks}
            )
            tables[key] = changed(table, stacks=None, corrected=table.corrected is not False)
    for key, stacks in dict[str, list[Stack]](survey.stacks.items()).items():
        if key not in tables or study.kind == "gather-q":
            raise InputError(f"survey.stacks.{key} needs a thin-bed or AVA study with [{key}]")
        stacked = {"file": stacks[0].file, "angle_header": "offset", "headers": None}
        tables[key] = changed(tables[key], **stacked, gather_header="cdp")
    own = {key: getattr(table, "horizon", None) for key, table in tables.items()}
    horizons = {"horizon": own.get("pp"), "ps_horizon": own.get("ps")}
    survey = changed(survey, **{k: getattr(survey, k) or x for k, x in horizons.items()})
    if survey.horizon is None and survey.ps_horizon:
        raise InputError("survey.horizon is missing: a PS horizon needs the PP one too")
    if study.kind == "ava" and not (
        survey.horizon or all(getattr(x, "time", None) for x in tables.values())
    ):
        raise InputError("survey.horizon is missing: give it, or the time of a flat reflection")
    for key, table in tables.items():
        if table.chosen:
            raise InputError(
                f"{key}.{table.chosen[0]}: in a survey, choose gathers with survey.cdps, "
                "survey.inlines or survey.crosslines"
            )
    return changed(study, **tables), survey
