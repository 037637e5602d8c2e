"""Probabilistic seismic inversion: thickness, Q, velocities and density, with their uncertainty."""

from importlib import import_module
from typing import TYPE_CHECKING

from invq import _lazy

if TYPE_CHECKING:
    from invq import models as models
    from invq.batch.calibration import calibrate
    from invq.batch.feasibility import feasibility
    from invq.batch.running import check, run
    from invq.batch.simulation import simulate
    from invq.batch.sweep import sweep
    from invq.data.horizons import read_horizon
    from invq.data.segy_writer import write_traces
    from invq.data.trace_index import read_traces
    from invq.data.traces import Traces
    from invq.data.wells import Well, read_well
    from invq.errors import InputError
    from invq.examples import example
    from invq.inference.noise import Correlated, Gaussian, Rice, StudentT
    from invq.inference.observation import Observation
    from invq.inference.problem import Problem
    from invq.results.attribute_sections import attributes
    from invq.results.comparison import compare
    from invq.results.crossplots import crossplot
    from invq.results.estimate import Estimate, anneal, sample
    from invq.results.inspection import inspect
    from invq.results.result import Result, read_result
    from invq.studies.trends import trend

__all__ = [
    "Correlated",
    "Estimate",
    "Gaussian",
    "InputError",
    "Observation",
    "Problem",
    "Result",
    "Rice",
    "StudentT",
    "Traces",
    "Well",
    "anneal",
    "attributes",
    "calibrate",
    "check",
    "compare",
    "crossplot",
    "example",
    "feasibility",
    "inspect",
    "read_horizon",
    "read_result",
    "read_traces",
    "read_well",
    "run",
    "sample",
    "simulate",
    "sweep",
    "trend",
    "write_traces",
]

# Each name is imported when it is first used, so that the command line starts at once.
_HOMES = {
    "batch.calibration": "calibrate",
    "batch.feasibility": "feasibility",
    "batch.running": "check run",
    "batch.simulation": "simulate",
    "batch.sweep": "sweep",
    "data.horizons": "read_horizon",
    "data.segy_writer": "write_traces",
    "data.trace_index": "read_traces",
    "data.traces": "Traces",
    "data.wells": "Well read_well",
    "errors": "InputError",
    "examples": "example",
    "inference.noise": "Correlated Gaussian Rice StudentT",
    "inference.observation": "Observation",
    "inference.problem": "Problem",
    "results.attribute_sections": "attributes",
    "results.comparison": "compare",
    "results.crossplots": "crossplot",
    "results.estimate": "Estimate anneal sample",
    "results.inspection": "inspect",
    "results.result": "Result read_result",
    "studies.trends": "trend",
}


def __getattr__(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version("invq-seismic")
    if name == "models":
        return import_module("invq.models")
    return _lazy.find(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return sorted(__all__)
