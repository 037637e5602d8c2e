"""The report on Q from reflection gathers."""

from invq.results.reflections.figures import preview
from invq.results.reflections.findings import describe, plan

__all__ = ["describe", "plan", "preview"]
