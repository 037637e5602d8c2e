"""PP and PS at unequal weights.

The heavier gather keeps its whole likelihood. That of the lighter one, given the heavier, is raised
to the ratio of their weights. So no datum counts more than once, even where they share errors.
"""

from collections.abc import Iterator, Mapping

from invq.arrays import Array
from invq.inference.values import Operator, Values
from invq.models.beds.joint_errors import JointErrors
from invq.models.beds.modelled import ModelledGather
from invq.models.beds.setup import EQUAL_WEIGHT
from invq.models.beds.spectra import FittedGather


def _ranked(pp_weight: float) -> tuple[str, str, float]:
    """The heavier mode, the lighter, and the ratio of their weights."""
    if pp_weight > EQUAL_WEIGHT:
        return "pp", "ps", (1 - pp_weight) / pp_weight
    return "ps", "pp", pp_weight / (1 - pp_weight)


def weighted(
    pp_weight: float, gathers: Mapping[str, FittedGather], both: Operator | None
) -> Operator | None:
    """The weighted log-likelihood, from that of `both` gathers; None if theirs are just summed."""
    if pp_weight == EQUAL_WEIGHT or len(gathers) < 2:
        return both
    heavy, light, ratio = _ranked(pp_weight)
    first, alone = gathers[heavy], gathers[heavy].observation.evaluate
    if both and isinstance(first, ModelledGather):
        alone = JointErrors([first], True).log_likelihood

    def log_likelihood(values: Values) -> Array:
        if both:
            return (1 - ratio) * alone(values) + ratio * both(values)
        return alone(values) + ratio * gathers[light].observation.evaluate(values)

    return log_likelihood


def about_weight(pp_weight: float, gathers: Mapping[str, FittedGather]) -> Iterator[str]:
    """The warning that goes with an unequal weight."""
    if pp_weight != EQUAL_WEIGHT and len(gathers) > 1:
        _, light, ratio = _ranked(pp_weight)
        yield (
            f"With pp_weight = {pp_weight:g}, {light.upper()} counts for {ratio:.2g} of what its "
            "noise allows. Compare this run's evidence only with others at the same weight."
        )
    elif pp_weight < 1 and pp_weight != EQUAL_WEIGHT:
        yield "There is no PS gather, so pp_weight changes nothing."
