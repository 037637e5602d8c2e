"""From a patch of traces to the posterior of their facies.

Within the facies the rock is Gaussian, so it integrates out: the `residual` model whitens the data,
and the sampler sees only the beds.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from invq.arrays import Array, Mask, Single
from invq.models.elastic.posterior import Model, Posterior
from invq.models.elastic.trend import below
from invq.models.facies.chain import Chain
from invq.models.facies.depths import Depths
from invq.models.facies.neighbours import pulls
from invq.models.facies.posterior import FaciesPosterior, Layerings, summarised
from invq.models.facies.rocks import Rocks
from invq.models.facies.sampler import Column, Draws
from invq.models.facies.scheme import Scheme
from invq.models.facies.traces import Trace
from invq.processing.volume.survey import Patch, Sites

CELL = 0.001
"""Seconds. A sample is cut into cells of about this, which is 1 to 2 m of rock."""
_FREEDOM = 12.0
"""The degrees of freedom with which the noise at a trace is known beforehand. Our choice: it lets
the noise be larger than at the wells by about a fifth."""
_LEAST_SIGNAL = 0.02
_LANES = 16
"""Modes are kept in multiples of this, which fills the widest vector instructions."""


@dataclass(frozen=True, eq=False)
class Reduced:
    """The whitened operator (mode, unknown by sample) of some stacks, and the few combinations of
    its modes, `basis`, that facies bear on. `steps` and `signal` are as the sampler takes them."""

    operator: Single
    basis: Single
    steps: Single
    signal: float


@dataclass(frozen=True, eq=False, kw_only=True)
class FaciesModel(Model):
    """A model whose posterior is that of the facies of a `scheme`.

    `residual` is the Gaussian model of the logs less their facies. The horizons have the standard
    deviation `horizon_error`, in s.
    """

    deep: ClassVar[bool] = True
    scheme: Scheme
    rocks: Rocks
    chain: Chain
    depths: Depths
    residual: Model
    horizon_error: float
    seed: int
    _reduced: dict[tuple[bool, ...], Reduced] = field(default_factory=dict)

    @cached_property
    def gaussian(self) -> Model:
        """The model that knows nothing of the facies."""
        return Model(**{own.name: getattr(self, own.name) for own in fields(Model)})

    @property
    def cell(self) -> float:
        """The time of a cell, in s."""
        return self.window.dt / max(round(self.window.dt / CELL), 1)

    @cached_property
    def edges(self) -> Array:
        """The time of each edge between cells, since the window's start."""
        count = round(self.window.count * self.window.dt / self.cell)
        return self.cell * np.arange(count + 1) - self.window.dt / 2

    @cached_property
    def quantities(self) -> list[str]:
        """The names of the sums over the zone."""
        net = self.scheme.among(self.scheme.net)
        porous = net.any() and np.isfinite(self.rocks.porosity[net & self.rocks.present]).all()
        more = ["net_to_gross"] * bool(net.any()) + ["porosity_thickness"] * bool(porous)
        return [*self.scheme.groups, *more]

    def reduced(self, live: tuple[bool, ...]) -> Reduced:
        """For traces at which these stacks are live. It is worked out once."""
        if live not in self._reduced:
            self._reduced[live] = self._reduce(live)
        return self._reduced[live]

    def _reduce(self, live: tuple[bool, ...]) -> Reduced:
        dt, single, count = self.window.dt, np.float32, len(self.scheme.names)
        lags, rocks = dt * (np.arange(self._padded, dtype=float) - self.operator.reach), self.rocks
        matrix = self.residual.linear_system(live)[0] if any(live) else np.zeros((0, 3 * len(lags)))
        operator = self.residual.gain(live).whiten.T @ matrix
        # The beds are taken as a process with the contrasts and the thickness of the wells'.
        spread = np.cov(rocks.offsets[:count].T, aweights=rocks.samples[:count] + 1, ddof=0)
        anywhere = np.pad(np.sqrt(np.diag(self.together)), self.operator.reach)
        alike = np.exp(-np.abs(lags[:, None] - lags) * self.chain.mean_rates.mean())
        beds = np.kron(spread + rocks.error.mean(axis=0), alike * np.outer(anywhere, anywhere))
        signal, axes = np.linalg.eigh(operator @ beds @ operator.T)
        basis = axes[:, ::-1][:, : -(-int(np.sum(signal > _LEAST_SIGNAL)) // _LANES) * _LANES]
        impulses = (basis.T @ operator).reshape(-1, 3, len(lags))
        steps = (impulses @ below(lags, self.edges, dt).T).T
        return Reduced(
            operator.astype(single),
            basis.astype(single),
            np.ascontiguousarray(steps, single),
            float(signal.sum()),
        )

    def invert(self, patch: Patch) -> FaciesPosterior:
        """The posterior at a patch's own places. The patch must be `deep`."""
        assert patch.wider is not None
        start = self.window.start(patch.wider.sites.top)
        data, live = self.conditioner.traces(patch.wider, start, self.window.count)
        traces = self._traces(patch.sites, data, self.residual.given(patch.sites, data, live))
        draws, moments = zip(*(trace.first_run() for trace in traces), strict=True)
        first, own = np.array(moments), []
        usual = self.rocks.samples[: len(self.scheme.names)].argmax()
        for place, ring in zip(patch.own, patch.neighbours, strict=True):
            trace, around = traces[place], ring[(ring >= 0) & live[ring].any(axis=1)]
            if around.size:
                tilt = pulls(first[place], first[around], trace.zone, len(self.edges))
                tilt[usual] = 0  # It is what the others leave.
                trace = replace(trace, column=trace.column._replace(pulls=tilt))
            own.append(trace)
        base = self.residual.given(patch.sites[patch.own], data[patch.own], live[patch.own])
        return self._posterior(own, [draws[place] for place in patch.own], base)

    def given(self, sites: Sites, data: Single, live: Mask) -> FaciesPosterior:
        """The posterior of each of some conditioned traces (place, stack, sample) by itself."""
        base = self.residual.given(sites, data, live)
        return self._posterior(self._traces(sites, data, base), [None] * len(sites), base)

    def _posterior(
        self, traces: Sequence[Trace], after: Sequence[Draws | None], base: Posterior
    ) -> FaciesPosterior:
        groups = np.unique(list(self.scheme.groups.values()), axis=0)
        each = [
            Layerings(x, x.sample(groups, last), self.residual, self.reduced(x.live).operator)
            for x, last in zip(traces, after, strict=True)
        ]
        return summarised(each, base, self.scheme, self.rocks, self.quantities)

    def _traces(self, sites: Sites, data: Single, base: Posterior) -> list[Trace]:
        scheme, chain, rocks, edges = self.scheme, self.chain, self.rocks, self.edges
        trend, count = self.residual.prior_mean(sites), len(scheme.names)
        offsets, (tops, errors) = rocks.at((sites.top + sites.base) / 2), self.depths.of_top(sites)
        rates = chain.rates(sites.xy, self.conditioner.length, self.cell)
        common = np.argsort(-(rocks.samples[:count] + 1) * rocks.present).tolist()
        start, traces = (common[0], common[int(rocks.present[common[1]])]), []
        for n, live in enumerate(map(tuple, base.live.tolist())):
            reduced = self.reduced(live)
            modes = data[n, base.live[n]].ravel() @ self.residual.gain(live).whiten
            modes -= reduced.operator @ (trend[n] - trend[n, :, :1]).ravel().astype(np.float32)
            zone = np.array([sites.top[n], sites.base[n]]) - base.start[n]
            middle = self.operator.reach + int(zone.mean() / self.window.dt)
            speeds = np.exp((trend[n, :, middle] + offsets[n]) @ [1, 0, -1])
            speed = np.average(speeds[:count], weights=rocks.samples[:count])
            depths, past = tops[n] + (edges - zone[0]) * speed / 2, None
            along = (edges - zone[0]) / max(np.ptp(zone), self.cell)
            if scheme.contact:
                past = (depths - scheme.contact[0]) / np.hypot(scheme.contact[1], errors[n])
            column = Column(
                modes @ reduced.basis,
                reduced.steps,
                offsets[n].astype(np.float32),
                np.insert(rocks.directions, 0, base.gain_error[n] * offsets[n], axis=0),
                _FREEDOM,
                -0.5 * ((edges - zone[:, None]) / max(self.horizon_error, self.cell / 4)) ** 2,
                *chain.tables(*chain.fluids(along, self.cell, past)),
                chain.rock,
                rates[n],
                np.zeros((count, len(edges))),
            )
            seed = [self.seed, *np.abs(np.round(10 * sites.xy[n])).astype(int).tolist()]
            facts = reduced.signal, start, seed, speeds, depths, errors[n], along, past
            traces.append(Trace(column, live, modes, *facts))
        return traces
