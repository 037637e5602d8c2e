"""The layers that rays are traced through, and the losses that their Q gives."""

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
from invq.models.earths import require, require_q_range, typical
from invq.models.reflections.losses import law_loss
from invq.processing.velocity import VelocityModel
from priors import Earth

GEOMETRY = ("thickness", "vp", "vs")


@dataclass(frozen=True)
class FlatLayers:
    """One model of the layers above the last reflector, in SI. `vs` is NaN if it is not needed."""

    thickness: Array
    vp: Array
    vs: Array

    @property
    def vertical(self) -> Array:
        """One-way time in each layer as P, then as S; 1 s stands for an S time that is unused."""
        return np.nan_to_num(np.r_[self.thickness / self.vp, self.thickness / self.vs], nan=1.0)

    def legs(self, wave: str, offsets: Array) -> Array:
        """Seconds as P in each layer, then as S; ``(reflector, offset, 2 layer)``."""
        return leg_times(self.thickness, self.vp, offsets, self.vs if wave == "ps" else None)

    def stacking(self, wave: str) -> VelocityModel:
        """The velocity of each event's hyperbola, against the wave's own zero-offset time."""
        up = self.vs if wave == "ps" else self.vp
        times = np.cumsum(self.thickness / self.vp + self.thickness / up)
        return VelocityModel(np.sqrt(np.cumsum(self.thickness * (self.vp + up)) / times), times)


@dataclass(frozen=True, eq=False)
class RayModel:
    """An earth, the `centre` that windows follow, and `variants` one standard deviation away.

    `converted` says that S waves cross it, and `picked` that its PP times were picked on the data.
    """

    earth: Earth
    attenuation: Attenuation
    converted: bool
    centre: FlatLayers
    variants: list[FlatLayers]
    picked: bool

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

    def column(self, key: str, values: Values) -> Array:
        """One property of the layers that rays cross, ``(batch, layer)``."""
        return self.earth.column(key, values, slice(len(self.names)))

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


def ray_model(
    earth: Earth, attenuation: Attenuation, converted: bool, picked: list[FlatLayers] | None = None
) -> RayModel:
    """The model of an earth. If it comes from velocity picks, `picked` holds their errors."""
    if not isinstance(earth, Earth):
        raise InputError("the earth must be a priors.Earth, made from a list of priors.Rock")
    if attenuation.law == "none":
        raise InputError('attenuation.law "none" has no Q to find: choose another law')
    first = earth.names[0]
    count = [*(earth.has(name, "thickness") for name in earth.names), False].index(False)
    if not count:
        raise InputError(f"layers.{first}.thickness is missing, so nothing reflects")
    if top := earth.known.get(f"{first}.top"):
        raise InputError(
            f"layers.{first}.top is {top:g} m, but rays start at the surface: "
            "add a layer above it with top = 0"
        )
    require(earth, (*GEOMETRY, "qp", "qs") if converted else (*GEOMETRY[:2], "qp"), slice(count))
    medians = typical(earth)
    centre = FlatLayers(*(earth.column(key, medians, slice(count))[0] for key in GEOMETRY))
    if not converted:
        centre = replace(centre, vs=np.full(count, np.nan))
    variants = [*(picked or ()), *_prior_variants(earth, centre)]
    model = RayModel(earth, attenuation, converted, centre, variants, picked is not None)
    _check(model)
    return model


def _prior_variants(earth: Earth, centre: FlatLayers) -> list[FlatLayers]:
    draws, variants = earth.sample(np.random.default_rng(0), 1001), []
    for key in GEOMETRY:
        for n, value in enumerate(getattr(centre, key)):
            if (name := f"{earth.names[n]}.{key}") in draws and np.isfinite(value):
                moved = getattr(centre, key).copy()
                moved[n] += draws[name].std()
                variants.append(replace(centre, **{key: moved}))
    return variants


def dix_layers(times: Array, rms: Array, vp_vs: Array, error: float) -> list[FlatLayers]:
    """The layers of some RMS velocities, then with each velocity raised by a share `error`."""
    vp = interval_velocity(times, rms)
    thickness, factors = vp * np.diff(times, prepend=0) / 2, [np.ones(times.size)]
    for step in np.eye(times.size) if error else ():
        # A small step scaled up, since a whole one may leave Dix's equation with no answer.
        factors.append((interval_velocity(times, rms * (1 + 1e-6 * step)) / vp) ** (1e6 * error))
    return [FlatLayers(thickness * x, vp * x, vp / vp_vs * x) for x in factors]


def _check(model: RayModel) -> None:
    for n, name in enumerate(model.names):
        if not model.centre.thickness[n] > 0:
            raise InputError(f"layers.{name}.thickness must be above zero: remove the layer")
        if model.converted and not 0 < model.centre.vs[n] < model.centre.vp[n]:
            raise InputError(
                f"layers.{name}.vs must lie between 0 and vp for a PS gather, whose S wave comes "
                "up through every layer: mend it, or leave out [ps]"
            )
    require_q_range(model.earth, model.q_names, model.attenuation)
    for name in model.q_names:
        least = model.earth.known.get(name) or model.earth.support[name][0]
        try:
            law_loss(model.attenuation, max(least, 1e-3))
        except ValueError as error:
            raise InputError(f"layers.{name}: {error}") from None
