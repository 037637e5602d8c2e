"""The waves of a VTI layer, in the form that lets `minors` carry them through a stack.

With tractions t divided by -i omega, a wave of vertical slowness q has u = (ux, tz) and
v = (tx, uz) such that q u = A v and q v = B u, for the symmetric matrices

    A = | 1 / c55   -p  |     B = | rho - (c11 - c13^2 / c33) p^2   -p c13 / c33 |
        |   -p      rho |         |         -p c13 / c33               1 / c33   |

Let E hold the eigenvectors of A B, and put u = E x and y = E' v. Each of the two waves then obeys
q x = a y and q y = b x, so it turns as an isotropic wave does, with q^2 = a b. An interface maps
x by a 2x2 matrix, and y by the inverse of its transpose.

Velocity and density are in units of the top layer's. Lanes are real or complex, and `root` is
the square root that suits them: ``root(square, like)`` is the one whose sign is nearer `like`.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from forward._kernels import inlined
from forward._kernels.lanes import Lanes, spread, sqrt
from forward._kernels.minors import Medium, Minors, Turn

Root: TypeAlias = Callable[[Lanes, Lanes], Lanes]


class Stiffness(NamedTuple):
    c11: Lanes
    c13: Lanes
    c33: Lanes
    c55: Lanes
    density: Lanes


class Waves(NamedTuple):
    """The eigenvectors are (t, 1) for the first wave and (1, k) for the second."""

    t: Lanes
    k: Lanes
    scale: Lanes  # 1 / (1 - t k)
    a1: Lanes
    b1: Lanes
    a2: Lanes
    b2: Lanes


class Crossing(NamedTuple):
    """What an interface does to the minors: the weights of (a, d, e) in each, and factors."""

    a: tuple[Lanes, Lanes, Lanes]
    d: tuple[Lanes, Lanes, Lanes]
    e: tuple[Lanes, Lanes, Lanes]
    b: Lanes
    c: Lanes


@inlined
def ray_parameter(vs_vp: Lanes, epsilon: Lanes, delta: Lanes, sin: Lanes) -> Lanes:
    """The sine of a phase angle over the exact P velocity there, in units of the vertical one."""
    f, s = 1.0 - vs_vp * vs_vp, sin * sin
    split = f + 2.0 * epsilon * s
    root = sqrt(split * split - 8.0 * f * (epsilon - delta) * s * (1.0 - s))
    return sin / sqrt(1.0 + epsilon * s + 0.5 * (root - f))


@inlined
def stiffness(
    vp2: Lanes, vs2: Lanes, density: Lanes, epsilon: Lanes, delta: Lanes, root: Root
) -> Stiffness:
    """The moduli of a rock, from its squared vertical velocities and Thomsen's parameters."""
    c33, c55 = density * vp2, density * vs2
    c13 = root((c33 - c55) * (c33 * (1.0 + 2.0 * delta) - c55), c33) - c55
    return Stiffness(c33 * (1.0 + 2.0 * epsilon), c13, c33, c55, density)


@inlined
def waves(rock: Stiffness, p: Lanes, root: Root, p_first: bool) -> Waves:
    """The two waves of a rock, in the order that is best conditioned unless `p_first`."""
    c11, c13, c33, c55, density = rock
    soft33, soft55 = 1.0 / c33, 1.0 / c55
    ratio = c13 * soft33
    inertia = density - (c11 - ratio * c13) * (p * p)
    # c55 A B has -upper and -lower off its diagonal, whose terms differ by twice `half`.
    upper, lower = p * (ratio + c55 * soft33), p * (inertia + density * ratio) * c55
    half = 0.5 * (inertia - density * c55 * soft33)
    pivot = 1.0 / (half + root(half * half + upper * lower, c33 if p_first else half))
    t, k = upper * pivot, -lower * pivot
    scale = 1.0 / (1.0 - t * k + 1e-60)
    return Waves(
        t,
        k,
        scale,
        (density + k * (2.0 * p + k * soft55)) * (scale * scale) + 1e-60,
        soft33 + t * (inertia * t - 2.0 * ratio * p),
        (soft55 + t * (2.0 * p + density * t)) * (scale * scale),
        inertia + k * (k * soft33 - 2.0 * ratio * p) + 1e-60,
    )


@inlined
def equivalent(layer: Waves) -> Medium:
    """The medium in which `minors.cross_layer` turns these waves, given `weighted` turns."""
    return Medium(layer.b1 / layer.a1, layer.a2 / layer.b2, spread(1.0), spread(0.0))


@inlined
def weighted(layer: Waves, first: Turn, second: Turn) -> tuple[Turn, Turn]:
    """The turns of the two waves, with sines in the units of `equivalent`."""
    return (
        Turn(first.cos, first.sin * layer.a1, first.damping),
        Turn(second.cos, second.sin * layer.b2, second.damping),
    )


@inlined
def crossing(above: Waves, below: Waves) -> Crossing:
    t11, t12 = 1.0 - above.k * below.t, below.k - above.k
    t21, t22 = below.t - above.t, 1.0 - above.t * below.k
    scale = above.scale * below.scale
    s11, s12, s21, s22 = t11 * scale, t12 * scale, t21 * scale, t22 * scale
    return Crossing(
        (t11 * s11, t12 * s12, -2.0 * t11 * s12),
        (t21 * s21, t22 * s22, -2.0 * t21 * s22),
        (-t11 * s21, -t12 * s22, t11 * s22 + t12 * s21),
        above.scale / below.scale,
        below.scale / above.scale,
    )


@inlined
def cross_interface(m: Minors, step: Crossing) -> Minors:
    """The minors just above an interface, from those just below."""
    a, d, e = step.a, step.d, step.e
    return Minors(
        a[0] * m.a + a[1] * m.d + a[2] * m.e,
        step.b * m.b,
        step.c * m.c,
        d[0] * m.a + d[1] * m.d + d[2] * m.e,
        e[0] * m.a + e[1] * m.d + e[2] * m.e,
    )


@inlined
def squared_motion_ratio(top: Waves) -> Lanes:
    """The squared displacement of the S wave with y = 1, over that of the P wave with x = 1."""
    scale2 = top.scale * top.scale
    p_motion = top.t * top.t + scale2 * top.b1 / top.a1
    return (top.a2 / top.b2 + top.t * top.t * scale2) / p_motion
