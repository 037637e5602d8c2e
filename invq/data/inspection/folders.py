"""A volume study to start from, drafted from a folder of stacks, horizons and wells."""

import re
from pathlib import Path

import numpy as np

from invq.data.checkshots import CheckShots
from invq.data.datums import stated_metres
from invq.data.deviation import Deviation
from invq.data.horizons import Horizon
from invq.data.inspection import Inspection, TableInspection, TraceInspection, inspect_file
from invq.data.inspection.starter import FIRST_LINE, quoted
from invq.data.wells import Well
from invq.errors import InputError

_ANGLES = {"ultra": 40, "ufar": 40, "near": 10, "mid": 20, "far": 30}
"""The usual middle angles of stacks with these words in their names."""
_TIME_DEPTH = re.compile(r"shot|time.?depth", re.IGNORECASE)
Tables = dict[Path, TableInspection]


def volume_study(folder: Path) -> str:
    """TOML for the files in a folder and those just below it, with paths that start as it does."""
    found: dict[Path, Inspection] = {}
    paths = sorted(x for x in (*folder.glob("*"), *folder.glob("*/*")) if _may_be_data(x, folder))
    for path in paths:
        try:
            found[path] = inspect_file(path)
        except InputError:
            continue
    seismic = {
        path: own
        for path, own in found.items()
        if isinstance(own, TraceInspection) and (own.traces.data < 0).any()
    }
    tables = {path: own for path, own in found.items() if isinstance(own, TableInspection)}
    logs = [path for path, own in tables.items() if _has_sonic(own)]
    for lacking, files in (("seismic traces", seismic), ("well logs with a sonic", logs)):
        if not files:
            raise InputError(
                f"{folder} holds no {lacking}. A volume study needs stacks and at least one well; "
                "inspect a file by itself to see how it is read"
            )
    parts = [_pp(seismic), _zone(tables, next(iter(seismic.values())))]
    study = "\n\n".join([*parts, *(_well(path, logs, tables) for path in logs)])
    unused = "".join(f"\n#   {quoted(path)}" for path in paths if quoted(path) not in study)
    return f'{FIRST_LINE}\nkind = "volume"\n\n{study}\n' + f"\n# Not used:{unused}\n" * bool(unused)


def _may_be_data(path: Path, folder: Path) -> bool:
    hidden = any(part.startswith(".") for part in path.relative_to(folder).parts)
    result = path.parent != folder and (path.parent / "run.json").exists()
    return path.is_file() and path.suffix != ".toml" and not (hidden or result)


def _has_sonic(found: TableInspection) -> bool:
    return isinstance(found.content, Well) and bool(np.isfinite(found.content.vp).any())


def _angle(name: str) -> float | None:
    """The middle of a range in a name, such as ``05-15``, or else the usual angle of its word."""
    for low, high in re.findall(r"(?<!\d)(?=(\d\d?)(?:[-_]|to)(\d\d?)(?!\d))", name):
        if 3 <= int(high) - int(low) <= 25 and int(high) <= 60:
            return (int(low) + int(high)) / 2
    return next((angle for word, angle in _ANGLES.items() if word in name.lower()), None)


def _pp(seismic: dict[Path, TraceInspection]) -> str:
    stacks = sorted((a, path) for path in seismic if (a := _angle(path.stem)) is not None)
    if len(stacks) > 1:
        rows = "".join(f"    {{ file = {quoted(path)}, angle = {a:g} }},\n" for a, path in stacks)
        return f"[pp]\nstacks = [  # EDIT: the angles are guessed from the names\n{rows}]"
    path, found = next(iter(seismic.items()))
    if angle := found.looking_like("angle"):
        return f'[pp]\nfile = {quoted(path)}\nangle_header = "{angle.word.name}"'
    return (
        f"[pp]\nfile = {quoted(path)}  # EDIT: taken as a full stack. List angle stacks as `stacks`"
    )


def _zone(tables: Tables, seismic: TraceInspection) -> str:
    """The outermost horizons, or else the times that the check shots and the record share."""
    horizons = sorted(
        (float(np.median(own.content.time)), path)
        for path, own in tables.items()
        if isinstance(own.content, Horizon)
    )
    if len(horizons) > 1:
        top, base = quoted(horizons[0][1]), quoted(horizons[-1][1])
        return f"[zone]  # EDIT: these are the outermost horizons\ntop = {top}\nbase = {base}"
    first, last = seismic.traces.times[[0, -1]] if seismic.traces.dt else (0.0, 2.0)
    ends = [2 * x.content.time[-1] for x in tables.values() if isinstance(x.content, CheckShots)]
    end = max(min([last, *ends]), (first + last) / 4)
    return (
        "[zone]  # EDIT: two-way times or horizons, round the target\n"
        f"top = {max(end - 0.5, first):.3f}\nbase = {end:.3f}"
    )


def _owner(path: Path, logs: list[Path]) -> Path | None:
    """The well that is alone in a file's folder, or whose name is the longest in the file's."""
    beside = [own for own in logs if own.parent == path.parent]
    if len(logs) == 1 or len(beside) == 1:
        return (beside or logs)[0]
    named = [
        own
        for own in logs
        if re.search(rf"(?i)(?<![a-z\d]){re.escape(_name(own, logs))}(?![a-z\d])", path.stem)
    ]
    return max(named, key=lambda own: len(own.stem), default=None)


def _name(path: Path, logs: list[Path]) -> str:
    if sum(own.stem == path.stem for own in logs) > 1:
        return path.parent.name
    return re.sub(r"(?i)(?<=.)[-_ ]logs?$", "", path.stem)


def _well(path: Path, logs: list[Path], tables: Tables) -> str:
    own = {x: found for x, found in tables.items() if x not in logs and _owner(x, logs) == path}
    lines = ["[[wells]]", f"name = {quoted(_name(path, logs))}", f"file = {quoted(path)}"]
    shots = [x for x, found in own.items() if isinstance(found.content, CheckShots)]
    unnamed = [x for x in own if _TIME_DEPTH.search(x.stem) and not own[x].table.has_names]
    if shots:
        lines.append(f"checkshots = {quoted(shots[0])}")
    elif unnamed:
        curves = "curves = { depth = 1, twt = 2 }"
        lines.append(f"checkshots = {{ file = {quoted(unnamed[0])}, {curves} }}  # EDIT: a guess")
    else:
        lines.append("# EDIT: give `checkshots`, or `anchor = [measured depth, two-way time]`")
    surveys = [
        (x, found.content) for x, found in own.items() if isinstance(found.content, Deviation)
    ]
    if surveys:
        lines.append(f"deviation = {quoted(surveys[0][0])}")
    header = tables[path].table.header
    x, y = (stated_metres(stated, "m") for stated in (header.x, header.y))
    if surveys and surveys[0][1].wellhead:
        lines[-1] += "  # Its X and Y place the well."
    elif x and y:
        lines += [f"x = {x:.10g}  # EDIT: from the logs' header, in m", f"y = {y:.10g}"]
    else:
        lines.append("# EDIT: give `inline` and `crossline`, `x` and `y`, or `cdp`")
    return "\n".join(lines)
