"""Either earth as a column of uniform cells, and its response with time zero at the first bed."""

from dataclasses import dataclass, replace
from typing import TypedDict

import numpy as np

from forward.anisotropy import VTI, squared_vertical_slownesses
from forward.attenuation import Attenuation
from forward.layered import layered_response
from invq.arrays import Array, Complex, Index, Mask
from invq.errors import InputError
from invq.inference.values import Values
from invq.models.beds.ramps import Ramps, ramps_of
from invq.models.beds.setup import MODES, Background, Setup
from invq.models.earths import ELASTIC, thomsen, where_stable
from invq.processing.layering import LayeringCovariance, detrended
from priors import Earth
from priors.trends import MAX_VS_OVER_VP

BACKGROUND = -1
_LOSS = ("qp", "qs")
_CAP = 30.0
"""Metres of log above the first bed, in whose mean velocity the angles are measured."""
_END = 10.0
"""Metres of log that are averaged into each half-space."""
_SHOULDER = 20.0
"""Metres on each side of a bed whose rock can pass for part of it: a quarter wavelength or so."""
_GRAZING = 0.3
"""The least cosine with which a cell counts towards a travel time."""
_WARP, _WARP_REACH, _SQUEEZE = 0.15, 20.0, 0.06
"""At a difference of one: the change of local thickness, the metres over which that is alike, and
the change of all the thicknesses on one side of the beds. Our choice, made on gathers modelled from
the Volve well and wells 2 and 5."""
THICKENING = float(np.hypot(_WARP, _SQUEEZE))
"""Those two together, as the standard deviation of the logarithm of a thickness."""
_THICKEST = 10_000.0
"""Metres of earth that may be cut into fine cells."""
_FADINGS = 256
_PIECE = 0.04
"""Seconds of earth that stay together when it is scrambled: a wavelet's period or so."""


@dataclass(frozen=True, eq=False)
class Profiles:
    """Models as `rocks` (Vp Vs density, model, cell) and `thickness` (model, cell).

    They may have `q` (Qp Qs, model, cell), `thomsen` (epsilon delta, model, cell) and `ramps`.
    """

    rocks: Array
    thickness: Array
    q: Array | None
    thomsen: Array | None = None
    ramps: Ramps | None = None

    def sliced(self) -> tuple["Profiles", Array | None]:
        """These models with uniform cells for ramps, and how far those lift the first interface."""
        if self.ramps is None:
            return self, None
        zeros = np.zeros((2, *self.thickness.shape))
        loss = zeros if self.q is None else 1 / self.q
        table = np.vstack([self.rocks, loss, zeros if self.thomsen is None else self.thomsen])
        table, thickness, lift = self.ramps.sliced(table, self.thickness)
        np.minimum(table[1], MAX_VS_OVER_VP * table[0], out=table[1])
        with np.errstate(divide="ignore"):
            q = None if self.q is None else 1 / table[3:5]
        return Profiles(table[:3], thickness, q, None if self.thomsen is None else table[5:]), lift

    def layers(self) -> "Layers":
        """The arguments of the layered response. A cell that cannot be anisotropic is not."""
        vp, vs, rho = self.rocks
        layers = Layers(vp=vp, vs=vs, rho=rho, thickness=self.thickness[:, 1:-1])
        if self.q is not None:
            layers["qp"], layers["qs"] = self.q
        if self.thomsen is not None:
            layers["epsilon"], layers["delta"] = where_stable(vp, vs, self.thomsen, 0.0)
        return layers

    def slowness(self, mode: str, sines: Array, cells: slice = slice(None)) -> Array:
        """`slowness` as (angle, model, cell), for these sines of phase angles in the top cell."""
        if self.thomsen is None:
            return slowness(
                self.rocks[..., cells], mode, sines[:, None, None] / self.rocks[0, :, :1]
            )
        vp, vs = self.rocks[0], np.maximum(self.rocks[1], 0.1 * self.rocks[0])
        table = np.array([vp, vs, self.rocks[2], *where_stable(vp, vs, self.thomsen, 0.0)])
        rays = sines / VTI(*table[..., :1]).phase_velocity(np.degrees(np.arcsin(sines)))
        squares = squared_vertical_slownesses(VTI(*table[..., cells]), rays)
        least = (_GRAZING / table[:2, :, cells, None]) ** 2
        down, shear = np.sqrt(np.maximum(np.real(squares), least))
        return np.moveaxis(down + (down if mode == "pp" else shear), -1, 0)

    def flattened(self, mode: str, sines: Array, stretch: Array) -> Array:
        """(angle, model, cell): thicknesses whose delays are the vertical ones over `stretch`."""
        delays = slowness(self.rocks, mode) * self.thickness / stretch[:, None, None]
        return delays / self.slowness(mode, sines)

    def responses(
        self, angles: Array, frequencies: Array, law: Attenuation
    ) -> tuple[Complex, Complex]:
        """PP and PS (model, angle, frequency), with angles and time zero at the first interface."""
        uniform, lift = self.sliced()
        layers = uniform.layers()
        pp, ps = layered_response(**layers, angles=angles, frequencies=frequencies, attenuation=law)
        if lift is not None:
            for mode, response in zip(MODES, (pp, ps), strict=True):
                early = self.slowness(mode, np.sin(np.radians(angles)), slice(1))[..., 0] * lift
                response *= np.exp(2j * np.pi * early.T[..., None] * frequencies)
        return pp, ps


