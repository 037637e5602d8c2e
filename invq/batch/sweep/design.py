"""Every combination of settings that a sweep will run."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from invq.batch.sweep.settings import RandomValues, Range, Sweep
from invq.data import limits
from invq.errors import InputError
from invq.results.record import plain
from invq.studies.study_file import validate
from invq.wording import suggestion

SAMPLE, REPEAT, SEED = "sample", "repeat", "seed"
_DESIGN_STREAM = 3


@dataclass(frozen=True)
class Axis:
    """One dimension of the grid: the keys that move along it, each with its values."""

    name: str
    values: Mapping[str, Sequence[object]]
    size: int


@dataclass(frozen=True)
class Design:
    """A grid of runs, in which the last axis moves fastest.

    With a `first_seed`, each repeat has its own seed, and so has each random sample. The points of
    a grid share their seeds, so that they differ by their settings and not by their noise.
    """

    axes: Sequence[Axis]
    first_seed: int | None

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes)

    @property
    def keys(self) -> list[str]:
        """The keys that the user varied."""
        return [key for axis in self.axes for key in axis.values]

    def __len__(self) -> int:
        return math.prod(self.shape)

    def __iter__(self) -> Iterator[dict[str, object]]:
        return map(self.overrides, range(len(self)))

    def overrides(self, run: int) -> dict[str, object]:
        """The dotted keys of the run at a position, with their values."""
        chosen, turn = dict[str, object](), 0
        for axis, place in zip(self.axes, np.unravel_index(run, self.shape), strict=True):
            chosen |= {key: values[int(place)] for key, values in axis.values.items()}
            if axis.name in (SAMPLE, REPEAT):
                turn = turn * axis.size + int(place)
        return chosen if self.first_seed is None else chosen | {SEED: self.first_seed + turn}


def shown(value: object) -> float | str:
    """A value as a cell of a table: a number, or else text."""
    if isinstance(value, str) or (isinstance(value, int | float) and not isinstance(value, bool)):
        return value
    return str(value) if isinstance(value, Path) else json.dumps(plain(value), default=str)


def in_words(overrides: Mapping[str, object]) -> str:
    return ", ".join(f"{key} = {shown(value)}" for key, value in overrides.items())


def lay_out(sweep: Sweep, seed: int) -> Design:
    """The design of a sweep whose study has this seed."""
    rules = {key: _rule(key, value) for key, value in sweep.vary.items()}
    sampled = {key: rule for key, rule in rules.items() if isinstance(rule, RandomValues)}
    listed = {key: rule for key, rule in rules.items() if not isinstance(rule, RandomValues)}
    axes = [_listed_axis(group, listed) for group in _groups(sweep.together, listed)]
    if bool(sampled) != bool(sweep.samples):
        raise InputError(
            f"vary.{next(iter(sampled))} is drawn at random: say how often, as in samples = 100"
            if sampled
            else "samples: no key has a distribution, such as { uniform = [5, 40] }"
        )
    if sweep.samples:
        axes.append(_sampled_axis(sampled, sweep.samples, sweep.sampling, seed))
    if sweep.seeds > 1:
        if SEED in rules:
            raise InputError("seeds: [vary] has seed too. Give only one of them")
        axes.append(Axis(REPEAT, {}, sweep.seeds))
    if not axes:
        raise InputError('nothing is varied: add [vary], with lines such as "seed" = [1, 2, 3]')
    limits.SWEEP_RUNS.check(math.prod(axis.size for axis in axes), "vary")
    seeded = SEED not in rules and (sweep.seeds > 1 or sweep.samples)
    return Design(axes, seed if seeded else None)


def _rule(key: str, value: object) -> Sequence[object] | RandomValues:
    if isinstance(value, list) and value:
        return [x.item() if isinstance(x, np.generic) else x for x in value]
    if not isinstance(value, Mapping) or not value:
        raise InputError(
            f"vary.{key}: expected a list of values, a range such as "
            f"{{ range = [5, 40], step = 5 }}, or a distribution, not {value!r:.60}"
        )
    try:
        if "range" in value:
            return validate(Range, value, Path()).values()
        return validate(RandomValues, value, Path())
    except InputError as error:
        raise InputError(f"vary.{key}: {error}") from None


def _groups(together: list[list[str]], listed: Mapping[str, object]) -> list[list[str]]:
    group_of: dict[str, list[str]] = {}
    for group in together:
        for key in group:
            if key not in listed:
                raise InputError(
                    f"together: {key!r} has no list or range in [vary]. {suggestion(key, listed)}"
                )
            if key in group_of:
                raise InputError(f"together: {key!r} is named twice. Join its groups")
            group_of[key] = group
    return [group for key in listed if (group := group_of.get(key, [key]))[0] == key]


def _listed_axis(group: list[str], listed: Mapping[str, Sequence[object]]) -> Axis:
    values = {key: listed[key] for key in group}
    if len({len(x) for x in values.values()}) > 1:
        counts = " and ".join(f"{key} has {len(x)}" for key, x in values.items())
        raise InputError(f"together: these keys need as many values each, but {counts}")
    steps = [tuple(map(shown, step)) for step in zip(*values.values(), strict=True)]
    if len(set(steps)) < len(steps):
        raise InputError(f"vary.{group[0]} repeats a value. To repeat runs, give seeds")
    return Axis(group[0], values, len(steps))


def _sampled_axis(rules: Mapping[str, RandomValues], count: int, method: str, seed: int) -> Axis:
    rng = np.random.default_rng([seed, _DESIGN_STREAM])
    levels = rng.random((count, len(rules))).T
    if method == "latin-hypercube":
        levels = (np.array([rng.permutation(count) for _ in rules]) + levels) / count
    values = {key: rule.at(x) for (key, rule), x in zip(rules.items(), levels, strict=True)}
    return Axis(SAMPLE, values, count)
