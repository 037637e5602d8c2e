"""The path from a study to its result: load, prepare, solve, describe."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from invq.data import limits
from invq.data.notes import keeping_notes
from invq.errors import InputError
from invq.inference.values import as_batch
from invq.parsed import Parsed
from invq.results.cost_maps import cost_section
from invq.results.fit import Fit
from invq.results.result import Result, fit_facts, new_result
from invq.results.review import review
from invq.studies.attenuation import QStudy
from invq.studies.exceedance import check_names, with_exceedance
from invq.studies.kind import Inversion, Task
from invq.studies.layers import draw_truth, true_layers
from invq.studies.methods import Context, Solver
from invq.studies.prior_tables import cautions
from invq.studies.resuming import Checkpoints
from invq.studies.settings import InversionStudy, Study, Synthetic
from invq.studies.study_file import (
    Overrides,
    Source,
    kind_named,
    read_source,
    require_files,
    settle,
)
from invq.wording import once_each, suggestion

_DATA_STREAM, _METHOD_STREAM = 1, 2


@contextmanager
def blaming(source: Source) -> Iterator[None]:
    """Put the study file's name in front of any message about bad input."""
    try:
        yield
    except InputError as error:
        if isinstance(source, Mapping) or str(error).startswith(str(source)):
            raise
        raise InputError(f"{source}: {error}") from None


def read_study(source: Source, overrides: Mapping[str, object] | None = None) -> Study:
    """The checked settings of a study, all of whose files exist."""
    with blaming(source):
        keys, folder = read_source(source, overrides)
        if "survey" in keys:
            raise InputError("this command takes one gather: use a study with no [survey] table")
        study = settle(keys, folder)
        require_files(study)
    return study


@dataclass(frozen=True, eq=False)
class Loaded:
    """A study with its data in memory, any true values, and what its readers assumed."""

    study: Study
    data: object
    truth: Mapping[str, float] | None = None
    notes: tuple[str, ...] = ()

    def prepare(self) -> Inversion | Task:
        with keeping_notes() as notes:
            prepared = kind_named(self.study.kind).prepare(self.study, self.data)
        if isinstance(prepared, Inversion):
            limits.UNKNOWNS.check(len(prepared.problem.names), "layers")
        if isinstance(prepared, Inversion) and (exceed := getattr(self.study, "exceed", None)):
            trial = prepared.problem.prior.sample(np.random.default_rng(0), 2)
            check_names(exceed, [*trial, *prepared.quantities.derive(trial)])
        _check_mapped(self.study, prepared)
        said = "\n".join([*prepared.plan, *prepared.warnings])
        unsaid = [note for note in (*self.notes, *notes) if note not in said]
        return replace(prepared, warnings=list(dict.fromkeys([*prepared.warnings, *unsaid])))


def _check_mapped(study: Study, prepared: Inversion | Task) -> None:
    for pair in study.mapped:
        if isinstance(prepared, Task):
            raise InputError(f"report.cost_maps: a {study.kind} study has no one cost to map")
        if pair[0] == pair[1]:
            raise InputError(f"report.cost_maps: give two different unknowns, not {pair[0]} twice")
        for name in pair:
            if name not in (names := prepared.problem.names):
                hint = suggestion(name, names)
                raise InputError(f"report.cost_maps: {name!r} is not an unknown here. {hint}")


def load(study: Study) -> Loaded:
    """Read a study's files, or make its synthetic data."""
    kind, synthetic = kind_named(study.kind), getattr(study, "synthetic", None)
    with keeping_notes() as notes:
        if synthetic is None or kind.synthesize is None:
            loaded = Loaded(study, kind.load(study))
        else:
            loaded = made_up(study, None)
    return replace(loaded, notes=tuple(notes))


def made_up(study: Study, like: object) -> Loaded:
    """Synthetic data, with the geometry and noise of ``[synthetic]`` or of the data `like`."""
    kind, synthetic = kind_named(study.kind), getattr(study, "synthetic", None) or Synthetic()
    assert kind.synthesize is not None
    seed = study.seed if synthetic.seed is None else synthetic.seed
    rng = np.random.default_rng([seed, _DATA_STREAM])
    truth = draw_truth(true_layers(study), synthetic.truth, rng)
    if isinstance(study, QStudy):
        truth = dict(study.with_exponent(truth, rng))
    return Loaded(study, kind.synthesize(study, truth, rng, like), truth)


