"""One trial of a calibration: draw a truth, simulate, invert, and see where the truth fell."""

from dataclasses import dataclass
from typing import NotRequired, TypedDict

import numpy as np

from invq.errors import InputError
from invq.studies.kind import Inversion
from invq.studies.layers import draw_truth, true_layers
from invq.studies.methods import Context
from invq.studies.runner import Loaded, execute, load
from invq.studies.settings import InversionStudy, Study
from invq.studies.study_file import kind_named

_STREAM = 9


@dataclass(frozen=True, eq=False)
class Template:
    """A study's own data, which each trial imitates unless they are synthetic, and its problem."""

    like: object
    inversion: Inversion


class Trial(TypedDict):
    """What the journal keeps of a trial: a row for each quantity that has a true value."""

    converged: bool
    verdict: NotRequired[str]
    rows: dict[str, dict[str, object]]


_last: dict[str, Template] = {}


def template(study: Study, version: str) -> Template:
    """The template of a study. A worker keeps it while the `version` of its files is the same."""
    if (found := _last.get(version)) is None:
        if not isinstance(study, InversionStudy) or kind_named(study.kind).synthesize is None:
            raise InputError(
                f"a {study.kind} study gives no posterior of simulated data to calibrate"
            )
        if study.method.name == "anneal":
            raise InputError("annealing gives no intervals to calibrate: leave out method.name")
        loaded = load(study)
        inversion = loaded.prepare()
        assert isinstance(inversion, Inversion)
        found = Template(None if loaded.truth is not None else loaded.data, inversion)
        _last.clear()
        _last[version] = found
    return found


def trial(study: Study, version: str, index: int) -> Trial:
    """For each quantity: its truth, the share of the draws below that, and their spread."""
    own, rng = template(study, version), np.random.default_rng([study.seed, _STREAM, index])
    drawn = own.inversion.problem.prior.sample(rng, 1)
    nuisance = own.inversion.quantities.nuisance
    truth = {name: float(x[0]) for name, x in drawn.items() if name not in nuisance}
    truth |= draw_truth(true_layers(study), {}, rng)

    synthesize = kind_named(study.kind).synthesize
    assert synthesize is not None
    reseeded = study.model_copy(update={"seed": int(rng.integers(2**62))})
    result = execute(Loaded(reseeded, synthesize(study, truth, rng, own.like), truth), Context())
    fit = result._fit
    assert fit is not None
    rows = {}
    for name in dict.fromkeys([*fit.reported, *fit.estimate.draws]):
        x, summary, value = fit.draws[name], fit.summary.loc[name], result.record["truth"].get(name)
        if isinstance(value, float) and np.isfinite(x).all() and np.ptp(x):
            rows[name] = {
                "unknown": name in fit.estimate.draws,
                "truth": value,
                "rank": np.mean(x < value),
                **{column: summary[column] for column in ("unit", "sd", "q05", "q50", "q95")},
            }
    return {"converged": result.converged, "verdict": result.verdict, "rows": rows}
