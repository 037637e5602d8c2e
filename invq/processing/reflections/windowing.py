"""Window every primary along its moveout, and set aside the windows that cannot be trusted."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from invq.arrays import Array, Mask
from invq.processing.gather import Gather
from invq.processing.reflections.events import FEWEST_TRACES, Omission, Reason, Reflection
from invq.processing.reflections.noise import noise_power
from invq.processing.reflections.picking import Pick, pick_event
from invq.processing.reflections.windows import Windows

# These are our own choice. They select the data, and so bear on the intervals only through that.
FEWEST_FREQUENCIES = 5
HALF_WINDOW = 3.0  # In dominant periods, where neighbours leave room.
SHORTEST_HALF_WINDOW = 0.9
MOST_TAIL = 0.05  # Of another event, as a share of this one's peak.
DYNAMIC_RANGE = 1e-4  # Of power: frequencies 40 dB under an event's peak are not used.
LEAST_ENERGY = 20.0  # Of a window's signal, in units of the noise at one frequency.


def window_events(
    gather: Gather,
    legs: Array,
    wave: str = "pp",
    band: tuple[float, float] | None = None,
    reach: ArrayLike | None = None,
    length: float | None = None,
) -> tuple[list[Reflection], list[Omission]]:
    """The events of a gather whose traces are in order of offset, and what was left out.

    Args:
        legs: Traced times, ``(reflector, trace, 2 layer)``; see `forward.gathers.leg_times`.
        band: The frequencies to use, in Hz; by default all that stand above the noise.
        reach: How far from its traced time each event is sought, in s; see `default_reach`.
        length: The longest window, in s; by default six of the event's dominant periods.
    """
    arrivals = legs.sum(axis=-1)
    reaches = np.broadcast_to(default_reach(arrivals) if reach is None else reach, len(legs))
    by_layer = [_LiveTraces(gather, wave, layer) for layer in range(len(legs))]
    picks = {}
    for layer, remaining in enumerate(by_layer):
        if pick := _find(remaining, arrivals, layer, reaches[layer]):
            picks[layer] = pick
    events = []
    _claim_hidden(picks, by_layer, arrivals)
    for layer, pick in picks.items():
        others = [other for n, other in picks.items() if n != layer]
        if event := _window(by_layer[layer], legs[layer], pick, others, band, length):
            events.append(event)
    return events, [omission for remaining in by_layer for omission in remaining.omissions]


def _claim_hidden(picks: dict[int, Pick], by_layer: list["_LiveTraces"], arrivals: Array) -> None:
    """An event that is not found because it lies within another still spoils that one."""
    for layer, pick in list(picks.items()):
        for other in set(range(len(by_layer))) - set(picks):
            gap = np.abs(arrivals[other] - arrivals[layer])
            close = gap < 2 * SHORTEST_HALF_WINDOW * pick.period
            by_layer[layer].drop(close[by_layer[layer].traces], Reason.CROSSES)
            if close.mean() > 0.5:
                by_layer[other].omissions = [
                    replace(o, reason=Reason.CROSSES) if o.reason is Reason.MISSING else o
                    for o in by_layer[other].omissions
                ]


def default_reach(arrivals: Array) -> Array:
    """30 ms and 4% of each event's time, which allows for the delay that dispersion causes."""
    return 0.03 + 0.04 * np.median(arrivals, axis=1)


class _LiveTraces:
    """The traces on which one event is still in use."""

    def __init__(self, gather: Gather, wave: str, layer: int) -> None:
        self.gather, self.wave, self.layer = gather, wave, layer
        self.traces = np.arange(len(gather.offsets))
        self.omissions: list[Omission] = []

    def drop(self, bad: ArrayLike, reason: Reason) -> bool:
        """Drop those of the remaining traces that are `bad`; true if enough are left."""
        bad = np.broadcast_to(bad, self.traces.shape)
        if bad.any():
            offsets = self.gather.offsets[self.traces[bad]]
            self.omissions.append(Omission(self.wave, self.layer, reason, offsets))
            self.traces = self.traces[~bad]
        if 0 < self.traces.size < FEWEST_TRACES:
            self.drop(True, Reason.FEW)
        return self.traces.size > 0

    def drop_unrecorded(self, centres: Array, half: float) -> bool:
        """Drop the traces that were not recorded, or are muted, within `half` s of `centres`."""
        first, last = self.gather.times[[0, -1]]
        if not (
            self.drop(centres[self.traces] + half > last, Reason.PAST_THE_END)
            and self.drop(centres[self.traces] - half < first, Reason.BEFORE_THE_START)
        ):
            return False
        live = self.gather.select(self.traces)
        samples = Windows.around(live, centres[self.traces], half, half).samples(live.data)
        # Made-up data fade to exact zeros too, but a mute leaves them beside real amplitudes.
        size, zero = np.abs(samples), samples == 0
        edge = np.where(zero[:, 1:] != zero[:, :-1], size[:, 1:] + size[:, :-1], 0).max(axis=1)
        cut = (zero.sum(axis=1) >= 4) & (edge > 1e-4 * size.max(axis=1))
        faded = size.mean(axis=1) < 0.1 * np.median(np.abs(live.data), axis=1)  # A soft mute.
        return self.drop(cut | faded, Reason.MUTED)