@dataclass(frozen=True, eq=False)
class Cells:
    """Cells from the upper half-space to the lower one.

    `owner` is each cell's layer, or BACKGROUND. A layer's cells hold their `rocks` as ratios to its
    own, and those of a bed (`in_bed`) their `thickness` as a share of its own. `first` is the cell
    at the top of the first bed. Angles are those where Vp is `refraction` times less than on top.
    `unlogged` marks cells about which the logs say nothing.
    """

    earth: Earth
    rocks: Array
    thickness: Array
    owner: Index
    in_bed: Mask
    unlogged: Mask
    first: int
    refraction: float = 1.0

    def profiles(self, values: Values) -> Profiles:
        def cells(key: str, rest: float) -> Array:
            layers = self.earth.column(key, values, default=rest)
            return np.append(layers, np.full((len(layers), 1), rest), axis=1)[:, self.owner]

        rocks = np.array([cells(key, 1.0) for key in ELASTIC]) * self.rocks[:, None]
        np.minimum(rocks[1], MAX_VS_OVER_VP * rocks[0], out=rocks[1])
        thickness = np.where(self.in_bed, cells("thickness", 1.0), 1.0) * self.thickness
        q = np.array([cells(key, np.inf) for key in _LOSS]) if _is_lossy(self.earth) else None
        if (own := thomsen(self.earth, values)) is not None:
            own = np.pad(own, ((0, 0), (0, 0), (0, 1)))[..., self.owner]
        ramps = ramps_of(self.earth, values, self.owner, thickness)
        return Profiles(rocks, thickness, q, own, ramps)

    def respond(
        self,
        models: Profiles,
        mode: str,
        angles: Array,
        frequencies: Array,
        law: Attenuation,
        stretch: Array | None = None,
    ) -> Complex:
        """(model, angle, frequency), at multiples of the first frequency.

        With `stretch`, events are flat: at each angle every cell's delay is its vertical one over
        that angle's stretch, as it is after a moveout correction.
        """
        sines = self.sines(angles)

        def solve(thickness: Array, rows: slice) -> Complex:
            on_top = np.degrees(np.arcsin(sines[rows]))
            both = replace(models, thickness=thickness).responses(on_top, frequencies, law)
            return both[MODES.index(mode)]

        if stretch is None:
            response = solve(models.thickness, slice(None))
        else:
            flat = models.flattened(mode, sines, stretch)
            response = np.hstack([solve(own, slice(i, i + 1)) for i, own in enumerate(flat)])
        if self.first == 1:
            return response
        return response * self.advance(models, mode, sines, frequencies, stretch)

    def sines(self, angles: Array) -> Array:
        """Of these angles, in the upper half-space."""
        return np.minimum(np.sin(np.radians(angles)) * self.refraction, 0.98)

    def advance(
        self, models: Profiles, mode: str, sines: Array, frequencies: Array, stretch: Array | None
    ) -> Complex:
        """The filter that moves time zero from the first interface to the first bed."""
        above = slice(1, self.first)
        if stretch is None:
            rates = models.slowness(mode, sines, above)
        else:
            rates = slowness(models.rocks[..., above], mode) / stretch[:, None, None]
        delays = (rates * models.thickness[:, above]).sum(axis=-1)
        return phase_ramp(-frequencies[0] * delays.T, len(frequencies))

    def only(self, rows: Index) -> "Cells":
        """Some of the cells, or repeats of them."""
        return replace(
            self,
            rocks=self.rocks[:, rows],
            thickness=self.thickness[rows],
            owner=self.owner[rows],
            in_bed=self.in_bed[rows],
            unlogged=self.unlogged[rows],
            first=int(np.sum(rows < self.first)),
        )

    def refined(self, typical: Values, above: float, below: float, step: float) -> "Cells":
        """This earth in cells of about `step` seconds, out to these times from the first bed."""
        models = self.profiles(typical)
        if (total := models.thickness[0, 1:-1].sum()) > _THICKEST:
            raise InputError(
                f"layers: their thicknesses add up to about {total:,.0f} m, which no window of "
                "seismic holds. Check the priors of `thickness`, and their unit"
            )
        per_metre = slowness(models.rocks, "pp")[0]
        times = per_metre * models.thickness[0]
        times[0] = max(above - times[1 : self.first].sum(), 0) + step
        times[-1] = max(below - times[self.first : -1].sum(), 0) + step
        thickness, unlogged = self.thickness.copy(), self.unlogged.copy()
        thickness[[0, -1]] = (times / per_metre)[[0, -1]]
        unlogged[[0, -1]] = self.owner[[0, -1]] == BACKGROUND
        counts = np.maximum(np.round(times / step), 1).astype(int)
        split = replace(self, thickness=thickness / counts, unlogged=unlogged)
        return split.only(np.repeat(np.arange(len(counts)), counts))

    def near_beds(self, typical: Values) -> Mask:
        """The cells of the beds, and of their shoulders."""
        thickness = self.profiles(typical).thickness[0]
        middles = np.cumsum(thickness) - thickness / 2
        apart = np.abs(np.subtract.outer(middles, middles[self.in_bed]))
        return apart.min(axis=1, initial=np.inf) < _SHOULDER

    def perturbed(
        self,
        values: Values,
        layering: LayeringCovariance,
        difference: Array | float,
        rng: np.random.Generator,
        least_warp: float = 0.0,
    ) -> Profiles:
        """Each model with a random layering added and its background warped.

        `difference` is their strength, in all cells or in each; the warp's is at least
        `least_warp`. Each bed keeps its thickness and its mean rock, which are the unknowns.
        """
        models = self.profiles(values)
        count, typical = len(models.thickness), np.median(models.thickness, axis=0) + 1e-6
        edges = np.append(0, np.cumsum(typical))
        change = layering.simulate(edges, rng, count) * difference
        change[..., 0] = 0
        for bed in np.unique(self.owner[self.in_bed]):
            cells = self.owner == bed
            change[..., cells] -= (change[..., cells] @ self.thickness[cells])[..., None]
        rocks = models.rocks * np.exp(change)
        np.minimum(rocks[1], MAX_VS_OVER_VP * rocks[0], out=rocks[1])

        warp = self._warp(typical, count, rng) * np.maximum(difference, least_warp)
        return replace(models, rocks=rocks, thickness=models.thickness * np.exp(warp))

    def thickened(self, models: Profiles, thickening: Array, rng: np.random.Generator) -> Profiles:
        """Each model with its background warped, by its own size of change."""
        warp = self._warp(np.median(models.thickness, axis=0), len(thickening), rng)
        factors = np.exp(warp * thickening[:, None] / THICKENING)
        return replace(models, thickness=models.thickness * factors)

    def faded(self, thickening: float) -> "Cells":
        """The mean of the warped earths: above and below the beds, ever more blurred with distance.

        A reflector that may lie anywhere is thus not expected at the time that it has in the well.
        """
        rng, rocks = np.random.default_rng(0), self.rocks.copy()
        metres = np.where(self.in_bed, 0.0, self.thickness)
        warped = metres * np.exp(self._warp(metres, _FADINGS, rng) * thickening / THICKENING)
        last = np.flatnonzero(self.in_bed)[-1]
        for side in (np.arange(self.first)[::-1], np.arange(last + 1, len(metres))):
            own, *others = (np.cumsum(x[side]) - x[side] / 2 for x in (metres, *warped))
            for row, log in enumerate(np.log(self.rocks[:, side])):
                rocks[row, side] = np.exp(np.mean([np.interp(own, x, log) for x in others], axis=0))
        refraction = self.refraction * rocks[0, 0] / self.rocks[0, 0]
        return replace(self, rocks=rocks, refraction=refraction)

    def _warp(self, thickness: Array, count: int, rng: np.random.Generator) -> Array:
        """(realisation, cell): changes of ln thickness at a difference of one. Beds have none."""
        edges = np.append(0, np.cumsum(thickness))
        knots = np.arange(-2 * _WARP_REACH, edges[-1] + 2 * _WARP_REACH, _WARP_REACH)
        bumps = np.exp(-((np.subtract.outer(knots, edges[1:]) / _WARP_REACH) ** 2))
        warp = _WARP * rng.standard_normal((count, len(knots))) @ bumps / np.hypot.reduce(bumps)
        side = (np.arange(len(thickness)) >= self.first).astype(int)
        warp += _SQUEEZE * rng.standard_normal((count, 2))[:, side]
        return warp * ~self.in_bed


