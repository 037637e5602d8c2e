"""What is said of how like the well the earth at a gather is."""

from dataclasses import replace

from invq.models.beds.setup import Background
from invq.results.findings import Findings
from invq.wording import number


def about_likeness(background: Background) -> list[str]:
    """A line of the plan, for logs that were compared with the gather."""
    if (found := background.likeness) is None:
        return []
    where = "an unknown distance from the well (well.distance would give it)"
    if background.distance is not None:
        where = f"{background.distance:,.0f} m from the well"
    return [
        f"The gather is {where}. The odds of the logs against unrelated layering are "
        f"{number(found.odds)} to 1, and their intervals may differ in thickness by "
        f"{found.thickening:.0%}."
    ]


def with_objection(findings: Findings, background: Background | None) -> Findings:
    """The findings with the likeness in their details, and an objection if no candidate fits."""
    if background is None or (found := background.likeness) is None:
        return findings
    facts = {"distance": background.distance, "odds": found.odds, "thickening": found.thickening}
    findings = replace(findings, details={**findings.details, "background": facts})
    if found.fits:
        return findings
    objection = (
        "No candidate fits: with any thickness of the beds, the logs explain pp little or no "
        f"better than unrelated layering would. Their odds are {number(found.odds)} to 1, and "
        f"{number(found.needed)} are needed, so the intervals are the prior's. Check `time`, "
        "`replaces` and the wavelet, lengthen pp.window, or use a nearer well."
    )
    return replace(
        findings,
        headline=f"No candidate fits the data. {findings.headline}",
        poor_fit={**findings.poor_fit, "pp": [*findings.poor_fit.get("pp", ()), objection]},
    )
