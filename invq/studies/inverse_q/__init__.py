"""Stabilised inverse Q filtering of traces in time, with the spread that Q's uncertainty gives."""

from invq.studies.inverse_q.settings import InverseQStudy
from invq.studies.inverse_q.steps import load, prepare
from invq.studies.kind import Kind

KIND = Kind(InverseQStudy, load, prepare)
