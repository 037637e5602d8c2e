"""The layers that rays are traced through, from ``[[layers]]`` or from RMS velocities."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from forward.angles import interval_velocity
from forward.attenuation import Attenuation
from forward.converted import converted_q, effective_q
from forward.gathers import leg_times
from invq.arrays import Array
from invq.errors import InputError
from invq.inference.values import Values
from invq.models.earths import require, typical
from invq.processing.reflections.losses import law_loss
from invq.studies.gather_q.settings import GatherQStudy, ReflectorVelocities
from invq.studies.layers import Layer, build_earth
from invq.studies.prior_tables import LogUniformTable
from priors import Earth

DEFAULT_Q = (8.0, 1000.0)
GEOMETRY = ("thickness", "vp", "vs")
Picks = tuple[Array, Array]
"""Two-way times in s, and the RMS velocity at each in m/s."""


@dataclass(frozen=True)
class Column:
    """One model of the layers above the last reflector, in SI. `vs` is NaN if it is not needed."""

    thickness: Array
    vp: Array
    vs: Array

    @classmethod
    def from_rms(cls, times: Array, rms: Array, vp_vs: Array) -> "Column":
        vp = interval_velocity(times, rms)
        return cls(vp * np.diff(times, prepend=0) / 2, vp, vp / vp_vs)

    @property
    def vertical(self) -> Array:
        """One-way time in each layer as P, then as S; 1 s stands for an S time that is unused."""
        return np.nan_to_num(np.r_[self.thickness / self.vp, self.thickness / self.vs], nan=1.0)

    def legs(self, wave: str, offsets: Array) -> Array:
        return leg_times(self.thickness, self.vp, offsets, self.vs if wave == "ps" else None)

    def stacking(self, wave: str) -> Picks:
        """Each event's zero-offset time, and the velocity of its hyperbola."""
        up = self.vs if wave == "ps" else self.vp
        times = np.cumsum(self.thickness / self.vp + self.thickness / up)
        return times, np.sqrt(np.cumsum(self.thickness * (self.vp + up)) / times)


@dataclass(frozen=True, eq=False)
class Model:
    """The prior, the `centre` that windows follow, and `variants` one standard deviation away."""

    earth: Earth
    attenuation: Attenuation
    converted: bool
    centre: Column
    variants: list[Column]

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The layers whose bases reflect."""
        return self.earth.names[: self.centre.thickness.size]

    @property
    def q_keys(self) -> tuple[str, ...]:
        return ("qp", "qs") if self.converted else ("qp",)

    @property
    def q_names(self) -> list[str]:
        """In the order of the losses."""
        return [f"{name}.{key}" for key in self.q_keys for name in self.names]

    def column(self, key: str, values: Values, default: float = np.nan) -> Array:
        return self.earth.column(key, values, slice(len(self.names)), default)

    def vertical(self, values: Values) -> tuple[Array, Array]:
        """One-way P and S times in each layer, ``(batch, layer)``."""
        thickness = self.column("thickness", values)
        down = thickness / self.column("vp", values)
        return down, thickness / self.column("vs", values) if self.converted else np.ones_like(down)

    def losses(self, values: Values) -> Array:
        """Each model's losses ``(batch, 2 layer)``, per second of the centre's travel times."""
        qs = self.column("qs", values) if self.converted else np.inf
        q = np.hstack(np.broadcast_arrays(self.column("qp", values), qs))
        losses = law_loss(self.attenuation, q)
        if not self.variants:
            return losses
        return losses * np.hstack(self.vertical(values)) / self.centre.vertical

    def time_errors(self, wave: str, offsets: Array) -> tuple[Array, Array]:
        """What the variants do: to each event's time (rms), and to its legs at fixed vertical time.

        `losses` already follows the vertical times, so only the rest counts as an error.
        """
        legs = self.centre.legs(wave, offsets)
        moved = np.array([v.legs(wave, offsets) for v in self.variants]).reshape(-1, *legs.shape)
        scales = np.array([v.vertical / self.centre.vertical for v in self.variants])
        spread = np.sqrt(((moved - legs).sum(axis=-1) ** 2).sum(axis=0)).max(axis=1)
        return spread, moved - legs * scales.reshape(-1, 1, 1, legs.shape[-1])

    def derive(self, values: Values) -> Values:
        """Qps and Qp/Qs of each layer, and every Q from the surface to its base; at zero offset."""
        definition = self.attenuation.definition
        (tp, ts), qp = self.vertical(values), self.column("qp", values)
        found = {"qp_effective": effective_q(tp, qp, definition)}
        if self.converted:
            qs = self.column("qs", values)
            qps = converted_q(qp, qs, tp / ts, definition)
            found = {"qps": qps, "qp_qs": qp / qs, **found}
            found["qs_effective"] = effective_q(ts, qs, definition)
            found["qps_effective"] = effective_q(tp + ts, qps, definition)
            found["qp_qs_effective"] = found["qp_effective"] / found["qs_effective"]
        return {
            f"{name}.{key}": x[:, n]
            for key, x in found.items()
            for n, name in enumerate(self.names)
        }


def build_model(study: GatherQStudy, picks: Picks | None) -> Model:
    """`picks` are the rows of the study's ``[velocity]`` table, if it has one."""
    converted, variants = study.ps is not None, list[Column]()
    layers = study.layers
    if study.velocity is not None:
        assert picks is not None
        layers, variants = _tabled_layers(layers, study.velocity, picks, converted)
    last = len(layers) - (layers[-1].thickness is None)
    if not last:
        raise InputError(f"layers.{layers[0].name}.thickness is missing, so nothing reflects")
    if layers[0].top:
        raise InputError(
            f"layers.{layers[0].name}.top is {layers[0].top:g} m, but rays start at the surface: "
            "add a layer above it with top = 0"
        )
    earth = build_earth([_with_q(x, n < last, converted) for n, x in enumerate(layers)])
    require(earth, GEOMETRY if converted else GEOMETRY[:2], slice(last))
    medians = typical(earth)
    centre = Column(*(earth.column(key, medians, slice(last))[0] for key in GEOMETRY))
    if not converted:
        centre = replace(centre, vs=np.full(last, np.nan))
    variants += _prior_variants(earth, centre)
    model = Model(earth, study.attenuation.build(), converted, centre, variants)
    _check(model)
    return model