def scrambled(models: Profiles, rng: np.random.Generator) -> Profiles:
    """Earths with the same contrasts and beds as these, but unrelated to them.

    Each is made of pieces of its own column, taken from anywhere, either way up and with either
    sign, and joined without a step. So it keeps the strong reflectors that a normal field lacks.
    """
    times = slowness(models.rocks, "pp") * models.thickness
    logs, (count, cells) = np.log(models.rocks), times.shape
    cell_time = float(np.median(times))
    joins = rng.random((count, cells)) < cell_time / _PIECE
    piece, rows = np.cumsum(joins, axis=1) % cells, np.arange(count)[:, None]
    start = rng.integers(cells, size=(count, cells))[rows, piece]
    way, sign = rng.choice([-1, 1], size=(2, count, cells))[:, rows, piece]
    source = (start + way * np.arange(cells)) % cells
    steps = logs[:, rows, source] - logs[:, rows, np.clip(source - way, 0, cells - 1)]
    rocks = np.exp(detrended(np.cumsum(sign * steps, axis=2), round(_PIECE / cell_time) + 1))
    rocks *= models.rocks[..., :1]
    rocks[..., 0] = models.rocks[..., 0]
    np.minimum(rocks[1], MAX_VS_OVER_VP * rocks[0], out=rocks[1])
    return Profiles(rocks, times[rows, source] * rocks[0] / 2, models.q)