def execute(loaded: Loaded, context: Context, checkpoints: Checkpoints | None = None) -> Result:
    """Run a loaded study. Its inputs are not hashed, and only checkpoints are written."""
    study, prepared = loaded.study, loaded.prepare()
    known = prepared.warnings
    fit, facts = None, dict[str, object]()
    started = time.perf_counter()
    if isinstance(prepared, Task):
        findings = prepared.execute(context)
        findings = replace(findings, warnings=[*prepared.warnings, *findings.warnings])
        facts = {"evaluations": 0, "seconds": time.perf_counter() - started}
    else:
        assert isinstance(study, InversionStudy)
        prepared, fit, facts = _invert(study, prepared, context, checkpoints)
        own = with_exceedance(study.exceed, fit, prepared.describe(fit))
        if study.mapped:
            own = replace(own, sections=[*own.sections, cost_section(fit, study.mapped)])
        warnings = list(dict.fromkeys([*known, *prepared.warnings, *own.warnings]))
        findings = review(fit, replace(own, warnings=warnings))
        if loaded.truth is not None:
            facts["truth"] = _true_quantities(fit, loaded.truth)
    notes = checkpoints.notes if checkpoints else []
    findings = replace(findings, warnings=[*findings.warnings, *_cautions(study), *notes])
    facts |= {"plan": list(prepared.plan), "study": study_keys(study), "seed": study.seed}
    return new_result(study.kind, findings, facts, fit)


def _cautions(study: Study) -> list[str]:
    return list(cautions(getattr(study, "layers", None) or ()))


def _invert(
    study: InversionStudy, inversion: Inversion, context: Context, checkpoints: Checkpoints | None
) -> tuple[Inversion, Fit, dict[str, object]]:
    seed = np.random.SeedSequence([study.seed, _METHOD_STREAM])
    solver = Solver(study.method, seed, context, checkpoints)
    started = time.perf_counter()
    if inversion.solve is None:
        estimate = solver(inversion.problem)
    else:
        inversion, estimate = inversion.solve(solver)
    fit = Fit(inversion.problem, estimate, inversion.quantities, study.shown_in)
    facts = {"evaluations": solver.evaluations, "seconds": time.perf_counter() - started}
    resumed = {"resumed": True} if checkpoints and checkpoints.resumed else {}
    return inversion, fit, {**fit_facts(fit), **facts, **resumed}


def _true_quantities(fit: Fit, truth: Mapping[str, float]) -> dict[str, float]:
    """The true value of each quantity that the truth decides, whatever the other unknowns are."""
    first, second = (
        {
            **{name: x[[row]] for name, x in fit.prior.items() if name in fit.estimate.draws},
            **as_batch(truth),
        }
        for row in (0, 1)
    )
    first, second = ({**values, **fit.quantities.derive(values)} for values in (first, second))
    return {
        name: float(np.ravel(first[name])[0])
        for name in fit.draws
        if np.array_equal(first[name], second[name])
    }


def study_keys(study: Study) -> dict[str, Parsed]:
    """Every setting of a study, with its defaults filled in."""
    return with_preset(study.model_dump(exclude_none=True), study)


def with_preset(keys: dict[str, Parsed], study: Study) -> dict[str, Parsed]:
    """Keys that name the preset in force, since stored keys with none mean ``"none"``."""
    if not isinstance(study, InversionStudy):
        return keys
    return keys | {"errors": {**(keys.get("errors") or {}), "preset": study.allowed.preset}}


def names_no_preset(study: Study) -> bool:
    """Whether a study takes the default preset only for want of another."""
    return isinstance(study, InversionStudy) and not (study.errors and study.errors.preset)


def prepared_study(source: Source, overrides: Overrides) -> tuple[Study, Inversion | Task]:
    """A study's settings, and the study made ready to run."""
    study = read_study(source, overrides)
    with blaming(source):
        return study, load(study).prepare()


def describe_plan(study: Study, prepared: Inversion | Task) -> list[str]:
    """What a prepared study would do, and what is already suspect."""
    lines = list(prepared.plan)
    if isinstance(prepared, Inversion) and isinstance(study, InversionStudy):
        names = prepared.problem.names
        if not names:
            raise InputError("nothing is unknown: give at least one property a prior")
        lines.append(f"{len(names)} unknowns, by {study.method.name}: {', '.join(names)}.")
    warnings = once_each([*prepared.warnings, *_cautions(study)])
    return lines + [f"Warning: {warning}" for warning in warnings]
