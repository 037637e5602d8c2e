"""A study to start from, with what the file shows filled in and every guess marked."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from invq.data.amplitudes import Amplitudes
from invq.data.inspection import Inspection, TraceInspection
from invq.data.wells import Well
from invq.errors import InputError

FIRST_LINE = "# A starting point. Check each line marked EDIT, then run `invq check`."
_ROCK = """vp = { uniform = [1800, 5000] }
vs = { linear = [0.8621, -1172], sigma = 250 }
rho = { gardner = [310, 0.25], sigma = 120 }"""
_NARROW = "# EDIT: these priors suit any clastic rock. Narrow them, or take them from a well."
_THREE_LAYERS = f"""{_NARROW}
[[layers]]
name = "upper"
{_ROCK}

[[layers]]
name = "bed"
thickness = {{ uniform = [1, 60] }}
{_ROCK}

[[layers]]
name = "lower"
{_ROCK}"""


def quoted(text: str | Path) -> str:
    """A name or a path as a TOML string."""
    plain = text if isinstance(text, str) else text.as_posix()
    return json.dumps(plain, ensure_ascii=False).replace("\x7f", "\\u007f")


def starting_study(found: Inspection, path: Path) -> str:
    """TOML for the likeliest use of the file at ``path``, which is written in as it is given."""
    file = f"file = {quoted(path)}"
    if isinstance(found, TraceInspection):
        study = _for_traces(found, file)
    elif isinstance(found.content, Amplitudes):
        study = _ava(file)
    elif isinstance(found.content, Well):
        study = _for_well(found.content, file)
    else:
        cause = found.suspects[-1] if found.content is None and found.suspects else ""
        raise InputError(
            cause
            or f"{path} looks like {found.kind}, from which no study starts. Give traces, "
            "amplitudes against angle, or logs."
        )
    return f"{FIRST_LINE}\n{study}\n"


def _for_traces(found: TraceInspection, file: str) -> str:
    if not (found.traces.data < 0).any():
        raise InputError(
            f"{found.index.source} has no negative sample, so it looks like a model. "
            "Start from the seismic traces."
        )
    found.index.in_time()
    if found.traces.dt is None:
        file += '\ndt = "4 ms"  # EDIT: the file does not settle its sample interval'
        found = replace(found, traces=replace(found.traces, dt=0.004))
    low, high = found.band or (5, 60)
    low = max(round(low), 3)
    band = f"band = [{low}, {max(int(min(high, 0.4 / found.traces.interval)), low + 1)}]"
    sources = len(np.unique(found.index.header("source_x")))
    if depth := found.looking_like("depth"):
        if depth.word.name != "receiver_elevation":
            file += f"\ndepth_header = {depth.word.byte}"
        spacing = max(round((depth.high - depth.low) / 40) * 10, 10)
        return f'kind = "vsp-q"\n{band}\n\n[vsp]\n{file}\n\n[zones]\nspacing = {spacing}  # EDIT'
    if angle := found.looking_like("angle"):
        return _thin_bed(found, band, f'{file}\nangle_header = "{angle.word.name}"', "")
    if not found.looking_like("offset"):
        return f'kind = "inverse-q"\n\n[traces]\n{file}\n\n[model]\nq = 100  # EDIT'
    if 1 < sources <= len(found.index) / 8 and found.index.header("receiver_x").any():
        return _migration(found, band, file)
    velocity = "[velocity]\nrms = 2500  # EDIT: down to the target, or a `file` of velocities\n\n"
    return _thin_bed(found, band, f"{file}\ncorrected = false  # EDIT: true after NMO", velocity)


def _thin_bed(found: TraceInspection, band: str, gather: str, velocity: str) -> str:
    times = found.traces.times
    nearest = np.argsort(np.abs(found.traces.header("offset")), kind="stable")[:8]
    event = times[np.argmax((found.balanced()[nearest] ** 2).sum(axis=0))]
    start, end = max(event - 0.1, times[0]), min(event + 0.1, times[-1])
    return (
        f'kind = "thin-bed"\n{band}\n\n[pp]\n{gather}\n'
        f"window = [{start:.6g}, {end:.6g}]  # EDIT: this is round the strongest event\n\n"
        f"[wavelet]\nricker = {_peak_frequency(found)}  # EDIT: or a `file`, or an `estimate`\n\n"
        f"{velocity}{_THREE_LAYERS}"
    )


def _peak_frequency(found: TraceInspection) -> int:
    """A Ricker wavelet's, from the centroid of power, which is 1.064 times as high."""
    frequencies, amplitude = found.spectrum()
    power = np.where(amplitude > amplitude.max() / 4, amplitude, 0).astype(float) ** 2
    return max(round(frequencies @ power / (power.sum() or 1) / 1.064), 1)


def _migration(found: TraceInspection, band: str, file: str) -> str:
    depth = max(round(found.traces.times[-1] * 10) * 100, 100)
    return (
        f'kind = "migration"\n{band}\n\n[shots]\n{file}\n\n'
        f"[wavelet]\nricker = {_peak_frequency(found)}  # EDIT\n\n"
        "[model]\nvp = 2000  # EDIT: one velocity, or a file that holds a grid\n"
        f"q = 100  # EDIT: likewise\ndx = 10\ndz = 10\ndepth = {depth}"
    )


def _ava(file: str) -> str:
    return (
        f'kind = "ava"\n\n[pp]\n{file}\n'
        "# scale = 1  # EDIT: set this if the amplitudes are reflection coefficients\n\n"
        f'{_NARROW}\n[[layers]]\nname = "upper"\n{_ROCK}\n\n[[layers]]\nname = "lower"\n{_ROCK}'
    )


def _for_well(well: Well, file: str) -> str:
    """Could seismic resolve a bed in this well? Three intervals, and synthetic data."""
    depth = well.depth[np.isfinite(well.vp + well.vs + well.rho)]
    if len(depth) < 60:
        raise InputError(
            f"{well.source}: vp, vs and rho are all known at only {len(depth)} depths, too few to "
            "start a study from. Start from the seismic file, and add these logs as its [well]."
        )
    middle = len(depth) // 2
    count = min(max(np.searchsorted(depth, depth[middle] + 20) - middle, 20), len(depth) // 4)
    edges = depth[middle + np.array([-2, -1, 0, 1]) * count]
    layers = [
        f'[[layers]]\nname = "{name}"\n{extra}'
        f"well = {{ {file}, depths = [{top:g}, {base:g}] }}  # EDIT"
        for name, extra, top, base in zip(
            ("upper", "bed", "lower"),
            ("", "thickness = { uniform = [1, 60] }\n", ""),
            edges[:-1],
            edges[1:],
            strict=True,
        )
    ]
    return (
        'kind = "thin-bed"\nband = [5, 80]\n\n'
        "# Could a survey resolve a bed in this well? The gather is simulated.\n"
        "[synthetic]\ntruth = { bed.thickness = 15 }  # EDIT\n\n"
        '[pp]\nangle_header = "offset"\nwindow = [0.3, 0.55]\n\n[wavelet]\nricker = 30  # EDIT\n\n'
        + "\n\n".join(layers)
    )