class Layers(TypedDict, total=False):
    """Uniform layers, as `forward.layered_response` names them."""

    vp: Array
    vs: Array
    rho: Array
    thickness: Array
    qp: Array
    qs: Array
    epsilon: Array
    delta: Array


def _is_lossy(earth: Earth) -> bool:
    return any(earth.has(name, key) for name in earth.names for key in _LOSS)


def uniform_profiles(earth: Earth, values: Values) -> Profiles:
    """Beds between half-spaces, which need no cells."""
    rocks = np.array([earth.column(key, values) for key in ELASTIC])
    thickness, q = earth.column("thickness", values, default=0.0), None
    if _is_lossy(earth):
        q = np.array([earth.column(key, values, default=np.inf) for key in _LOSS])
    ramps = ramps_of(earth, values, np.arange(len(earth.names)), thickness)
    return Profiles(rocks, thickness, q, thomsen(earth, values), ramps)


def slowness(rocks: Array, mode: str, rays: Array | float = 0.0) -> Array:
    """Seconds down and up for each metre of depth, at these ray parameters."""

    def one_way(speed: Array) -> Array:
        return np.sqrt(np.maximum(1 - (rays * speed) ** 2, _GRAZING**2)) / speed

    down = one_way(rocks[0])
    return 2 * down if mode == "pp" else down + one_way(np.maximum(rocks[1], 0.1 * rocks[0]))


