"""Priors that stand alone."""

import priors
from invq.studies.prior_tables.base import PriorTable, Spread, Value
from priors.distributions import Distribution


class UniformTable(PriorTable):
    uniform: tuple[Value, Value]
    """Equal density from the first value to the second."""

    def build(self) -> Distribution:
        return priors.Uniform(*self._cut(self.uniform))

    def landmarks(self) -> tuple[float, ...]:
        return self.uniform


class LogUniformTable(PriorTable):
    loguniform: tuple[Value, Value]
    """Equal probability for each factor of ten, from the first value to the second."""

    def build(self) -> Distribution:
        return priors.LogUniform(*self._cut(self.loguniform))

    def landmarks(self) -> tuple[float, ...]:
        return self.loguniform


class NormalTable(PriorTable):
    normal: tuple[Value, Spread]
    """The mean and the standard deviation."""

    def build(self) -> Distribution:
        return priors.Normal(*self.normal, self.bounds)

    def landmarks(self) -> tuple[float, ...]:
        """A mean below zero is only a way to give a positive property a tail."""
        return (abs(self.normal[0]),)
