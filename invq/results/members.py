"""What each built-in observation has to say about a fit that it shares with others."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from invq.inference.naming import Named
from invq.inference.observation import Composite
from invq.inference.problem import Problem, composites, shared_prior
from invq.results.findings import Findings, merged
from invq.results.fit import Fit
from invq.results.reporters import reporter_of
from invq.results.review import DATA_FIT
from invq.wording import listing

_MOST_IN_HEADLINE = 4


def answers(fit: Fit) -> str:
    """The first few reported quantities with their intervals, in words."""
    return listing(f"{name} is {fit.phrase(name)}" for name in fit.reported[:_MOST_IN_HEADLINE])


def member_findings(member: Named, describe: Callable[[Fit], Findings], fit: Fit) -> Findings:
    """What `describe` says of the fit under the member's own names, labelled as the member's."""
    name, problem = member.name, Problem(shared_prior(fit.problem), [member.original])
    integrated = [own for part in member.original.marginalised for own in part.prior.support]
    draws, best = (
        {own: values[own] for own in (*problem.names, *integrated)}
        for values in map(member.scope.inward, (fit.estimate.draws, fit.estimate.best))
    )
    own = describe(Fit(problem, replace(fit.estimate, draws=draws, best=best), None, fit.shown_in))
    return Findings(
        own.headline,
        [f"{name}: {text}" for text in own.warnings],
        [replace(section, title=f"{name}: {section.title}") for section in own.sections],
        {name: own.details},
        {f"{name}-{file}": write for file, write in own.files.items()},
        {f"{name} {part}": said for part, said in own.poor_fit.items()},
    )


def data_fits(member: Named, findings: Findings) -> Findings:
    """A member's findings with only the section that sets its data against predictions."""
    title = f"{member.name}: {DATA_FIT}"
    sections = [section for section in findings.sections if section.title == title]
    return replace(findings, sections=sections, details={}, files={})


def _original(observation: Composite) -> Composite:
    return observation.original if isinstance(observation, Named) else observation


def plan(problem: Problem) -> list[str]:
    """Sentences that say what the built-in observations of a problem fit."""
    return [
        f"{each.name}: {line}" if own is not each else line
        for each in composites(problem)
        if (own := _original(each)).kind
        for line in reporter_of(own).plan(own.reduced)
    ]


def describe(fit: Fit) -> Findings:
    """The findings of any problem. One built-in observation alone writes the headline."""
    each = []
    for member in composites(fit.problem):
        if (own := _original(member)).kind:
            tell = partial(reporter_of(own).describe, own.reduced)
            each.append(
                member_findings(member, tell, fit) if isinstance(member, Named) else tell(fit)
            )
    alone = len(each) == len(fit.problem.observations) == 1
    found = merged(each[0].headline if alone else f"{answers(fit)}.", each)
    known = [text for member in composites(fit.problem) for text in member.warnings]
    return replace(found, warnings=[*known, *found.warnings])
