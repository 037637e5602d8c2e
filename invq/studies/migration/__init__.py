"""Q-compensated depth migration, with the spread that Q's uncertainty gives the image."""

from invq.studies.kind import Kind
from invq.studies.migration.settings import MigrationStudy
from invq.studies.migration.steps import load, prepare
from invq.studies.migration.synthetic import save, synthesize

KIND = Kind(MigrationStudy, load, prepare, synthesize, save)
