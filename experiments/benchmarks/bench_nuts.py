"""Effective draws a second of the worst unknown, against NumPyro's NUTS, on deconvolutions.

Usage: python -m experiments.benchmarks.bench_nuts

invq is given a batched function, and NUTS its exact gradient, compiled by JAX. NUTS takes 500 steps
of warm-up and 2,000 draws, with a diagonal or a dense mass, whichever is faster. Its rate is given
with and without the time to compile. All times are the processor's.
"""

import time
from typing import Any

import jax
import numpy as np
from numpyro.infer import NUTS

from experiments.benchmarks import large_problems
from invq.inference.diagnostics import effective_size

WARM_UP, DRAWS, SEEDS = 500, 2000, 3


def nuts(size: int, exact: bool, dense: bool) -> tuple[float, float]:
    """Its rates: once it is compiled, and from the start."""
    matrix, trace = large_problems.convolution(size)

    def potential(steps: jax.Array) -> jax.Array:
        misfit = (
            matrix @ (jax.numpy.tanh(steps) if exact else steps) - trace
        ) / large_problems.NOISE
        return (misfit @ misfit + steps @ steps / large_problems.PRIOR_SD**2) / 2

    kernel = NUTS(potential_fn=potential, dense_mass=dense)

    def step(state: Any, _: None) -> tuple[Any, jax.Array]:
        state = kernel.sample(state, (), {})
        return state, state.z

    def chain(key: jax.Array) -> jax.Array:
        start = kernel.init(key, WARM_UP, jax.numpy.zeros(size), (), {})
        return jax.lax.scan(step, start, length=WARM_UP + DRAWS)[1][WARM_UP:]

    started = time.process_time()
    compiled = jax.jit(chain).lower(jax.random.PRNGKey(0)).compile()
    ready = time.process_time()
    chains = [np.asarray(compiled(jax.random.PRNGKey(seed))) for seed in range(SEEDS)]
    seconds = (time.process_time() - ready) / SEEDS
    effective = np.mean([min(effective_size(x[:, None]) for x in own.T) for own in chains])
    return effective / seconds, effective / (seconds + ready - started)


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    for exact in (False, True):
        for size in (10, 30, 100):
            problem = large_problems.deconvolution(size, exact)
            runs = [large_problems.timed(problem, seed) for seed in range(SEEDS)]
            ours = sum(run["effective"] for run in runs) / sum(run["seconds"] for run in runs)
            warm, cold = np.max([nuts(size, exact, dense) for dense in (False, True)], axis=0)
            print(
                f"{'nonlinear' if exact else 'linear'}-{size}: invq {ours:,.0f}; "
                f"NUTS {warm:,.0f}, or {cold:,.0f} with its compilation",
                flush=True,
            )


if __name__ == "__main__":
    main()
