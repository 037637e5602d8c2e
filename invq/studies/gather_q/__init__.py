"""Interval Qp, Qs and Qps from PP and PS reflection gathers."""

from invq.studies.gather_q.settings import GatherQStudy
from invq.studies.gather_q.steps import load, prepare, save, synthesize
from invq.studies.kind import Kind

KIND = Kind(GatherQStudy, load, prepare, synthesize, save)
