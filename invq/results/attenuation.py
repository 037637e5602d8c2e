"""What a fit says of the way that Q changes with frequency."""

import numpy as np

from forward.attenuation import Attenuation
from invq.models.errors import Errors
from invq.models.exponent import CONSTANT_SHARE, EXPONENT, ExponentPrior
from invq.results.findings import Findings, Section
from invq.results.fit import Fit

_CLEAR_ODDS = 3.0
"""The Bayes factor at which the data are said to favour one side; a usual threshold."""
_NEARLY_SURE = 0.01


def frequency_dependence(
    fit: Fit, law: Attenuation, errors: Errors, prior: ExponentPrior | None
) -> Findings:
    """A sentence for the headline, a section and details. A named law gets only the sentence."""
    if prior is None:
        return Findings(
            f"This holds only if Q follows the {law.law} law." * bool(errors["exponent"])
        )
    draws = (fit.draws if fit.estimate.sampled else fit.best)[EXPONENT]
    chance, exponent = prior.chance_of_constant(draws), float(np.median(draws))
    constant, varying = chance / CONSTANT_SHARE, (1 - chance) / (1 - CONSTANT_SHARE)
    low, high = np.quantile(draws, [0.05, 0.95])
    spread = f"90% interval {low:z.2f} to {high:z.2f}" if fit.estimate.sampled else "best fit"
    value = f"{exponent:z.2f} ({spread})"
    if not fit.estimate.sampled:
        preferred, sentence = "neither", f"Q goes as frequency to the power {value}."
    elif constant > _CLEAR_ODDS * varying:
        preferred, sentence = "constant", f"Constant Q suffices: its power of frequency is {value}."
    elif varying > _CLEAR_ODDS * constant:
        preferred = "frequency-dependent"
        hedge = "probably " * (chance > _NEARLY_SURE)
        sentence = f"Q is {hedge}not constant: it goes as frequency to the power {value}."
    else:
        preferred = "neither"
        sentence = f"The data cannot say if Q is constant: its power of frequency is {value}."
    reference = law.reference_frequency
    details = {"reference_frequency": reference, "exponent": exponent, "preferred": preferred}
    text = (
        f"{sentence} Every Q is given at {reference:g} Hz; at a frequency f it is that times "
        f"(f / {reference:g} Hz) to this power, which all layers share. The power is read from the "
        "curvature of the spectra, and its uncertainty is in every interval. Where it is above "
        "zero, spectral ratios read Q too high, since they take it to be constant."
    )
    if fit.estimate.sampled:
        details["probability_of_constant_q"] = chance
        text += (
            f" The data take constant Q's probability from {CONSTANT_SHARE:.0%} to {chance:.0%}."
        )
    return Findings(sentence, (), [Section("Q against frequency", text)], {"attenuation": details})
