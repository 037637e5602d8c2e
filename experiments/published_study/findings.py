"""Our figures beside each published finding. Every verdict is computed from the runs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from cases import BED, TRUTH, Case
from design import BASES, FACTORS, MAPPED, RAISED_RANGES, SERIES, SHOWN, STOPS, wrong_velocities
from maps import ACCEPTABLE, PLANES, cost_map
from search import ITERATIONS, Outcome

from invq.arrays import Array

Outcomes = Mapping[Case, Outcome]
Row = Sequence[str]
KINDS = ("ensemble", "posterior")
CLEAR = 0.85
"""A ratio under this is a clear gain."""
EQUIVALENT = 1.25
"""A spread or an error under this many times another is taken to match it."""
PUBLISHED_ERRORS = np.array([3.3, 0.2, 0.2, 1.8])
PUBLISHED_WORST = 11.5


def bed(models: Array) -> Array:
    return models[..., list(BED.values())]


def width(models: Array) -> Array:
    """From the 5th to the 95th percentile, over the median, for each property of the bed."""
    low, middle, high = np.quantile(bed(models), [0.05, 0.5, 0.95], axis=0)
    return (high - low) / middle


def geometric_mean(ratios: Iterable[float] | Array) -> float:
    return float(np.exp(np.mean(np.log(ratios))))


def spread_ratios(outcomes: Outcomes, kind: str, after: dict, before: dict) -> Array:
    """For each base case, the spread under one change over that under another."""

    def spread(base: Case, change: dict) -> float:
        return geometric_mean(width(getattr(outcomes[replace(base, **change)], kind)))

    return np.array([spread(base, after) / spread(base, before) for base in BASES])


def verdict(ratios: Array) -> str:
    """Whether ratios fall: clearly and in all cases but one, or only on average."""
    if geometric_mean(ratios) < CLEAR and np.sum(ratios >= 1) <= len(ratios) // 4:
        return "Holds"
    return "Weakly" if geometric_mean(ratios) < 1 else "No"


def tally(ratios: Array) -> str:
    return f"{geometric_mean(ratios):.2f} ({np.sum(ratios < 1)} of {len(ratios)})"


def spread_rows(outcomes: Outcomes) -> Iterable[Row]:
    for finding, after, before in (
        ("Known half-spaces shrink the spread", "Known half-spaces", "No trends"),
        ("The trends shrink it", "Base", "No trends"),
        ("PS shrinks it", "Base", "PP alone"),
        ("PS out to 50° shrinks it further", "PS to 50°", "Base"),
        ("PP out to 50° adds little", "PP alone, to 50°", "PP alone"),
    ):
        both = [spread_ratios(outcomes, kind, FACTORS[after], FACTORS[before]) for kind in KINDS]
        verdicts = [verdict(ratios) for ratios in both]
        if finding.endswith("little"):
            verdicts = ["No" if word == "Holds" else "Holds" for word in verdicts]
        yield finding, *(f"{tally(r)}: **{word}**" for r, word in zip(both, verdicts, strict=True))


def conclusion_rows(outcomes: Outcomes) -> Iterable[Row]:
    """The trends with unknown half-spaces, against known half-spaces with no trends."""

    def error(kind: str, change: dict) -> float:
        cases = [replace(base, **change) for base in BASES]
        truths = np.array([bed(case.truth) for case in cases])
        return 100 * float(np.mean(np.abs(estimates(outcomes, cases, kind) / truths - 1)))

    for waves, trends, known in (
        ("PP and PS", FACTORS["Base"], FACTORS["Known half-spaces"]),
        ("PP alone", FACTORS["PP alone"], FACTORS["Known half-spaces, PP alone"]),
    ):
        spreads, errors = [], []
        for kind in KINDS:
            ratios = spread_ratios(outcomes, kind, trends, known)
            word = "Holds" if geometric_mean(ratios) < EQUIVALENT else "No"
            spreads.append(f"{tally(ratios)}: **{word}**")
            ours, theirs = error(kind, trends), error(kind, known)
            word = "Holds" if ours < EQUIVALENT * theirs else "No"
            errors.append(f"{ours:.1f}% against {theirs:.1f}%: **{word}**")
        yield f"The trends match known half-spaces in spread: {waves}", *spreads
        yield f"The trends match known half-spaces in error: {waves}", *errors


def speed_rows(outcomes: Outcomes) -> Iterable[Row]:
    for earth in TRUTH:
        bases = [base for base in BASES if base.earth == earth]
        taken = np.array(
            [[outcomes[replace(b, trends=on)].iterations for b in bases] for on in (True, False)]
        )
        means = np.minimum(taken, ITERATIONS).mean(axis=2)
        fitted = np.isfinite(taken).mean(axis=(1, 2))
        yield (
            f"The trends speed convergence: {earth} bed",
            f"{means[0].mean():.0f} iterations against {means[1].mean():.0f}; {fitted[0]:.0%} "
            f"against {fitted[1]:.0%} fit before Powell: **{verdict(means[0] / means[1])}**",
            "",
        )


def map_rows() -> Iterable[Row]:
    def area(case: Case, plane: tuple[str, str]) -> int:
        return int(np.sum(cost_map(case, plane)[2] < ACCEPTABLE))

    for plane in PLANES:
        ratios = np.array([area(b, plane) / area(replace(b, ps=False), plane) for b in MAPPED])
        finding = f"PS shrinks the acceptable region of ({', '.join(plane)})"
        yield finding, f"Area {tally(ratios)}: **{verdict(ratios)}**", ""


def estimates(outcomes: Outcomes, cases: Iterable[Case], kind: str) -> Array:
    """The mean of the bed's properties, of shape (case, property)."""
    return np.array([bed(getattr(outcomes[case], kind)).mean(axis=0) for case in cases])


