"""The report on thin beds."""

from invq.results.beds.figures import preview
from invq.results.beds.findings import describe, plan

__all__ = ["describe", "plan", "preview"]
