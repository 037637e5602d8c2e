"""CPU seconds to invert one interface, once the kernels are loaded."""

import tempfile
import time

from invq import run
from invq.examples import example

WIDE = {
    "layers.target.candidates": [],
    "layers.target.vp": {"uniform": [1800, 6000]},
    "layers.target.vs": {"uniform": [600, 3500]},
    "layers.target.rho": {"uniform": [1800, 2900]},
}
UNKNOWN = dict.fromkeys(("pp.scale", "ps.scale", "pp.correlation", "ps.correlation"))
CASES = {
    "wide priors, PP and PS": WIDE,
    "the same by annealing": WIDE | {"method.name": "anneal"},
    "the same with scales and correlation unknown": WIDE | UNKNOWN,
    "the example, with three candidates": {},
    "all seven lithologies": {"layers.target.candidates": "all"},
}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        study = example("ava", folder)
        run(study, overrides=WIDE, jobs=1)
        for name, overrides in CASES.items():
            started = time.process_time()
            result = run(study, overrides=overrides, jobs=1)
            print(
                f"{name}: {time.process_time() - started:.2f} s, "
                f"{result.record['evaluations']:,} evaluations, converged {result.converged}"
            )


if __name__ == "__main__":
    main()
