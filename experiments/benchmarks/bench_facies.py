"""Converged traces a core-hour, with facies: python -m experiments.benchmarks.bench_facies

The time is that of one block, from its stacks to its probabilities, thicknesses and joint
realisations. The first runs, the convergence checks and any failures are in it. The yardstick is
the Gaussian inversion of the same block.
"""

import time

import numpy as np

from experiments.accuracy.facies import SETTINGS, inverted
from experiments.accuracy.volume_earths import simulate
from invq.batch.threads import one_blas_thread
from invq.models.facies.joint import Joint, Total


def main() -> None:
    for name, setting in SETTINGS.items():
        training = inverted(simulate(setting, 100))[0]  # This also compiles the sampler.
        model, survey = training.model, training.survey
        patch = survey.patch(np.arange(len(survey.sites)), deep=True)
        joint, started = Joint.of(model, training.ties, survey.angles), time.process_time()
        found = model.invert(patch).layerings
        joint.realise(found, survey.sites.xy, [Total("all")])
        seconds, converged = time.process_time() - started, sum(x.sampled.converged for x in found)
        model.gaussian.invert(patch)
        started = time.process_time()
        model.gaussian.invert(patch)
        print(
            f"{name}: {converged} of {len(found)} converged, {3600 * converged / seconds:,.0f} a "
            f"core-hour; {seconds / (time.process_time() - started):,.0f} times the Gaussian's time"
        )


if __name__ == "__main__":
    with one_blas_thread():
        main()