def phase_ramp(cycles: Array, count: int) -> Complex:
    """``exp(-2j pi k cycles)`` for k from 1 to `count`, along a new last axis."""
    step = np.exp(-2j * np.pi * cycles)
    return np.cumprod(np.broadcast_to(step[..., None], (*step.shape, count)), axis=-1)


def build_cells(setup: Setup, above: float, below: float, step: float) -> Cells:
    """The setup's earth. Logs reach these times above and below the beds, in cells of `step` s."""
    earth, count = setup.earth, len(setup.earth.names)
    if setup.background:
        return _in_logs(earth, setup.background, *setup.background.reach(above, below), step)
    owner = np.arange(count)
    in_bed = (owner > 0) & (owner < count - 1)
    return Cells(earth, np.ones((3, count)), np.ones(count), owner, in_bed, owner < 0, 1)


def _in_logs(earth: Earth, background: Background, start: float, end: float, step: float) -> Cells:
    logs, cuts = background.logs, [start, *np.ravel(background.depths), end]

    def rock(top: float, base: float) -> Array:
        top = min(max(top, logs.depth[0]), logs.depth[-1] - 1.0)
        return logs.blocks(np.array([top, min(max(base, top + 1.0), logs.depth[-1])]))

    parts = [(rock(start - _END, start + _END), np.ones(1), BACKGROUND, np.zeros(1))]
    for index in range(len(cuts) - 1):
        top, base, owner = cuts[index], cuts[index + 1], index // 2 if index % 2 else BACKGROUND
        if base - top < 1e-6:
            continue
        edges = logs.edges(top, base, step)
        rocks, thickness = logs.blocks(edges), np.diff(edges)
        if owner != BACKGROUND:
            rocks, thickness = rocks / logs.blocks(edges[[0, -1]]), thickness / (base - top)
            rocks[background.uniform[owner]] = 1.0
        parts.append((rocks, thickness, owner, logs.mean(1.0 * logs.filled[0], edges)))
    parts.append((rock(end - _END, end + _END), np.ones(1), BACKGROUND, np.zeros(1)))
    rocks, thickness, filled = (np.hstack([part[i] for part in parts]) for i in (0, 1, 3))
    owners = np.hstack([np.full(len(part[1]), part[2]) for part in parts])
    refraction = float(rocks[0, 0] / rock(cuts[1] - _CAP, cuts[1])[0, 0])
    in_bed = owners != BACKGROUND
    first = int(in_bed.argmax())
    return Cells(earth, rocks, thickness, owners, in_bed, filled > 0.5, first, refraction)
