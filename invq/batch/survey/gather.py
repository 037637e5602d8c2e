"""The run at one gather, and the little of it that a survey keeps."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NotRequired, TypedDict

import numpy as np

from invq.batch.identity import fingerprint
from invq.batch.report import key_quantities
from invq.batch.survey.following import FOLLOWERS, Intervals, SurveyStudy, changed
from invq.batch.survey.sites import Site
from invq.data.notes import keeping_notes
from invq.processing.gather_reader import GatherReader
from invq.results.answer import percentiles
from invq.results.verdict import POOR_FIT
from invq.studies.methods import Context
from invq.studies.runner import Loaded, execute
from invq.studies.settings import holding
from invq.studies.study_file import kind_named

STATISTICS = ("p10", "p50", "p90", "information")


class GatherSummary(TypedDict):
    """What the journal keeps of a gather. `Maps` holds the same for all of them."""

    verdict: NotRequired[str]
    checks: dict[str, float]
    levels: dict[str, list[float]]
    units: dict[str, str]
    key: list[str]
    probabilities: dict[str, float]
    intervals: Intervals
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class GatherRunner:
    """Runs a study at any gather. `reference` is the horizon's time for the study as written."""

    study: SurveyStudy
    sources: Mapping[str, GatherReader]
    reference: float

    def moved(self, site: Site) -> SurveyStudy:
        """The study at a gather, with a seed that depends on its place and on nothing else."""
        study, (time, ps_time) = self.study, site.times.values()
        if np.isfinite(time):
            study = FOLLOWERS[study.kind].move(study, time, ps_time, self.reference)
        return changed(study, seed=int(fingerprint([study.seed, site.place])[:12], 16))

    def load(self, site: Site) -> Loaded:
        """Read one gather, and no more of the files."""
        study, tables = self.moved(site), {}
        for key, reader in self.sources.items():
            table = holding(getattr(study, key), reader.traces(site.rows[key]))
            tables[key] = table if reader.stack_angles else changed(table, headers=reader.words)
        with keeping_notes() as notes:
            data = kind_named(study.kind).load(changed(study, **tables))
        return Loaded(study, data, notes=tuple(notes))

    def __call__(self, site: Site) -> GatherSummary:
        loaded = self.load(site)
        result = execute(loaded, Context())
        assert result._fit is not None
        summary, details = result.summary, result.record["details"]
        levels = {
            name: [*percentiles(draws), summary.at[name, "information"]]
            for name, draws in result._fit.draws.items()
        }
        medians = {name: own[1] for name, own in levels.items()}
        place = FOLLOWERS[loaded.study.kind].intervals
        lithologies = {
            f"{layer} is {rock}": share
            for layer, shares in details.get("lithologies", {}).items()
            for rock, share in sorted(shares.items())
        }
        poor = result.verdict == POOR_FIT or any(check["poor"] for check in details["fit"])
        return {
            "verdict": result.verdict,
            "checks": {
                "converged": result.converged,
                "r_hat": summary["r_hat"].max(),
                "misfit": max((check["size"] for check in details["fit"]), default=np.nan),
                "poor_fit": poor or details.get("none_fits", False),
            },
            "levels": {name: [float(f"{x:.7g}") for x in own] for name, own in levels.items()},
            "units": {name: unit for name, unit in summary["unit"].items() if unit},
            "key": key_quantities(result),
            "probabilities": details.get("exceed", {}) | lithologies,
            "intervals": place(loaded.study, loaded.data, site.times["time"], medians),
            "warnings": result.warnings,
        }
