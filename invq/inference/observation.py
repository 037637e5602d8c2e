"""Data with their likelihood: a user's own, or those that a built-in model makes."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from invq.arrays import Array
from invq.inference.values import Coordinate, Mirror, Noise, Operator, Prior, Values


@dataclass(frozen=True, eq=False)
class Observation:
    """Data, the operator that predicts them, and their noise.

    `operator` maps a batch of models to predictions of shape (batch, *data.shape).
    `log_likelihood`, if given, is used in place of operator and noise together: to fuse them, or to
    integrate out a source or a gain. It must keep its constants, which the evidence needs. Operator
    and noise then serve only the checks of fit, and may be left out. `coords` names the axes of
    `data`, in order, with their values.

    `prior` is that of its own nuisance unknowns, such as a gain or a noise level. `derived` maps a
    batch of models to further named quantities, which are summarised with the unknowns.
    """

    name: str
    operator: Operator | None = None
    data: Array | None = None
    noise: Noise | None = None
    log_likelihood: Operator | None = None
    coords: Mapping[str, Array] = field(default_factory=dict)
    _: KW_ONLY
    prior: Prior | None = None
    derived: Callable[[Values], Values] | None = None

    def __post_init__(self) -> None:
        if self.data is not None:
            object.__setattr__(self, "data", np.asarray(self.data))
        whole = not (self.operator is None or self.data is None or self.noise is None)
        if not whole and self.log_likelihood is None:
            raise ValueError(
                f"observation {self.name!r} needs an operator, data and noise, or a log_likelihood"
            )

    def predict(self, values: Values) -> Array:
        """Noise-free data for each model."""
        if self.operator is None:
            raise ValueError(f"observation {self.name!r} has no operator to predict with")
        predicted = np.asarray(self.operator(values))
        if self.data is not None and predicted.shape[1:] != self.data.shape:
            raise ValueError(
                f"the operator of {self.name!r} gave shape {predicted.shape}, "
                f"but must give (batch, *{self.data.shape})"
            )
        return predicted

    def evaluate(self, values: Values) -> Array:
        """Log-likelihood of each model."""
        if self.log_likelihood is not None:
            return self.log_likelihood(values)
        assert self.noise is not None
        assert self.data is not None
        return self.noise.log_likelihood(self.data, self.predict(values), values)


@dataclass(frozen=True, eq=False)
class Marginalised:
    """Unknowns that a likelihood has integrated out, and that are drawn once the rest are.

    `draw` gives them for each model of a batch: at random, or with no generator their centre.
    """

    prior: Prior
    draw: Callable[[Values, np.random.Generator | None], Values]


@dataclass(frozen=True, eq=False, kw_only=True)
class Composite(Observation):
    """What a built-in model returns: one or more data sets, and how to report on them.

    Attributes:
        parts: The data sets, such as PP and PS. Each is checked and stored by its own name. Unless
            a `log_likelihood` fuses them, theirs are summed.
        common: The prior of unknowns that it shares with any other observation that has them. They
            keep their names, and the first observation to bring one sets its prior.
        key: The quantities that the user came for, most important first.
        nuisance: Derived quantities and unknowns that draw no figures or warnings, beyond those of
            its own `prior`.
        particular: Derived quantities of layers that rest on this observation's own geometry or
            logs. Where several observations derive one, each is also given under their names.
        units: SI units, of quantities whose names do not imply one.
        coordinates: As in `Problem`.
        mirrors: As in `Problem`.
        marginalised: Unknowns that the likelihood has integrated out.
        errors: For a batch of models, each error that the likelihood allows for, by its key in
            ``[errors]``, as (batch, term) in units of its prior standard deviation: its value
            where it is sampled, and its mean given the model and the data where it is integrated
            out. The error budget and the verdict rest on these.
        error_unknowns: The sampled unknowns that `errors` accounts for.
        warnings: What is known to be wrong with the data before any sampling.
        kind: The package of ``invq.results`` that describes a fit, given the `reduced` data.
        reduced: The model's own account of its data: windows, picks, spectra and the like.
    """

    parts: Sequence[Observation]
    common: Prior | None = None
    key: Sequence[str] = ()
    nuisance: Collection[str] = ()
    particular: Collection[str] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    coordinates: Mapping[str, Coordinate] = field(default_factory=dict)
    mirrors: Sequence[Mirror] = ()
    marginalised: Sequence[Marginalised] = ()
    errors: Callable[[Values], Mapping[str, Array]] | None = None
    error_unknowns: Collection[str] = ()
    warnings: Sequence[str] = ()
    kind: str = ""
    reduced: object = None

    def __post_init__(self) -> None:
        if not self.parts:
            raise ValueError(f"observation {self.name!r} has no data")

    def __repr__(self) -> str:
        return f"<invq.Observation of {', '.join(part.name for part in self.parts)}>"

    def evaluate(self, values: Values) -> Array:
        if self.log_likelihood is not None:
            return self.log_likelihood(values)
        return np.sum([part.evaluate(values) for part in self.parts], axis=0)
