"""One study at every gather of a line or a volume."""

from invq.batch.survey.running import as_stored, check_survey, plan_survey, run_gather, run_survey

__all__ = ["as_stored", "check_survey", "plan_survey", "run_gather", "run_survey"]
