"""Fit the spectra of all events and offsets at once, and reduce them to a likelihood of the losses.

A window's amplitude is ``gain * source(f) * exp(-pi f t*)``, with ``t* = legs @ losses`` and a
loss of about 1/Q for each layer and wave. Its logarithm is linear in the losses, so once the fit
has settled, gains, source and errors integrate out and leave a small quadratic form.

The windows are reduced about a fit with constant Q. Every law is then fitted to those same numbers,
so the likelihoods of two laws can be compared. An unknown exponent of Q(f) adds one coefficient to
the losses, and the law follows it until it settles.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from forward.attenuation import Attenuation
from forward.gathers import path_filter
from invq.arrays import Array, Complex
from invq.inference.noise.mixed_model import Block, MixedFit, Quadratic, solve
from invq.models.exponent import EXPONENT_STEP, Expansion
from invq.models.reflections.allowance import Allowance
from invq.models.reflections.losses import EventFit, JointFit, law_loss
from invq.processing.gather import Gather
from invq.processing.reflections.events import FEWEST_TRACES, Omission, Reason, Reflection
from invq.processing.reflections.pulses import Pulses
from invq.processing.reflections.shapes import TERMS, Shapes, fine_shapes, rough_shapes
from invq.processing.reflections.source import CURVES, SourceSpectrum, smooth_curves

TYPICAL_LOSS, LOSS_SD = 0.02, 0.1  # Holds the search still; it is not in the final likelihood.
SETTLED, UNSETTLED = 0.3, 3.0  # Standard deviations in the last step.
STEPS_FOR_LAW = 8  # After these the law stays, and the expansion about it covers what is left.
INTERFERING = 0.08
"""An event with more ripple, in nepers, is many reflections and not one pulse. It is our choice."""


def fit_events(
    gathers: Mapping[str, Gather],
    events: list[Reflection],
    source: SourceSpectrum,
    attenuation: Attenuation,
    leg_errors: Mapping[str, Array] | None = None,
    allowance: Allowance | None = None,
) -> JointFit:
    """Fit the `events` of the "pp" and "ps" `gathers`.

    `leg_errors`, ``(error, reflector, trace, 2 layer)`` for each wave, are the changes of the
    traced times that independent errors of one standard deviation in the velocity model cause.
    """
    events = sorted(events, key=lambda event: event.wave)
    search = _Search(gathers, events, source, leg_errors, allowance or Allowance())
    search.settle()
    omissions = search.drop_outliers()
    if omissions:
        search.refine()
    common_t_star = np.concatenate([fit.t_star for fit in search.fits()])
    search.finish(replace(attenuation, definition="modulus"))
    return search.result(omissions, common_t_star)


class _Search:
    """Gauss-Newton steps in the losses and the source, each through the modelled windows.

    `x` holds the losses, any departure of the exponent, the source's curves, then errors of unit
    prior: any extra loss of PS, and the velocities'. The first two are `kept` in the likelihood.
    """

    def __init__(
        self,
        gathers: Mapping[str, Gather],
        events: list[Reflection],
        source: SourceSpectrum,
        leg_errors: Mapping[str, Array] | None,
        allowance: Allowance,
    ) -> None:
        self.gathers, self.events, self.source = gathers, events, source
        self.law, self.leg_errors = Attenuation(), leg_errors
        self.fixed: list[Shapes] = []
        self.errors, self.least_colours = source.errors, np.zeros(len(events))
        self.error = source.errors[-1]
        self.band = min(e.frequencies[0] for e in events), max(e.frequencies[-1] for e in events)
        self.wavelets: dict[bytes, Complex] = {}
        self.count = events[0].legs.shape[1]
        errors = len(next(iter(leg_errors.values()))) if leg_errors else 0
        self.allowance, self.kept = allowance, self.count + bool(allowance.exponent)
        self.terms = allowance.source_terms(*self.band)
        self.mixes = np.hstack([np.eye(CURVES), *self.terms.values()])
        self.of_source = slice(self.kept, self.kept + self.mixes.shape[1])
        self.ps_t_star = allowance.errors["ps_t_star"] * ("ps" in gathers)
        self.x = np.zeros(self.of_source.stop + bool(self.ps_t_star) + errors)
        self.x[: self.count] = TYPICAL_LOSS

    def _curves(self, frequencies: Array) -> Array:
        """The smooth curves of the source, then its allowed errors; ``(frequency, curve)``."""
        return smooth_curves(frequencies, *self.band) @ self.mixes

    @property
    def free(self) -> bool:
        """Whether the exponent is being sought, which waits until the terms are fixed."""
        return self.kept > self.count and bool(self.fixed)

    def _expansion(self) -> Expansion:
        times = np.mean([event.legs.mean(axis=0) for event in self.events], axis=0)
        centre = np.exp(-np.mean(np.log([event.period for event in self.events])))
        return Expansion(self.law, self.x[: self.count].copy(), times, float(centre))

    def _follow_exponent(self) -> bool:
        """Move the law to the exponent that the last step asked for; true if it changed."""
        prior = self._prior(self.error)
        precision = self.likelihood.gram[:-1, :-1] + prior.gram[: self.kept, : self.kept]
        step = float(self.solution.step[self.count])
        sd = float(np.sqrt(np.linalg.inv(precision)[-1, -1]))
        before = self.law
        self.law, self.x[: self.count] = self._expansion().moved(self.x[: self.count], step, sd)
        return self.law != before

    def settle(self) -> None:
        """Fit logarithms first, then refine the events that are single pulses."""
        self.powers: dict[int, tuple[Array, Array]] = {}
        self.single: list[int] = []
        self.pulses: list[Pulses] = []
        for _ in range(2):
            self._step([self._rough(n) for n in range(len(self.events))])
        # An event may ripple only because a neighbour's tail runs through it, so look again
        # each time that more pulses have been taken out.
        while (single := self._single()) != self.single:
            self.single = single
            self.refine()
        if not self.single:
            self.refine()

    def finish(self, law: Attenuation) -> None:
        """Fit the `law` to the terms as they now stand."""
        changed, self.law, self.fixed = law != self.law, law, self.shapes
        if changed and self.error > self.source.errors[0]:
            # The source may have bent only to make up for the wrong law.
            starts, left = [self.x, self.x * (np.arange(self.x.size) < self.count)], []
            for start in starts:
                self.x = start
                left.append(sum(p.unexplained() for p in self._pulses(self.dispersion)))
            self.x = starts[int(np.argmin(left))]
        self.refine(SETTLED)

    def _single(self) -> list[int]:
        if self.fixed:
            return self.single
        return [n for n, s in enumerate(self.shapes) if n in self.single or s.ripple < INTERFERING]

    def refine(self, tolerance: float = UNSETTLED) -> None:
        """Step until the losses stay still, with the single pulses modelled through the windows."""
        trials = {choice: self._pulses(choice) for choice in (True, False)}
        left = {c: sum(p.unexplained() for p in pulses) for c, pulses in trials.items()}
        self.dispersion: bool = left[True] <= left[False]
        self.pulses = trials[self.dispersion]
        self.moved, share = np.inf, 1.0
        self.errors, self.least_colours, swings = self.source.errors, np.zeros(len(self.events)), 0
        for steps in range(20):
            self._match(self.pulses, self.dispersion)
            fine = dict(zip(self.single, self._fine(), strict=True))
            shapes = [fine.get(n) or self._rough(n) for n in range(len(self.events))]
            before, self.moved = self.moved, self._step(shapes, share)
            if self.free and steps < STEPS_FOR_LAW and self._follow_exponent():
                self.moved = np.inf
                continue
            swings += self.moved > before
            if swings > 1:  # Two choices of errors each lead to the other, so allow for both.
                self.errors = self.errors[self.solution.prior :]
                self.least_colours = self.solution.sizes
            # Overlapping pulses feed back on each other, which shorter steps calm.
            share = 0.5 if self.moved > 0.5 * before else share
            if self.moved < tolerance or self._single() != self.single:
                break

    def _fine(self) -> list[Shapes]:
        shapes = []
        powers = (p.powers(n) for p in self.pulses for n in range(len(p.events)))
        for n, (seen, model) in zip(self.single, powers, strict=True):
            event, self.powers[n] = self.events[n], (seen, model)
            axis, noise = self._axis(event.frequencies), event.noise[:, event.usable]
            if self.fixed:
                shapes.append(self.fixed[n].against(seen, noise, model))
            else:
                shapes.append(fine_shapes(axis, seen, noise, event.windows.fill, model))
        return shapes

    def _axis(self, frequencies: Array) -> Array:
        """Nepers lost for each second of t*; ``pi f`` if Q does not change with frequency."""
        q = 1 / np.clip(np.median(self.x[: self.count]), 0.005, 0.05)
        return -path_filter([1.0], [q], frequencies, self.law).real / law_loss(self.law, q)

    def _spectra(self, event: Reflection, f: Array, dispersion: bool) -> Complex:
        """The law itself as far as it reaches, and its slope beyond, where loss is negative."""
        losses, legs = self.x[: self.count], event.legs - self.source.legs
        q = 1 / np.clip(losses, 1e-4, 0.25)
        beyond = legs @ (losses - law_loss(self.law, q))
        exponent = path_filter(legs, q, f, self.law, dispersion)
        exponent -= np.outer(beyond, self._axis(np.minimum(f, self.band[1])))
        exponent += self._curves(f) @ self.x[self.of_source]
        # Nothing is known above the event's own band, so the pulse may not grow there.
        edge = min(np.searchsorted(f, event.frequencies[-1]), f.size - 1)
        exponent.real[:, edge:] = np.minimum(exponent.real[:, edge:], exponent.real[:, edge, None])
        exponent -= exponent.real.max(axis=1, keepdims=True)
        if (grid := f.tobytes()) not in self.wavelets:
            self.wavelets[grid] = np.asarray(self.source.spectrum(f))
        return self.wavelets[grid] * np.exp(exponent)

    def _rough(self, n: int) -> Shapes:
        event = self.events[n]
        model = np.abs(self._spectra(event, event.frequencies, False)) ** 2
        model = np.maximum(model, 1e-200 + 1e-30 * model.max())
        rest = next((p.rest for p in self.pulses if p.events[0].wave == event.wave), None)
        spectra = event.spectra if rest is None else event.windows.spectra(rest[event.traces])
        power, noise = np.abs(spectra[:, event.usable]) ** 2, event.noise[:, event.usable]
        self.powers[n] = power, model
        if self.fixed:
            return self.fixed[n].against(power, noise, model)
        return rough_shapes(self._axis(event.frequencies), power, noise, model)

    def _pulses(self, dispersion: bool) -> list[Pulses]:
        single = [self.events[n] for n in self.single]
        waves = sorted({event.wave for event in single})
        pulses = [Pulses(self.gathers[w], [e for e in single if e.wave == w]) for w in waves]
        self._match(pulses, dispersion)
        return pulses

    def _match(self, pulses: list[Pulses], dispersion: bool) -> None:
        for each in pulses:
            each.fit([self._spectra(e, each.frequencies, dispersion) for e in each.events])

    def _block(self, event: Reflection, shapes: Shapes, least_colour: float) -> Block:
        slope = -(shapes.projector @ self._axis(event.frequencies))[..., None]
        columns = [slope * (event.legs - self.source.legs)[:, None]]
        if self.kept > self.count:
            bend = self._axis(event.frequencies) * self.expansion.bend(event.frequencies)
            t_star = self.free * (event.legs - self.source.legs) @ self.x[: self.count]
            columns.append(-(shapes.projector @ bend * t_star[:, None])[..., None])
        columns.append(shapes.projector @ self._curves(event.frequencies))
        if self.ps_t_star:
            columns.append(slope * self.ps_t_star * (event.wave == "ps"))
        if self.leg_errors:
            errors = self.leg_errors[event.wave][:, event.layer, event.traces]
            columns.append(slope * (errors @ self.x[: self.count]).T[:, None])
        position = (event.offsets - event.offsets[0]) / max(np.ptp(event.offsets), 1.0)
        orders = np.arange(min(6, len(position) // 2))
        along = np.cos(np.pi * np.outer(position, orders)) / np.sqrt(np.maximum(orders, 1))
        across = np.diag(1 / np.sqrt(1 + np.arange(TERMS)))
        colour = np.einsum("wj,kl->wkjl", along, across).reshape(len(position), TERMS, -1)
        data, shared, colour = (
            (shapes.whitener @ part).reshape(len(position) * TERMS, -1)
            for part in (shapes.misfit[..., None], np.concatenate(columns, axis=-1), colour)
        )
        return Block(data[:, 0], shared, colour, max(shapes.ripple, least_colour))

    def _prior(self, source_error: float, held: bool = True) -> Quadratic:
        """What holds the search still is left out unless it is `held`."""
        mean, sd = np.zeros(self.x.size), np.ones(self.x.size)
        mean[: self.count], sd[: self.count] = TYPICAL_LOSS, LOSS_SD if held else np.inf
        sd[self.count : self.kept] = EXPONENT_STEP if held else np.inf
        sd[self.kept : self.kept + CURVES] = source_error
        return Quadratic.normal(mean - self.x, sd)

    def _detail(self, shapes: list[Shapes]) -> Quadratic:
        gram, own = np.zeros((self.x.size + 1,) * 2), np.r_[self.of_source, -1]
        for event, each in zip(self.events, shapes, strict=True):
            gram[np.ix_(own, own)] += each.detail(self._curves(event.frequencies))
        gram[-1, -1] = 0
        return Quadratic(gram, np.zeros(()))

    def _step(self, shapes: list[Shapes], share: float = 1.0) -> float:
        """Go a `share` of the way to the best fit; returns that way in standard deviations."""
        self.expansion = self._expansion()
        blocks = list(map(self._block, self.events, shapes, self.least_colours))
        self.shapes = shapes
        detail = self._detail(shapes)
        prior = self._prior(self.error) + detail
        self.strays = self.allowance.stray_colours(self.events, shapes, blocks, prior)
        for n, stray in enumerate(self.strays):
            blocks[n] = replace(blocks[n], least_size=max(blocks[n].least_size, stray))
        self.solution: MixedFit = solve(blocks, [self._prior(e) + detail for e in self.errors])
        self.error = self.errors[self.solution.prior]
        self.whole = self.solution.likelihood + self._prior(self.error, held=False) + detail
        self.likelihood = self.whole.keep(self.kept)
        self.taken = share * self.solution.step[: self.of_source.stop]
        self.taken[self.count : self.kept] = 0  # The law moves instead.
        self.x[: self.taken.size] += self.taken
        moved = self.solution.step[: self.count]
        return float(np.sqrt(abs(moved @ self.likelihood.gram[: self.count, : self.count] @ moved)))

    def drop_outliers(self) -> list[Omission]:
        omissions = []
        for n, (event, shapes) in enumerate(zip(self.events, self.shapes, strict=True)):
            bad = shapes.outliers()
            if bad.any() and (~bad).sum() >= FEWEST_TRACES:
                omissions.append(
                    Omission(event.wave, event.layer, Reason.MISFITS, event.offsets[bad])
                )
                self.events[n] = event.select(~bad)
        return omissions

    def fits(self) -> list[EventFit]:
        losses, step = self.x[: self.count], self.taken[: self.count]
        delays = dict(zip(self.single, (d for p in self.pulses for d in p.delays), strict=True))
        fits = []
        for n, (event, shapes) in enumerate(zip(self.events, self.shapes, strict=True)):
            moved = self._curves(event.frequencies) @ self.taken[self.of_source]
            slope = -shapes.projector[:, 0] @ self._axis(event.frequencies)
            extra = (shapes.misfit[:, 0] - shapes.projector[:, 0] @ moved) / slope
            sd = np.sqrt(self.solution.variances[n]) / np.abs(shapes.whitener[:, 0, 0] * slope)
            seen, modelled = self.powers[n]
            modelled = modelled * shapes.gain[:, None] ** 2 + event.noise[:, event.usable]
            fits.append(
                EventFit(
                    event=event,
                    t_star=event.legs @ losses + extra - (event.legs - self.source.legs) @ step,
                    t_star_sd=sd,
                    colour=float(self.solution.sizes[n]),
                    allowed_colour=float(self.strays[n]),
                    single=n in self.single,
                    delays=event.centres + delays.get(n, 0) - event.legs.sum(axis=1),
                    seen=np.sqrt(seen),
                    modelled=np.sqrt(modelled),
                )
            )
        return fits

    def result(self, omissions: list[Omission], common_t_star: Array) -> JointFit:
        recentre = np.eye(self.kept + 1)
        recentre[:-1, -1] = -self.taken[: self.kept]
        whitening = sum(np.linalg.slogdet(shapes.whitener)[1].sum() for shapes in self.shapes)
        likelihood = Quadratic(
            recentre.T @ self.likelihood.gram @ recentre, self.likelihood.constant + whitening
        )
        whole = self.whole.completion(self.kept) @ recentre
        rows = self.solution.rows @ whole
        return JointFit(
            losses=self.x[: self.count].copy(),
            likelihood=likelihood,
            events=self.fits(),
            source_error=self.error,
            omissions=omissions,
            settled=self.moved < UNSETTLED,
            rows=np.vstack([rows[term::TERMS] for term in range(TERMS)]),
            common_t_star=common_t_star,
            error_rows=self._error_rows(whole),
            expansion=replace(self.expansion, loss=self.x[: self.count].copy())
            if self.free
            else None,
        )

    def _error_rows(self, whole: Array) -> dict[str, Array]:
        """Each allowed error's mean, given that of the last step as rows on the kept unknowns."""
        means = whole[:-1].copy()
        means[:, -1] -= self.x - np.pad(self.taken, (0, self.x.size - self.taken.size))
        sizes = {key: terms.shape[1] for key, terms in self.terms.items()}
        sizes |= {"ps_t_star": 1} if self.ps_t_star else {}
        parts = np.split(means[self.kept + CURVES :], np.cumsum([*sizes.values()], dtype=int))
        strays = {"stray": self.solution.effects @ whole} if self.allowance.errors["stray"] else {}
        return dict(zip(sizes, parts, strict=False)) | strays
