"""The reflection coefficients of an interface between VTI media. Each lane is one angle."""

from forward._kernels import entry, inlined, minors, vti, vti_lossy
from forward._kernels.lanes import WIDTH, Table, join, load, spread, store
from forward._kernels.minors import FLUID
from forward._kernels.vti import Stiffness
from forward._kernels.vti_lossy import nearer_root


@inlined
def _stiffness(rock: Table, top: Table) -> Stiffness:
    vp, vs = rock[0] / top[0], rock[1] / top[0]
    vp2, vs2 = join(spread(vp * vp), 0.0), join(spread(1 / FLUID if vs == 0 else vs * vs), 0.0)
    return vti.stiffness(vp2, vs2, spread(rock[2] / top[2]), rock[3], rock[4], nearer_root)


@entry
def reflect(media: Table, sin: Table, out: Table) -> None:
    """Fill `out`, which is complex and (PP or PS, interface, angle).

    `media` is (interface, side, vp vs rho epsilon delta), and `sin` is (interface, angle).
    """
    for i in range(len(media)):
        top = media[i, 0]
        upper, lower = _stiffness(top, top), _stiffness(media[i, 1], top)
        for first in range(0, sin.shape[1], WIDTH):
            p = vti.ray_parameter(top[1] / top[0], top[3], top[4], load(sin, i, first))
            above = vti.waves(upper, p, nearer_root, True)
            below = vti.waves(lower, p, nearer_root, False)
            m = minors.radiating(*vti_lossy.downgoing(below))
            m = vti.cross_interface(m, vti.crossing(above, below))
            pp, ps = vti_lossy.reflection(m, above, top[1] != 0)
            store(out[0], i, first, pp)
            store(out[1], i, first, ps)