def velocity_rows(outcomes: Outcomes) -> Iterable[Row]:
    for known, label in ((False, "unknown"), (True, "known")):
        cases, shifts, errors = wrong_velocities(known), [], []
        right = next(case for case in cases if not case.velocity_error)
        for kind in KINDS:
            centre = estimates(outcomes, [right], kind)[0]
            moved = 100 * np.abs(estimates(outcomes, cases, kind) / bed(right.truth) - 1).max(
                axis=0
            )
            word = "Holds" if moved.max() <= PUBLISHED_WORST else "No"
            shifts.append(f"{moved.max():.1f}% ({list(BED)[moved.argmax()]}): **{word}**")
            error = 100 * np.abs(centre / bed(right.truth) - 1)
            word = "Holds" if np.all(error <= 2 * PUBLISHED_ERRORS) else "No"
            errors.append(f"{percentages(error)}: **{word}**")
        yield (
            f"Velocity errors to 30% leave errors of 11.5% at most: {label} half-spaces",
            *shifts,
        )
        yield f"Errors of {percentages(PUBLISHED_ERRORS)}: {label} half-spaces", *errors


def percentages(values: Array, sign: str = "") -> str:
    return ", ".join(f"{value:{sign}.1f}" for value in values) + "%"


def held(case: Case, models: Array) -> Array:
    """Whether the 90% intervals hold the true thickness, and the true two-way time."""

    def quantities(x: Array) -> Array:
        return np.stack(
            [x[..., BED["thickness"]], x[..., BED["thickness"]] / x[..., BED["Vp"]]], -1
        )

    low, high = np.quantile(quantities(models), [0.05, 0.95], axis=0)
    return (low <= quantities(case.truth)) & (quantities(case.truth) <= high)


def check_rows(outcomes: Outcomes) -> Iterable[Row]:
    """What the published study did not ask."""
    groups = {f"{earth} bed, 5 to 40 m": [c for c in SERIES if c.earth == earth] for earth in TRUTH}
    groups["both beds, no trends"] = [replace(base, trends=False) for base in BASES]
    for label, cases in groups.items():
        counts = [sum(held(c, getattr(outcomes[c], kind)) for c in cases) for kind in KINDS]
        cells = (f"{thickness} and {time} of {len(cases)}" for thickness, time in counts)
        yield f"90% intervals that hold the thickness, and the two-way time: {label}", *cells
    for label, change in {"Stop at the noise variance": {}, **STOPS}.items():
        case = replace(SHOWN[0], **change)
        ends = (np.quantile(bed(getattr(outcomes[case], k))[:, 0], [0.05, 0.95]) for k in KINDS)
        yield f"{label}: the 15 m fast bed", *(f"{low:.1f} to {high:.1f} m" for low, high in ends)
    pairs = (estimates(outcomes, [SHOWN[0], RAISED_RANGES], kind) for kind in KINDS)
    moved = (percentages(100 * (raised / base - 1), "+") for base, raised in pairs)
    yield "Raising every velocity range by 15% moves its estimates by", *moved


def table(heading: str, rows: Iterable[Row]) -> str:
    lines = [(heading, "100 annealing runs", "Posterior"), ("---",) * 3, *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def report(outcomes: Outcomes) -> str:
    """Two tables in Markdown."""
    rows = [*conclusion_rows(outcomes), *spread_rows(outcomes), *speed_rows(outcomes)]
    rows += [*map_rows(), *velocity_rows(outcomes)]
    failed = [case for case, outcome in outcomes.items() if not outcome.converged]
    return (
        f"{table('Published finding', rows)}\n{table('Check', check_rows(outcomes))}\n"
        f"{len(outcomes) - len(failed)} of {len(outcomes)} posteriors converged.\n"
        + "".join(f"Not converged: {case}\n" for case in failed)
    )
