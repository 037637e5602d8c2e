"""The garbage collector, in the processes that are invq's own: its commands and their workers."""

import atexit
import gc


def collect_rarely() -> None:
    """Look for cycles less often, and not at exit.

    Imports and figures make a million objects that last. At Python's threshold of 700, searching
    them again and again takes a tenth of a short run.
    """
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
