"""The problem of a thin-bed study whose likelihood holds the errors of its model."""

from dataclasses import replace
from functools import partial
from typing import Any

from invq.inference.problem import Problem
from invq.processing.layering import Layering
from invq.processing.wavelets import tuning_time
from invq.studies.kind import Inversion
from invq.studies.thin_bed.derived import quantities
from invq.studies.thin_bed.earths import well_layering
from invq.studies.thin_bed.gathers import Gathers
from invq.studies.thin_bed.mirrors import mirrors
from invq.studies.thin_bed.modelled import figures
from invq.studies.thin_bed.modelled.errors import Missing
from invq.studies.thin_bed.modelled.findings import DIFFERENCE, cautions, describe, plan
from invq.studies.thin_bed.modelled.gather import best_candidate, model_gather
from invq.studies.thin_bed.settings import ThinBedStudy
from priors import Earth, Joint, JointLogNormal

_IN_LOGS, _UNIFORM, _NO_WELL = (0.4, 0.8), (1.0, 0.4), (0.1, 1.5)
"""The median of the difference, and the standard deviation of its logarithm."""
_UNITS = {"shift": "s", "moveout": "s", "phase": "degrees"}


def modelled_inversion(study: ThinBedStudy, gathers: Gathers, earth: Earth) -> Inversion:
    missing, prior = _missing_layering(study)
    modelled = {
        key: model_gather(study, best_candidate(study, key, gather, earth), missing)
        for key, gather in gathers.items()
    }
    levels = Joint(prior, *(own.priors for own in modelled.values()))
    observations = [own.observation for own in modelled.values()]
    twins = [] if study.in_logs else mirrors(earth)
    # Small differences all fit alike, which in their logarithm is a long tail that is slow to walk.
    problem = Problem(Joint(earth, levels), observations, {DIFFERENCE: "linear"}, twins)
    pp = modelled["pp"].chosen.measured
    tuning = tuning_time(pp.wavelet, 0.5 / pp.event.traces.interval)
    operators = {key: own.operator for key, own in modelled.items()}
    reported = quantities(earth, study.beds, operators, tuning, list(levels.support))
    units = {f"{key}.{name}": unit for key in modelled for name, unit in _UNITS.items()}
    return Inversion(
        problem,
        partial(describe, study, earth, modelled),
        replace(reported, units={**reported.units, **units}),
        plan(study, modelled),
        cautions(study, modelled),
        partial(figures.preview, study, modelled),
    )


def _missing_layering(study: ThinBedStudy) -> tuple[Missing, dict[Any, Any]]:
    """What the model lacks, and the prior of its strength unless that is stated.

    Logs lack some of the well's layering, and uniform layers all. With no well, it may be any size.
    """
    layering = well_layering(study)
    median, spread = _IN_LOGS if study.in_logs else _UNIFORM if layering else _NO_WELL
    stated = study.errors.layering if study.errors else None
    usual = median if stated is None else stated
    unchecked = usual * _IN_LOGS[0] / median if layering else 0.0
    missing = Missing(layering or Layering.typical(), usual, usual, unchecked)
    if stated is not None:
        return missing, {}
    prior = JointLogNormal([median], [[spread**2]])
    return replace(missing, level=DIFFERENCE), {(DIFFERENCE,): prior}
