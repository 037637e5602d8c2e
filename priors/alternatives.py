"""The prior of a layer that is one of several rocks."""

from collections.abc import Mapping, Sequence

import numpy as np

from priors._arrays import Array
from priors.rock import Rock


class OneOf(Rock):
    """A mixture of priors for the same unknowns of one layer, with the probability of each.

    The probabilities need only be in proportion.
    """

    def __init__(self, rocks: Sequence[Rock], probabilities: Sequence[float]) -> None:
        first = rocks[0]
        if any(set(rock.support) != set(first.support) for rock in rocks):
            raise ValueError("every alternative must leave the same properties unknown")
        self.name, self.known, self.rocks = first.name, first.known, tuple(rocks)
        self.probabilities = np.divide(probabilities, np.sum(probabilities))
        ends = {name: np.array([rock.support[name] for rock in rocks]) for name in first.support}
        self.support = {name: (float(x.min()), float(x.max())) for name, x in ends.items()}

    def sample(self, rng: np.random.Generator, size: int) -> dict[str, Array]:
        """`size` draws of each unknown property."""
        draws = [rock.sample(rng, size) for rock in self.rocks]
        chosen = rng.choice(len(draws), size, p=self.probabilities), np.arange(size)
        return {name: np.array([each[name] for each in draws])[chosen] for name in self.support}

    def log_density(self, values: Mapping[str, Array]) -> Array:
        """Logarithm of the normalised density, of shape (batch,)."""
        shares = zip(self.rocks, np.log(self.probabilities), strict=True)
        return np.logaddexp.reduce([rock.log_density(values) + share for rock, share in shares])
