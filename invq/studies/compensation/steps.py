"""The steps that inverse Q filtering and migration share: from keys to traces and Q."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from forward.compensation import Compensation
from invq.arrays import Array
from invq.data.trace_index import TraceIndex
from invq.errors import InputError
from invq.processing.compensation.q_model import QModel, stratified_draws
from invq.processing.compensation.strata import Strata, strata_from_values
from invq.results.record import expecting_intact
from invq.studies.attenuation import AttenuationSettings
from invq.studies.compensation.inherited import strata_from_result
from invq.studies.compensation.settings import CompensatingStudy, QSettings
from invq.studies.layers import Layer, build_earth
from invq.studies.methods import Context
from invq.studies.prior_tables import PriorTable
from invq.studies.settings import TraceFile, open_traces
from invq.wording import listing
from priors import Rock

SAMPLES = 4000  # of a prior, from which the few draws to run are picked
_LAYER_STREAM, _Q_STREAM = 11, 12
_Item = TypeVar("_Item")
_Done = TypeVar("_Done")


def open_timed(settings: TraceFile, key: str) -> TraceIndex:
    """The index of the traces in the table ``key``, which have a sample interval."""
    index = open_traces(settings, key)
    if index.read_as_stored(0).interval and index.samples < 4:
        raise InputError(
            f"{index.source}: traces of {index.samples} samples are too short. Check the file."
        )
    return index


def counted(
    context: Context, label: str, total: int, work: Callable[[_Item], _Done], items: Iterable[_Item]
) -> Iterator[_Done]:
    """The work on each of ``total`` items, in order, with its progress shown."""
    context.progress(label, 0.0)
    for done, result in enumerate(context.map(work, items), 1):
        context.progress(label, done / total)
        yield result


def load_strata(model: QSettings, layers: Sequence[Layer], seed: int) -> Strata | None:
    """The layers of a study or of the result that it names, if it has either."""
    if model.result is not None and layers:
        raise InputError("model.result brings its own layers: remove it, or [[layers]]")
    if model.result is not None:
        with expecting_intact(model.result):
            return strata_from_result(model.result)
    if not layers:
        return None
    earth, rng = build_earth(layers), np.random.default_rng([seed, _LAYER_STREAM])
    return strata_from_values(earth.names, {**earth.known, **earth.sample(rng, SAMPLES)})


def build_q_model(
    study: CompensatingStudy,
    q: float | PriorTable | None,
    scale: float | PriorTable,
    strata: Strata | None,
) -> QModel:
    """Q from ``q`` or else from ``strata``, times ``scale``. For a grid of Q, ``q`` is one."""
    asked = study.compensation
    compensation = Compensation(
        law_in_use(study.attenuation, strata).build(), asked.mode, asked.ceiling
    )
    if compensation.attenuation.law == "none":
        return QModel(np.array([np.inf]), np.empty((0, 1)), False, compensation)
    rng = np.random.default_rng([study.seed, _Q_STREAM])
    samples = _unscaled(q, strata, rng)
    samples = samples * _sampled(scale, len(samples) if len(samples) > 1 else SAMPLES, rng)
    uncertain = (samples != samples[0]).any()
    draws = stratified_draws(samples, asked.draws if uncertain else 0)
    warnings = (*strata.warnings, *_overruled(study.attenuation, strata)) if strata else ()
    return QModel(np.median(samples, axis=0), draws, q is None, compensation, warnings)


def _unscaled(
    q: float | PriorTable | None, strata: Strata | None, rng: np.random.Generator
) -> Array:
    if q is not None:
        if strata is not None and strata.has_q:
            raise InputError(f"Q is given by both model.q and {strata.source}: remove one")
        return _sampled(q, SAMPLES, rng)
    if strata is None or not strata.has_q:
        raise InputError(
            "there is no Q: give model.q, model.result or each layer's qp, or else set "
            'attenuation.law = "none"'
        )
    if missing := [n for n, x in zip(strata.names, strata.q[0], strict=True) if np.isnan(x)]:
        raise InputError(f"layers: no qp for {listing(missing)}. Give one, or inf for no loss")
    return strata.q


def _sampled(value: float | PriorTable, count: int, rng: np.random.Generator) -> Array:
    if isinstance(value, PriorTable):
        return Rock("all", {"qp": value.build()}).sample(rng, count)["all.qp"][:, None]
    return np.array([[value]])


def _overruled(own: AttenuationSettings, strata: Strata) -> list[str]:
    """A warning if the study's keys change the meaning of a Q that depends on frequency."""
    found, stated = strata.attenuation, own.model_dump(exclude_unset=True)
    changed = [f"attenuation.{key}" for key, x in stated.items() if found.get(key, x) != x]
    if found.get("law") != "power-law" or not changed:
        return []
    return [
        f"The Q of model.result holds only with its own power law and reference frequency, which "
        f"{listing(changed)} overrules. Leave that out to carry them over."
    ]


def law_in_use(own: AttenuationSettings, strata: Strata | None) -> AttenuationSettings:
    """The study's own keys, over those under which a result's Q was found."""
    inherited = dict(strata.attenuation) if strata else {}
    merged = inherited | own.model_dump(exclude_unset=True)
    if inherited.get("definition", merged.get("definition")) != merged.get("definition"):
        raise InputError(
            f"attenuation.definition: the Q of model.result is by the {inherited['definition']} "
            "definition. Leave this key out"
        )
    return AttenuationSettings.model_validate(merged)
