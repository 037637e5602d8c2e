"""Which experiments are run: one factor at a time is changed from the base case."""

from dataclasses import replace

from cases import TRUTH, Case

THICKNESSES = range(5, 41, 5)
SERIES = [Case(earth, h) for earth in TRUTH for h in THICKNESSES]
BASES = [Case(earth, h) for earth in TRUTH for h in (10, 15, 30)]
"""The cases on which every factor is tried."""
FACTORS = {
    "Base": {},
    "Known half-spaces": {"known_half_spaces": True, "trends": False},
    "Known half-spaces, PP alone": {"known_half_spaces": True, "trends": False, "ps": False},
    "No trends": {"trends": False},
    "PP alone": {"ps": False},
    "PP alone, to 50°": {"ps": False, "widest_pp": 50},
    "PS to 50°": {"widest_ps": 50},
}
SHOWN = [Case(earth) for earth in TRUTH]
"""The cases of the figures, on which the stopping rule is varied too."""
MAPPED = [Case(earth, 8) for earth in TRUTH]
STOPS = {"Stop at twice the variance": {"goal": 2.0}, "No early stop": {"goal": 0.0}}
VELOCITY_ERRORS = (-0.3, -0.15, 0.0, 0.15, 0.3)
RAISED_RANGES = Case("fast", range_factor=1.15)


def wrong_velocities(known_half_spaces: bool) -> list[Case]:
    base = Case("fast", known_half_spaces=known_half_spaces, trends=not known_half_spaces)
    return [replace(base, velocity_error=error) for error in VELOCITY_ERRORS]


def every_case() -> list[Case]:
    varied = [replace(base, **change) for base in BASES for change in FACTORS.values()]
    stopped = [replace(base, **change) for base in SHOWN for change in STOPS.values()]
    wrong = [*wrong_velocities(False), *wrong_velocities(True)]
    return list(dict.fromkeys([*SERIES, *varied, *stopped, *wrong, RAISED_RANGES]))
