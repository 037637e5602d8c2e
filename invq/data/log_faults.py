"""Readings in a log that are not rock: padding, and the spikes of a sonic that skips cycles.

Each is named in a note. It is left out only if another log shows that the rock is not like that.
"""

from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from invq.wording import listing

_PADDING_AT_AN_END = (10, 3.0)
_PADDING_INSIDE = (20, 10.0)
"""The fewest samples, and metres, of one repeated reading that are worth a note."""
_SPIKE, _SLOW_SPIKE = np.log(1.7), np.log(1.4)
"""Factors of velocity. In eleven public wells, no thin bed is 1.5 times as fast as its walls."""
_FASTEST_STREAK = 6500.0
"""Calcite's P velocity in m/s, which a cemented streak can approach."""
_ECHO = {"vp": 0.15, "vs": 0.15, "rho": 0.04}
"""The share by which a log must move with a spike in another to show that it is a bed."""


def screened(
    depth: np.ndarray, logs: Mapping[str, np.ndarray], names: Mapping[str, str]
) -> tuple[dict[str, np.ndarray], list[str]]:
    """The logs with gaps for what is surely not rock, and notes on all that may not be."""
    kept, notes = {role: log.copy() for role, log in logs.items()}, []
    for role, name in names.items():
        others = {other: log for other, log in logs.items() if other != role}
        notes += _padding(depth, kept[role], list(others.values()), name)
        if role != "rho":
            notes += _spikes(depth, kept[role], others, name)
    return kept, notes


def _padding(depth: np.ndarray, log: np.ndarray, others: list[np.ndarray], name: str) -> list[str]:
    """Note runs of one reading in a log that otherwise varies, and blank long ones at its ends."""
    rows = np.flatnonzero(np.isfinite(log))
    runs = np.flatnonzero(np.diff(log[rows], prepend=np.nan, append=np.nan) != 0)
    lengths = np.diff(runs)
    # A blocked or modelled log is made of such runs.
    if (lengths == 1).sum() < max(20, len(lengths) / 2):
        return []
    ends: list[np.ndarray] = []
    inside: list[np.ndarray] = []
    for run in np.flatnonzero(lengths >= _PADDING_AT_AN_END[0]):
        own, at_end = rows[runs[run] : runs[run + 1]], run in (0, len(lengths) - 1)
        samples, metres = _PADDING_AT_AN_END if at_end else _PADDING_INSIDE
        if len(own) >= samples and np.ptp(depth[own]) >= metres:
            belied = at_end and any(_varies(other[own]) for other in others)
            (ends if belied else inside).append(own)
    # A short tail may as well be a tool that stalled in rock of that kind, and biases little.
    if sum(map(len, ends)) < len(rows) / 10:
        ends, inside = [], sorted(ends + inside, key=min)
    for own in ends:
        log[own] = np.nan
    return [
        f"{name} repeats one reading "
        f"{listing([f'from {depth[own[0]]:g} to {depth[own[-1]]:g} m' for own in found], 5)}, "
        f"which looks like padding; {action}."
        for found, action in ((ends, "left that out"), (inside, "kept it, so check it"))
        if found
    ]


def _varies(log: np.ndarray) -> bool:
    return len(np.unique(log[np.isfinite(log)])) > 5


def _spikes(
    depth: np.ndarray, log: np.ndarray, others: Mapping[str, np.ndarray], name: str
) -> list[str]:
    """Note thin, abrupt swings that no other log shares, and blank those that no bed could give."""
    rows = np.flatnonzero(np.isfinite(log))
    jumps = np.abs(np.diff(np.log(log[rows])))
    if len(rows) < 20 or jumps.max() < _SLOW_SPIKE:
        return []
    if (step := np.median(np.diff(depth[rows]))) > 1.01:
        return []
    # A spike is at most three samples or a metre thick, whichever is more.
    reach = int(np.clip(1 / max(step, 1e-3), 3, 20))
    swing = _swing(log, reach)
    abrupt = np.zeros(len(log), bool)
    abrupt[rows] = _windows(np.append(jumps, 0), reach).max(axis=1) > _SLOW_SPIKE
    found = abrupt & ((swing > _SPIKE) | (swing < -_SLOW_SPIKE))
    found &= np.abs(swing) > 8 * np.median(jumps)
    witnessed = np.zeros(len(log), bool)
    for role, other in others.items():
        echo = _swing(other, reach)
        found &= ~(echo * np.sign(swing) > _ECHO[role])
        witnessed |= np.isfinite(echo)
    found &= witnessed | (np.abs(swing) > _SPIKE)
    sure = found & witnessed & ((swing < -_SPIKE) | (log > _FASTEST_STREAK))
    # At the end of a log, one wall of a bed is not seen.
    sure[rows[:reach]] = sure[rows[-reach:]] = False
    log[sure] = np.nan
    notes = []
    for mask, action in (
        (sure, "left out, as the other logs show no bed"),
        (found & ~sure, "kept"),
    ):
        places = [f"{z:g}" for z in depth[mask & ~np.append(False, mask[:-1])]]
        if places:
            count = f"{len(places):,} spikes" if len(places) > 1 else "a spike"
            notes.append(
                f"{name} has {count} at {listing(places, 5)} m, as from cycle skipping; {action}."
            )
    return notes


def _swing(log: np.ndarray, reach: int) -> np.ndarray:
    """The logarithm of each sample over the median of the samples round it."""
    known, swing = np.isfinite(log), np.full(len(log), np.nan)
    if known.sum() > reach:
        swing[known] = np.log(log[known] / np.median(_windows(log[known], reach), axis=1))
    return swing


def _windows(values: np.ndarray, reach: int) -> np.ndarray:
    return sliding_window_view(np.pad(values, reach, mode="reflect"), 2 * reach + 1)
