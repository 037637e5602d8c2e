"""The layers round some beds, worked through once for all the models of those beds."""

import numpy as np

from forward._arrays import Array, Complex
from forward._kernels import embedded, minors
from forward._kernels.lanes import aligned
from forward._kernels.minors import Medium, Minors, Turn


class Surroundings:
    """Elastic, isotropic solids with `rocks` (vp vs rho, layer), but for the `beds` among them.

    `thickness` is (angle, layer), since a moveout correction is like a change of it. `sines` are
    those of the angles in the top layer. The frequencies are `count` multiples of `spacing`.
    `wave` is 0 for PP and 1 for PS.
    """

    def __init__(
        self,
        rocks: Array,
        thickness: Array,
        beds: slice,
        sines: Array,
        spacing: float,
        count: int,
        wave: int,
    ) -> None:
        self.spacing, self.layers = spacing, np.r_[0, beds.start - 1 : beds.stop + 1]
        self._incidence = np.column_stack([sines, np.sqrt(1 - sines**2), np.ones_like(sines)])
        # Arrays are (layer, angle, frequency), and minors may have a first axis of their own.
        vp, vs, rho = rocks[..., None, None]
        p, unit = sines[:, None], rocks[0, 0]
        squares = (unit / np.array([vp, vs])) ** 2 - p**2
        media = [Medium(*x) for x in zip(*squares, rho, 2 * rho * (vs / unit) ** 2, strict=True)]
        q = np.where(squares < 0, -1j, 1) * np.sqrt(np.abs(squares) + 1e-60)
        phases = 2 * np.pi * spacing / unit * thickness.T[..., None] * np.arange(1, count + 1)
        turns = [[Turn(*x) for x in zip(*_turns(own, phases), strict=True)] for own in q]

        def climb(m: Minors, layer: int) -> Minors:
            """From the base of a layer to the base of the one above."""
            m = minors.cross_layer(m, media[layer], turns[0][layer], turns[1][layer])
            return minors.cross_interface(m, minors.contrast(media[layer - 1], media[layer]), p)

        qp, qs = q[:, -1] * np.ones(count)
        below = Minors(np.ones_like(qp), -1j * qs, -1j * qp, qp * qs, np.zeros_like(qp))
        for layer in range(len(media) - 2, beds.stop - 1, -1):
            below = minors.cross_interface(
                below, minors.contrast(media[layer], media[layer + 1]), p
            )
            below = minors.rescaled(
                minors.cross_layer(below, media[layer], turns[0][layer], turns[1][layer])
            )
        each = Minors(*np.eye(5)[..., None, None] * np.ones(qp.shape))
        for layer in range(beds.start - 1, 0, -1):
            each = climb(each, layer)
            if layer % minors.RESCALE_EVERY == 0:
                each = Minors(*each / np.abs(each).max(axis=(0, 1)))
        *numerators, denominator = minors.reflection(each, q[0, 0], q[1, 0], unit / rocks[1, 0])
        shared = np.array([below, numerators[wave], denominator], complex)
        self._shared = np.ascontiguousarray(shared.transpose(2, 3, 0, 1))

    def respond(self, rocks: Array, thickness: Array) -> Complex:
        """(model, angle, frequency), as `layered_response` gives it for the whole stack.

        `rocks` (vp vs rho, model, layer) and `thickness` (angle, model, layer) are of `layers`.
        """
        stacks, (angles, count) = np.empty((4, *rocks.shape[1:])), self._shared.shape[:2]
        stacks[:3] = rocks
        out = aligned((angles, rocks.shape[1], count), complex)
        for angle, own in enumerate(out):
            stacks[3], ray = thickness[angle], self._incidence[angle : angle + 1]
            embedded.respond(stacks, ray, self.spacing, self._shared[angle], own.view(float))
        return np.asarray(out, complex).swapaxes(0, 1)


def _turns(q: Complex, phases: Array) -> tuple[Array, Array, Array]:
    """The parts of a `Turn`, for slownesses that are real or imaginary."""
    real, damping = q.imag == 0, np.exp(q.imag * phases)
    sinh = -np.expm1(2 * q.imag * phases) / 2
    cos, sin = np.cos(q.real * phases), np.sin(q.real * phases)
    return np.where(real, cos, 1 - sinh), np.where(real, sin, sinh) / np.abs(q), damping
