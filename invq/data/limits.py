"""The largest inputs that invq accepts. Each is checked before anything of that size is made."""

from dataclasses import dataclass

from invq.errors import InputError


@dataclass(frozen=True)
class Limit:
    """At most ``most`` of ``what``; ``mend`` tells a user who is past it what to do."""

    most: int
    what: str
    mend: str

    def check(self, count: int, where: object) -> None:
        """Refuse a ``count`` past the limit, naming the file or key ``where``."""
        if count > self.most:
            raise InputError(
                f"{where}: {count:,} {self.what} is past the limit of {self.most:,}. {self.mend}"
            )


TRACE_SAMPLES = Limit(1_000_000, "samples in a trace", "Cut the traces to the times you need.")
LOADED_SAMPLES = Limit(
    2_000_000_000, "samples in memory at once", "Cut out the gathers that you need."
)
SYNTHETIC_SAMPLES = Limit(
    20_000_000, "made-up samples", "Ask for fewer traces, a shorter record or a longer dt."
)
TEXT_BYTES = Limit(100_000_000, "bytes of text", "Export only the rows and columns you need.")
TABLE_ROWS = Limit(5_000_000, "lines", "Export only the rows that you need.")
TABLE_COLUMNS = Limit(2_000, "columns", "Export only the columns that you need.")
TABLE_CELLS = Limit(50_000_000, "cells", "Export only the rows and columns that you need.")
LAS_SETS = Limit(200, "sets of data", "Export only the logs that you need.")
LINE_LENGTH = Limit(100_000, "characters in a line", "Save the file with one row to a line.")
GRID_NODES = Limit(10_000_000, "nodes in a horizon's grid", "Crop the grid, or make it coarser.")
STUDY_BYTES = Limit(1_000_000, "bytes in a study file", "Keep data in files that the study names.")
NESTING = Limit(32, "levels of nesting", "Check the brackets.")
LAYERS = Limit(1_000, "layers", "Give fine layering as a well log.")
UNKNOWNS = Limit(2_000, "unknowns", "Fix some properties, or use fewer layers.")
DRAWS = Limit(10_000_000, "draws", "Ask for fewer.")
SWEEP_RUNS = Limit(1_000_000, "runs in a sweep", "Vary fewer values, or sample them at random.")