def _find(remaining: _LiveTraces, arrivals: Array, layer: int, reach: float) -> Pick | None:
    gather, times = remaining.gather, arrivals[layer]
    if not remaining.drop_unrecorded(times, 4 * gather.dt):
        return None
    silent = ~gather.data[remaining.traces].any(
        axis=1, where=_near(gather, times[remaining.traces], reach)
    )
    if not remaining.drop(silent, Reason.MISSING if silent.all() else Reason.MUTED):
        return None
    gaps = np.abs(np.delete(arrivals, layer, axis=0) - times)[:, remaining.traces]
    room = float(np.median(gaps.min(axis=0, initial=np.inf)))
    reach = max(min(reach, 0.45 * room), 3 * gather.dt)
    pick = pick_event(gather.select(remaining.traces), times[remaining.traces], room, reach)
    if pick is None:
        remaining.drop(True, Reason.MISSING)
        return None
    delays = np.interp(times, times[remaining.traces], pick.centres - times[remaining.traces])
    return Pick(times + delays, pick.period)


def _near(gather: Gather, centres: Array, half: float) -> Mask:
    return np.abs(gather.times - centres[:, None]) <= half


def _peaks(gather: Gather, pick: Pick) -> Array:
    core = Windows.around(gather, pick.centres, pick.period / 2, pick.period / 2)
    return np.abs(core.samples(gather.data) * core.taper).max(axis=1)


def _room(gather: Gather, pick: Pick, others: list[Pick], half: float) -> tuple[Array, Array, Mask]:
    """How far each window may reach before and after, and whether another event swamps it."""
    before, after = np.full((2, pick.centres.size), half)
    swamped, own = np.zeros(pick.centres.size, bool), _peaks(gather, pick)
    for other in others:
        # A lossy or phase-shifted pulse has a tail that falls only as the cube of time.
        gap = np.maximum(np.abs(other.centres - pick.centres), other.period)
        swamped |= _peaks(gather, other) * (0.4 * other.period / gap) ** 3 > MOST_TAIL * own
        share = (other.centres - pick.centres) * pick.period / (pick.period + other.period)
        after = np.where(share >= 0, np.minimum(after, share), after)
        before = np.where(share <= 0, np.minimum(before, -share), before)
    return before, after, swamped


def _window(
    remaining: _LiveTraces,
    legs: Array,
    pick: Pick,
    others: list[Pick],
    band: tuple[float, float] | None,
    length: float | None,
) -> Reflection | None:
    half = HALF_WINDOW * pick.period if length is None else length / 2
    shortest = min(SHORTEST_HALF_WINDOW * pick.period, half)
    before, after, swamped = _room(remaining.gather, pick, others, half)
    crossed = swamped | (np.minimum(before, after) < shortest)
    if not (
        remaining.drop_unrecorded(pick.centres, max(shortest, 0.5 * half if length else 0))
        and remaining.drop(crossed[remaining.traces], Reason.CROSSES)
    ):
        return None

    kept = remaining.traces
    live = remaining.gather.select(kept)
    first, last = live.times[[0, -1]]
    centres = pick.centres[kept]
    before, after = (
        np.minimum(before[kept], centres - first),
        np.minimum(after[kept], last - centres),
    )
    windows = Windows.around(live, centres, before, after)
    spectra = windows.spectra(live.data)
    noise = noise_power(spectra)
    usable = _usable(windows.frequencies, np.abs(spectra) ** 2, noise, band)
    if usable.sum() < FEWEST_FREQUENCIES:
        remaining.drop(True, Reason.NARROW if usable.any() else Reason.DROWNED)
        return None
    energy = ((np.abs(spectra) ** 2 / noise - 1) * windows.fill)[:, usable].sum(axis=1)
    heard = energy > max(LEAST_ENERGY, 3 * np.sqrt(usable.sum()))
    if not remaining.drop(~heard, Reason.DROWNED):
        return None
    event = Reflection(
        remaining.wave, remaining.layer, kept, live.offsets, legs[kept], centres, pick.period,
        windows, spectra, noise, usable,
    )  # fmt: skip
    return event.select(heard)


def _usable(
    frequencies: Array, power: Array, noise: Array, band: tuple[float, float] | None
) -> Mask:
    """The run of frequencies round the event's peak over which it stands above the noise."""
    low, high = band or (0.0, np.inf)
    inside = (frequencies >= max(low, frequencies[1])) & (frequencies <= high)
    inside[-1] = False
    scale = np.maximum(power.sum(axis=1, keepdims=True), 1e-300)
    total, floor = (power / scale).sum(axis=0), (noise / scale).sum(axis=0)
    clear = inside & (total > 1.5 * floor) & (total > DYNAMIC_RANGE * total.max())
    if not clear.any():
        return clear
    bridged = clear | (np.roll(clear, 1) & np.roll(clear, -1) & inside)
    runs = np.cumsum(~bridged)
    return bridged & (runs == runs[np.argmax(np.where(clear, total - floor, -np.inf))])
