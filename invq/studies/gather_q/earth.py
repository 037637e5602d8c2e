"""The earth of a gather-Q study, from ``[[layers]]`` or from a table of RMS velocities."""

import numpy as np

from invq.errors import InputError
from invq.models.earths import require
from invq.models.reflections.rays import GEOMETRY, FlatLayers, RayModel, dix_layers, ray_model
from invq.processing.velocity import VelocityModel, picks
from invq.studies.gather_q.settings import GatherQStudy, ReflectorVelocities
from invq.studies.layers import Layer, build_earth
from invq.studies.prior_tables import LogUniformTable

DEFAULT_Q = (8.0, 1000.0)
"""The ends of the prior of a Q that has none. Our choice: from gas sands to no measurable loss."""


def build_model(study: GatherQStudy, velocity: VelocityModel | None) -> RayModel:
    """The rays' model, where `velocity` is the study's ``[velocity]`` table, if it has one."""
    converted, layers, variants = study.ps is not None, study.layers, None
    if study.velocity and velocity:
        layers, variants = _tabled_layers(layers, study.velocity, velocity, converted)
    last = len(layers) - (layers[-1].thickness is None)
    earth = build_earth([_with_q(x, n < last, converted) for n, x in enumerate(layers)])
    require(earth, ["thickness"], slice(last))
    return ray_model(earth, study.attenuation.build(), converted, variants)


def _with_q(layer: Layer, crossed: bool, converted: bool) -> Layer:
    """A Q that rays sample gets a wide prior if it has none. One that they do not is dropped."""
    wide = LogUniformTable(loguniform=DEFAULT_Q)
    qp, qs = (layer.qp or wide, layer.qs or wide) if crossed else (None, None)
    return layer.model_copy(update={"qp": qp, "qs": qs if converted else None})


def _tabled_layers(
    layers: list[Layer], table: ReflectorVelocities, velocity: VelocityModel, converted: bool
) -> tuple[list[Layer], list[FlatLayers]]:
    if not np.any(velocity.times):
        raise InputError("velocity.file has no pick below the surface: add a row for each event")
    times = np.array(table.times) if table.times else picks(velocity)[0]
    layers = layers or [Layer(name=f"layer{n + 1}") for n in range(times.size)]
    if len(layers) != times.size:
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
    try:
        centre, *variants = dix_layers(times, velocity.rms(times), vp_vs, table.uncertainty)
    except ValueError as error:
        raise InputError(f"velocity.file: {error}. Pick again, or use fewer times") from None
    known = [
        {key: float(x) for key in GEOMETRY if np.isfinite(x := getattr(centre, key)[n])}
        for n in range(times.size)
    ]
    return [x.model_copy(update=k) for x, k in zip(layers, known, strict=True)], variants
