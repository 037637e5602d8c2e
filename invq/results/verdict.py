"""One verdict on a run, by one rule for every kind."""

from collections.abc import Mapping

NOT_CONVERGED, POOR_FIT, ERRORS_EXCEEDED = "not converged", "poor fit", "errors exceeded"
REPEATS_PRIOR, SOUND = "repeats the prior", "sound"
MEANINGS = {
    NOT_CONVERGED: "The method stopped before it had settled.",
    POOR_FIT: "The model does not explain the data within their noise and the allowed errors.",
    ERRORS_EXCEEDED: "The fit needs an error well beyond its allowance.",
    REPEATS_PRIOR: "The data added little to any of the key quantities.",
    SOUND: "No check failed.",
}
"""From the worst to the best."""
BAD = (NOT_CONVERGED, POOR_FIT, ERRORS_EXCEEDED)
ADVICE = {
    NOT_CONVERGED: "Do not quote these values. Run it again for longer, as the warnings say.",
    POOR_FIT: "Do not quote these values. Look at the residuals in the report, and check the "
    "inputs that the warnings point to.",
    ERRORS_EXCEEDED: "Check the input that the warnings name. Mend it, or allow it a larger "
    "error, and run again.",
    REPEATS_PRIOR: "Do not present these values as measured: they are what the study assumed.",
}
"""What to do next, after each verdict that calls for something."""


def judge(
    converged: bool, poor_fit: bool = False, exceeded: bool = False, informed: bool = True
) -> str:
    """The worst verdict that applies."""
    applies = (not converged, poor_fit, exceeded, not informed, True)
    return next(verdict for verdict, holds in zip(MEANINGS, applies, strict=True) if holds)


def cautioned(verdict: str, headline: str) -> str:
    """A headline that starts with any bad verdict."""
    return f"{verdict.capitalize()}, so not to be relied on. " * (verdict in BAD) + headline


def stored_verdict(record: Mapping[str, object]) -> str:
    """The verdict of a record. For one that has none, the rule is applied to what it does have."""
    if record.get("verdict") in list(MEANINGS):
        return str(record["verdict"])
    poor = str(record.get("headline")).startswith(("Poor fit", "Mostly poor fits"))
    return judge(bool(record["converged"]), poor)
