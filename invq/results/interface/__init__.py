"""The report on amplitudes against angle."""

from invq.results.interface.figures import preview
from invq.results.interface.findings import describe, plan

__all__ = ["describe", "plan", "preview"]
