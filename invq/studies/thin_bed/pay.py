"""Net thickness, net-to-gross and porosity-thickness of each bed that a well has logged."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri

from invq.arrays import Array
from invq.data.columns import plain_name
from invq.errors import InputError
from invq.inference.values import Values
from invq.models.earths import ELASTIC
from invq.processing.logs import Logs
from invq.processing.pay import Trend, attributes, pay_trends
from invq.results.figures import marginal
from invq.results.findings import Findings, Section
from invq.results.fit import Fit
from invq.results.style import ACCENT, DATA, POSTERIOR, panels
from invq.studies.kind import Inversion
from invq.studies.thin_bed.earths import logged_interval
from invq.studies.thin_bed.settings import Pay, ThinBedStudy
from priors import Earth
from priors.fluids import FLUIDS, MINERALS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNITS = {"net_thickness": "m", "net_to_gross": "", "porosity_thickness": "m"}


@dataclass(frozen=True, eq=False)
class _Bed:
    earth: Earth
    name: str
    net: Trend
    porosity: Trend

    def own(self, key: str, values: Values) -> Array:
        return self.earth.column(key, values)[:, self.earth.names.index(self.name)]

    def rocks(self, values: Values) -> Array:
        return np.array([self.own(key, values) for key in ELASTIC])

    def derive(self, values: Values) -> dict[str, Array]:
        rocks, (first, second) = self.rocks(values), _deviates(values, self.name)
        ratio = self.net.predict(rocks, first)
        net = ratio * self.own("thickness", values)
        found = net, ratio, net * self.porosity.predict(rocks, second)
        return {f"{self.name}.{key}": x for key, x in zip(_UNITS, found, strict=True)}


def _deviates(values: Values, bed: str) -> Array:
    """Two standard normal numbers for each model: its scatter about the trends.

    The data say nothing of these, so they need no sampling. They are hashed from the model's own
    digits, so that a model always gets the same ones.
    """
    state = (zlib.crc32(bed.encode()) + np.arange(2)[:, None]).astype(np.uint64)
    for name in sorted(values):
        state = state ^ np.ascontiguousarray(values[name], dtype=float).view(np.uint64)
        for _ in range(2):
            state = (state ^ state >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15)
    return ndtri(((state >> np.uint64(12)) + 0.5) / 2**52)


def with_pay(study: ThinBedStudy, earth: Earth) -> Callable[[Inversion], Inversion]:
    """Fit the trends, and give the function that adds their quantities to an inversion."""
    assert study.pay is not None
    beds = []
    for layer in study.layers[study.beds]:
        if (interval := logged_interval(study, layer)) is None:
            continue
        (_, top, base), logs = interval, interval[0].logs()
        span = max(2 * top - base, logs.depth[0]), min(2 * base - top, logs.depth[-1])
        if study.pay.depths:
            span = logs.interval(study.pay.depths, "pay.depths")
        net, porosity = _net_rock(logs, study.pay)
        if not base > top or np.isnan(net[(logs.depth >= top) & (logs.depth <= base)]).all():
            raise InputError(f"pay: its curves miss the interval of {layer.name} in {logs.source}")
        beds.append(_Bed(earth, layer.name, *pay_trends(logs, net, porosity, (top, base), span)))
    if not beds:
        raise InputError("pay needs a bed that a well has logged: give one `replaces` or `well`")
    return partial(_extend, beds)


def _net_rock(logs: Logs, pay: Pay) -> tuple[Array, Array]:
    """At each sample: 1 if net, 0 if not, NaN if unknown; and the porosity."""
    if pay.porosity is None:
        grain, brine = MINERALS["quartz"].rho, FLUIDS["brine"].rho
        porosity = np.where(logs.filled[2], np.nan, (grain - logs.rocks[2]) / (grain - brine))
    else:
        porosity = _curve(logs, pay.porosity, "pay.porosity")
        if np.mean(porosity[np.isfinite(porosity)] > 1.5) > 0.5:
            porosity = porosity / 100
    known, net = np.isfinite(porosity), porosity >= pay.min_porosity
    for name, (low, high) in pay.cutoffs.items():
        if low >= high:
            raise InputError(f"pay.cutoffs.{name}: [{low:g}, {high:g}] must run from low to high")
        curve = _curve(logs, name, f"pay.cutoffs.{name}")
        known, net = known & np.isfinite(curve), net & (curve >= low) & (curve <= high)
    return np.where(known, net, np.nan), porosity


def _curve(logs: Logs, name: str, key: str) -> Array:
    for own, curve in logs.curves.items():
        if plain_name(own) == plain_name(name) and np.isfinite(curve).any():
            return curve
    raise InputError(f"{key}: {logs.source} has no curve {name!r}. It has {', '.join(logs.curves)}")


def _extend(beds: list[_Bed], inversion: Inversion) -> Inversion:
    own = inversion.quantities
    units = {f"{bed.name}.{key}": unit for bed in beds for key, unit in _UNITS.items()}

    def derive(values: Values) -> Mapping[str, Array]:
        return {**own.derive(values), **{n: x for b in beds for n, x in b.derive(values).items()}}

    barren = [
        f"The cut-offs leave no net rock in the well's interval of {bed.name}, so its pay rests on "
        "the rock round it. Check [pay]."
        for bed in beds
        if bed.net.value < 1e-6
    ]
    return replace(
        inversion,
        quantities=replace(
            own, derive=derive, units={**own.units, **units}, key=[*own.key, *units]
        ),
        describe=lambda fit: _describe(beds, inversion.describe(fit), fit),
        warnings=[*inversion.warnings, *barren],
    )


def _describe(beds: list[_Bed], findings: Findings, fit: Fit) -> Findings:
    if not fit.estimate.sampled:
        warning = "Pay scatters about its trends, so a best fit's is one random draw. Use emcee."
        return replace(findings, warnings=[*findings.warnings, warning])
    sentences = [
        f"The net thickness of {bed.name} is {fit.phrase(f'{bed.name}.net_thickness')}."
        for bed in beds
    ]
    text = " ".join(
        f"In the well, {bed.name} has a net-to-gross of {bed.net.value:.2f}, and its net rock a "
        f"porosity of {bed.porosity.value:.2f}. Here its net-to-gross is "
        f"{fit.phrase(f'{bed.name}.net_to_gross')}, and its porosity-thickness "
        f"{fit.phrase(f'{bed.name}.porosity_thickness')}."
        for bed in beds
    )
    text += (
        " Both follow trends on impedance and Vp/Vs that were fitted at the well, with their "
        "scatter. The trends take the pore fluid to be the well's."
    )
    first, *rest = findings.sections
    return replace(
        findings,
        headline=" ".join([findings.headline, *sentences]),
        sections=[first, Section("Pay", text, partial(_figure, beds, fit)), *rest],
    )


def _figure(beds: list[_Bed], fit: Fit) -> Figure:
    figure, grid = panels(len(beds), 3, 3.0)
    for (left, middle, right), bed in zip(grid, beds, strict=True):
        marginal(left, fit, f"{bed.name}.net_thickness")
        marginal(middle, fit, f"{bed.name}.porosity_thickness")
        drawn = attributes(bed.rocks(fit.typical)), bed.derive(fit.typical)
        points = [
            (drawn[0], drawn[1][f"{bed.name}.net_to_gross"], POSTERIOR, ".", "posterior"),
            (bed.net.points, bed.net.values, DATA, ".", "windows of the well"),
            (bed.net.centre, bed.net.value, ACCENT, "D", "the bed in the well"),
        ]
        for x, y, colour, marker, label in points:
            right.plot(np.exp(x[..., 0]) / 1e6, y, marker, color=colour, ms=4, label=label)
        right.set(xlabel="P impedance (km/s g/cm3)", ylabel="net-to-gross")
        right.legend()
    return figure
