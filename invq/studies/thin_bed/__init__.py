"""Thickness and properties of thin beds, from their PP and PS reflections."""

from invq.studies.kind import Kind
from invq.studies.thin_bed.settings import ThinBedStudy
from invq.studies.thin_bed.steps import load, prepare, save, synthesize

KIND = Kind(ThinBedStudy, load, prepare, synthesize, save)
