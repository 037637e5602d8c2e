"""Give wrong values to the keys of every example, and list what `invq.check` does not refuse well.

python -m experiments.fuzz.fuzz_studies [CHECKS_FOR_EACH_EXAMPLE [SEED [EXAMPLE ...]]]
"""

import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

from invq.examples import descriptions
from tests.data.study_mistakes import attempt, mistakes, studies

SECONDS, BYTES = 2.0, 3_000_000_000


def out_of_time(*_: object) -> None:
    raise TimeoutError(f"over {SECONDS:g} s of CPU")


def fault(study: Path, overrides: dict[str, object]) -> str | None:
    """What went wrong in one check, and where."""
    signal.setitimer(signal.ITIMER_PROF, SECONDS)
    try:
        attempt(study, overrides)
    except Exception as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if "/invq/" in f.filename]
        where = [f"{f.filename.rpartition('/invq/')[2]}:{f.lineno}" for f in frames[-2:]]
        return f"{type(error).__name__}: {error!s:.70} at {' '.join(where)}"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return None


def main(count: str = "200", seed: str = "0", *names: str) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (BYTES, BYTES))
    signal.signal(signal.SIGPROF, out_of_time)
    warnings.simplefilter("error", RuntimeWarning)
    checks = faults = 0
    for name in names or descriptions():
        with tempfile.TemporaryDirectory() as folder:
            files = studies(name, Path(folder))
            for study in files:
                attempt(study, {})
                for overrides in mistakes(study, int(count) // len(files), int(seed)):
                    checks += 1
                    if found := fault(study, overrides):
                        faults += 1
                        print(f"{name}/{study.stem} {overrides!s:.90}: {found}", flush=True)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(f"{faults} faults in {checks} checks; {time.process_time():.0f} s, {peak:.0f} MB")


if __name__ == "__main__":
    main(*sys.argv[1:])
