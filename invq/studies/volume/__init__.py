"""Volumes of impedance, Vp/Vs and density from stacks and wells, checked at blind wells."""

from invq.studies.kind import Kind
from invq.studies.volume.settings import VolumeStudy
from invq.studies.volume.steps import load, prepare

KIND = Kind(VolumeStudy, load, prepare)
