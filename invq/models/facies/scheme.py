"""The facies that a study names, and which of them each well met."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from invq.arrays import Array, Index, Mask
from invq.errors import InputError
from invq.processing.volume.survey import Survey
from invq.processing.volume.ties import PlacedWell
from invq.wording import listing, suggestion
from priors.fluids import Material

FEWEST_SAMPLES = 5
"""Log samples of a facies in the zone, over all wells, from which its rock can be learned."""
MOST_FACIES = 12
_HYDROCARBON = re.compile(r"(?<![a-z])(gas|oil|hydrocarbon)|^pay", re.IGNORECASE)


@dataclass(frozen=True)
class Substitution:
    """The rock of the wet facies `source`, with `fluid` in a share `saturation` of its pores."""

    source: str
    fluid: Material
    saturation: float = 0.8
    mineral: str = "quartz"


@dataclass(frozen=True, eq=False)
class FaciesLog:
    """At each sample of a well's logs: the index of its facies, or -1; and its porosity, or NaN.

    A porosity `from_density` takes the pores to hold brine.
    """

    facies: Index
    porosity: Array
    from_density: bool


@dataclass(frozen=True, eq=False)
class Scheme:
    """The facies' `names`, those that are `net` and `pay`, and the `logs` of each well with any.

    `contact` is the mean and standard deviation of the depth, in m, at which pay lies on brine.
    `depth_error` is the standard deviation of a depth horizon, if a study states it.
    """

    names: Sequence[str]
    net: Sequence[str]
    pay: Sequence[str]
    logs: Mapping[str, FaciesLog]
    substitutions: Mapping[str, Substitution] = field(default_factory=dict)
    contact: tuple[float, float] | None = None
    depth_error: float | None = None

    def __post_init__(self) -> None:
        if not 2 <= len(self.names) <= MOST_FACIES:
            raise InputError(f"facies: name from 2 to {MOST_FACIES}, not {len(self.names)}")
        sources = [own.source for own in self.substitutions.values()]
        for key, given in (("net", self.net), ("pay", self.pay), ("substitute", sources)):
            for name in (name for name in given if name not in self.names):
                raise InputError(
                    f"facies.{key}: no facies is called {name!r}. {suggestion(name, self.names)}"
                )
        for name in {"net", "pay", "gross", "porosity"} & set(self.names):
            if list(getattr(self, name, ())) != [name]:
                raise InputError(
                    f"facies: {name!r} names a sum of facies, so call this one otherwise"
                )
        if dry := [name for name in self.pay if name not in self.net]:
            raise InputError(f"facies.pay: {listing(dry)} must be in facies.net too")
        if wrong := [x for x in sources if x in self.pay or x in self.substitutions]:
            raise InputError(f"facies.substitute: start from a wet, logged facies, not {wrong[0]}")
        if self.contact and not (self.pay and len(self.net) > len(self.pay)):
            raise InputError("facies.contact needs a facies in facies.pay, and a wet one in net")

    def among(self, names: Sequence[str]) -> Mask:
        """Which facies have these names."""
        return np.array([name in names for name in self.names])

    @property
    def groups(self) -> dict[str, Mask]:
        """The facies whose thickness is reported together, by the name of that thickness."""
        sums = {f"{key}_thickness": self.among(getattr(self, key)) for key in ("net", "pay")}
        each = {f"{name}_thickness": self.among([name]) for name in self.names}
        return {key: members for key, members in sums.items() if members.any()} | each


def likely_pay(net: Sequence[str]) -> list[str]:
    """The net facies whose names say that they hold hydrocarbon."""
    return [name for name in net if _HYDROCARBON.search(name)]


def in_zone(survey: Survey, well: PlacedWell) -> Mask:
    """Which samples of a well's logs lie in the zone, by its check shots."""
    place, times = well.place(survey), well.logs.time_depth.time
    return np.asarray((times >= survey.sites.top[place]) & (times <= survey.sites.base[place]))


def coded(codes: Array, names: Mapping[int, str], zone: Mask, key: str) -> Index:
    """The index of each code's name among the distinct `names`; -1 where there is none."""
    distinct, facies = list(dict.fromkeys(names.values())), np.full(len(codes), -1)
    for code, name in names.items():
        facies[np.abs(codes - code) < 1e-3] = distinct.index(name)
    unnamed = np.unique(codes[zone & np.isfinite(codes) & (facies < 0)])
    if unnamed.size:
        some = listing([f"{x:g}" for x in unnamed[:5]] + ["others"] * (unnamed.size > 5))
        mend = (
            "Add them to facies.names; several codes may share a name"
            if np.all(unnamed % 1 == 0)
            else "Codes are whole numbers: name another curve, or use facies.cutoffs"
        )
        raise InputError(f"{key} has codes in the zone that are not named: {some}. {mend}")
    return facies


def check_samples(scheme: Scheme, survey: Survey, wells: Sequence[PlacedWell]) -> list[str]:
    """Refuse facies that cannot be learned and that matter, and give notes on the others."""
    counts, notes = np.zeros(len(scheme.names), int), []
    for well in (well for well in wells if well.name in scheme.logs):
        found = scheme.logs[well.name].facies[in_zone(survey, well)]
        counts += np.bincount(found[found >= 0], minlength=len(counts))
    sources = [own.source for own in scheme.substitutions.values()]
    for name, count in zip(scheme.names, counts, strict=True):
        if count >= FEWEST_SAMPLES or name in scheme.substitutions:
            continue
        fault = f"{name!r} has {count} log samples in the zone, too few to learn its rock from"
        if name in scheme.net or name in sources:
            by_gassmann = ", make it by facies.substitute" * (name in scheme.pay)
            raise InputError(
                f"facies: {fault}; {FEWEST_SAMPLES} are needed. Give its code another facies' "
                f"name{by_gassmann}, or add a well that met it"
            )
        notes.append(f"The facies {fault}, so it is taken to be absent.")
    if np.sum((counts >= FEWEST_SAMPLES) | scheme.among(list(scheme.substitutions))) < 2:
        raise InputError("facies: the wells met only one facies in the zone. Two are needed")
    return notes
