"""What a VSP says: its plan, its preview and its findings."""

from invq.results.vsp.report import describe, plan
from invq.results.vsp.trace_figures import preview

__all__ = ["describe", "plan", "preview"]
