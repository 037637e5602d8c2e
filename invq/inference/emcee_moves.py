"""Steps by emcee's own moves, in ensembles that never exchange information."""

from collections.abc import Sequence
from typing import TypeAlias

import emcee
import numpy as np

from invq.arrays import Array
from invq.errors import InputError
from invq.inference.diagnostics import CHAINS
from invq.inference.target import Target

Moves: TypeAlias = emcee.moves.Move | Sequence[emcee.moves.Move | tuple[emcee.moves.Move, float]]
"""What emcee takes as `moves`: one, or a list of them, perhaps with weights."""
_LEAST_WALKERS = 32


class Ensembles:
    """`CHAINS` of emcee's ensembles, with `walkers` in all."""

    def __init__(self, target: Target, moves: Moves) -> None:
        listed = list(moves) if isinstance(moves, list | tuple) else [moves]
        pairs = [tuple(item) if isinstance(item, list | tuple) else (item, 1.0) for item in listed]
        if not pairs or not all(len(p) == 2 and hasattr(p[0], "propose") for p in pairs):
            raise InputError("moves: give moves of emcee's, as in moves=emcee.moves.DEMove()")
        self.moves = [move for move, _ in pairs]
        each = max(_LEAST_WALKERS, 4 * target.size)
        self.walkers = CHAINS * each
        self._sampler = emcee.EnsembleSampler(
            each, target.size, target.log_posterior, moves=pairs, vectorize=True
        )

    @property
    def description(self) -> str:
        """What runs, in words."""
        names = " and ".join(type(move).__name__ for move in self.moves)
        return f"emcee's {names}, in {CHAINS} ensembles of {self.walkers // CHAINS} walkers"

    @property
    def warnings(self) -> list[str]:
        """A sentence about any move that is known to be wrong."""
        faulty = emcee.__version__ == "3.1.6" and emcee.moves.DESnookerMove
        if not any(type(move) is faulty for move in self.moves):
            return []
        return [
            "DESnookerMove in emcee 3.1.6 samples too narrow a distribution, so these intervals "
            "are too narrow. Use DEMove or StretchMove."
        ]

    def step(self, rng: np.random.Generator, points: Array, log_prob: Array) -> None:
        """Move every walker, in place. `rng` seeds each step, so a checkpoint needs no more."""
        self._sampler.random_state = np.random.RandomState(rng.integers(2**32)).get_state()
        for own, density in zip(np.split(points, CHAINS), np.split(log_prob, CHAINS), strict=True):
            start = emcee.State(own, log_prob=density, random_state=self._sampler.random_state)
            end = self._sampler.run_mcmc(start, 1, store=False, skip_initial_state_check=True)
            own[:], density[:] = end.coords, end.log_prob
