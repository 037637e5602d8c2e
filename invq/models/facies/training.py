"""From a trained Gaussian model and the wells' facies to a `FaciesModel`, and its blind tests."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from invq.arrays import Array
from invq.models.elastic.posterior import Model
from invq.models.elastic.spectra import measure_layering
from invq.models.elastic.training import Options, Training, predict
from invq.models.elastic.trend import fit_trend
from invq.models.facies.chain import learn_chain
from invq.models.facies.depths import learn_depths
from invq.models.facies.model import FaciesModel
from invq.models.facies.posterior import FaciesPosterior
from invq.models.facies.rocks import Column, learn_rocks
from invq.models.facies.scheme import Scheme
from invq.processing.volume.survey import Survey
from invq.processing.volume.ties import WellTie

HORIZON_ERROR = 0.002
"""Seconds. Our choice of the standard deviation of a pick: half a usual sample."""
_LEAST_RESIDUAL = 0.02
"""The rock within facies has at least this share of the power of all the layering, so that blocked
logs are not taken to be exact."""


@dataclass(frozen=True, eq=False)
class AtWell:
    """A well's logged facies, and the posteriors at its place with the seismic and without."""

    column: Column
    model: FaciesModel
    posterior: FaciesPosterior
    prior: FaciesPosterior

    @property
    def thickness(self) -> Array:
        """The logged vertical thickness of each facies in the zone, in m."""
        states, count = self.column.states, self.column.count
        steps = np.gradient(self.column.tie.at.well.logs.depth)
        return np.bincount(states + 1, steps, count + 3)[1 : count + 1].astype(float)


@dataclass(frozen=True, eq=False)
class FaciesTraining(Training):
    """The wells' facies as `columns`, and as predicted `at_wells`. With several, each
    `is_blind`."""

    model: FaciesModel
    columns: list[Column]
    at_wells: list[AtWell]
    is_blind: bool


def train_facies(training: Training, scheme: Scheme, options: Options) -> FaciesTraining:
    """Learn the facies from all the wells, and again without each."""
    survey = training.survey
    model, columns = _learned(survey, training.model, training.ties.wells, scheme, options)
    blind, tests = [], []
    for fold in training.folds:
        if not any(tie.name in scheme.logs for tie in fold.others):
            continue
        without = _learned(survey, fold.model, fold.others, scheme, options)[0]
        blind.append(predict(survey, without, fold.tie))
        for column in _columns(survey, [fold.tie], scheme):
            error = without.horizon_error
            tests.append(
                _tested(survey, without, column.repicked(model.rocks, error) if error else column)
            )
    at_wells = tests or [_tested(survey, model, column) for column in columns]
    return FaciesTraining(
        survey, training.ties, model, training.folds, blind, columns, at_wells, bool(tests)
    )


def _tested(survey: Survey, model: FaciesModel, column: Column) -> AtWell:
    place = np.array([column.tie.at.place])
    prior = model.prior(survey.sites[place])
    assert isinstance(prior, FaciesPosterior)
    return AtWell(column, model, model.invert(survey.patch(place, deep=True)), prior)


def _columns(survey: Survey, ties: Sequence[WellTie], scheme: Scheme) -> list[Column]:
    top, base, count = survey.sites.top, survey.sites.base, len(scheme.names)
    return [
        Column(tie, scheme.logs[tie.name], count, top[tie.at.place], base[tie.at.place])
        for tie in ties
        if tie.name in scheme.logs
    ]


def _learned(
    survey: Survey, model: Model, ties: Sequence[WellTie], scheme: Scheme, options: Options
) -> tuple[FaciesModel, list[Column]]:
    error = HORIZON_ERROR * survey.bounded
    rocks, columns = learn_rocks(scheme, _columns(survey, ties, scheme), error)
    stripped = [column.stripped(rocks) for column in columns]
    sites = survey.sites[np.array([tie.at.place for tie in stripped])]
    layering = measure_layering(stripped, sites, survey.bounded, stripped=True)
    least = _LEAST_RESIDUAL * model.layering.zone
    residual = replace(
        model,
        trend=fit_trend(stripped, sites, survey.thickness, options.drift, bounded=False),
        layering=replace(layering, background=layering.background + least),
        _gains={},
    )
    everywhere = survey.sites[np.array([tie.at.place for tie in ties])]
    return FaciesModel(
        **{own.name: getattr(model, own.name) for own in fields(Model)},
        scheme=scheme,
        rocks=rocks,
        chain=learn_chain(scheme, rocks, columns, sites.xy),
        depths=learn_depths(ties, everywhere, scheme.depth_error),
        residual=residual,
        horizon_error=error,
        seed=options.seed,
    ), columns