def _with_q(layer: Layer, crossed: bool, converted: bool) -> Layer:
    """A Q that rays sample gets a wide prior if it has none. One that they do not is dropped."""
    wide = LogUniformTable(loguniform=DEFAULT_Q)
    qp, qs = (layer.qp or wide, layer.qs or wide) if crossed else (None, None)
    return layer.model_copy(update={"qp": qp, "qs": qs if converted else None})


def _prior_variants(earth: Earth, centre: Column) -> list[Column]:
    draws, variants = earth.sample(np.random.default_rng(0), 1001), []
    for key in GEOMETRY:
        for n, value in enumerate(getattr(centre, key)):
            if (name := f"{earth.names[n]}.{key}") in draws and np.isfinite(value):
                moved = getattr(centre, key).copy()
                moved[n] += draws[name].std()
                variants.append(replace(centre, **{key: moved}))
    return variants


def _tabled_layers(
    layers: list[Layer], table: ReflectorVelocities, picks: Picks, converted: bool
) -> tuple[list[Layer], list[Column]]:
    times = np.array(table.times) if table.times else picks[0][picks[0] > 0]
    layers = layers or [Layer(name=f"layer{n + 1}") for n in range(times.size)]
    if len(layers) != times.size or not times.size:
        raise InputError(
            f"there are {len(layers)} layers for the {times.size} reflections of [velocity]: "
            "list one layer above each reflection, or choose them with velocity.times"
        )
    for layer in layers:
        if given := [key for key in (*GEOMETRY, "top", "well") if getattr(layer, key) is not None]:
            raise InputError(f"layers.{layer.name}.{given[0]} comes from [velocity]: give only one")
    if converted and table.vp_vs is None:
        raise InputError("velocity.vp_vs is missing: a PS gather needs Vp/Vs, such as 2.0")
    vp_vs = np.array(table.vp_vs or np.nan)
    if vp_vs.ndim and vp_vs.size != times.size:
        raise InputError(
            f"velocity.vp_vs needs one value, or {times.size}: one for each reflection"
        )
    vp_vs = np.diff(times * vp_vs, prepend=0) / np.diff(times, prepend=0)
    if converted and np.any(vp_vs <= 1):
        where = times[np.argmax(vp_vs <= 1)]
        raise InputError(
            f"velocity.vp_vs falls too fast above {where:g} s for any rock: each value is the "
            "average from the surface down, which is 2 t_PS / t_PP - 1"
        )
    rms = np.interp(times, *picks)
    try:
        centre = Column.from_rms(times, rms, vp_vs)
    except ValueError as error:
        raise InputError(f"velocity.file: {error}. Pick again, or use fewer times") from None
    variants = []
    for n in range(times.size if table.uncertainty else 0):
        # A small step scaled up, since a whole one may leave Dix's equation with no answer.
        near = Column.from_rms(times, rms * (1 + 1e-6 * (np.arange(times.size) == n)), vp_vs)
        factor = (near.vp / centre.vp) ** (1e6 * table.uncertainty)
        variants.append(Column(*(getattr(centre, key) * factor for key in GEOMETRY)))
    known = [
        {key: float(x) for key in GEOMETRY if np.isfinite(x := getattr(centre, key)[n])}
        for n in range(times.size)
    ]
    return [x.model_copy(update=k) for x, k in zip(layers, known, strict=True)], variants


def _check(model: Model) -> None:
    for n, name in enumerate(model.names):
        if not model.centre.thickness[n] > 0:
            raise InputError(f"layers.{name}.thickness must be above zero: remove the layer")
        if model.converted and not 0 < model.centre.vs[n] < model.centre.vp[n]:
            raise InputError(
                f"layers.{name}.vs must lie between 0 and vp for a PS gather, whose S wave comes "
                "up through every layer: mend it, or leave out [ps]"
            )
    for name in model.q_names:
        least = model.earth.known.get(name) or model.earth.support[name][0]
        if model.attenuation.definition == "energy-loss" and least <= 2 * np.pi:
            raise InputError(
                f"layers.{name} reaches {least:g}, but an energy-loss Q must exceed 2 pi (6.28), "
                "at which a wave loses everything in one cycle. Raise it or its lower bound, or "
                'set attenuation.definition = "modulus"'
            )
        try:
            law_loss(model.attenuation, max(least, 1e-3))
        except ValueError as error:
            raise InputError(f"layers.{name}: {error}") from None
