"""Which curves of a table are its sonic, shear and density logs, and their values in SI."""

import re
from dataclasses import dataclass, replace

import numpy as np

from invq.data.columns import Column, plain_name
from invq.data.rock_units import AmbiguousUnitError, rock_values
from invq.data.tables import Table
from invq.data.units import quantity_of, standard_unit
from invq.errors import InputError

ELASTIC = ("vp", "vs", "rho")

_SONICS = {
    "vp": "dt dtco dtc dtp ac dt4p dtcomp dtln dtlf dtl dt24 dt35 sonic son psonic pslowness "
    "slowness deltat batc hac",
    "vs": "dts dtsm dtsh acs dt4s dtshear dtsd dtsf dtsfast dtsslow dt1 dt2 ssonic shearsonic "
    "sslowness shear bats hacs",
    "rho": "",
}
_OTHERS = {
    "vp": "pvel velp pwave pvelocity pwavevelocity velocityp compressionalvelocity vel velocity",
    "vs": "svel vels swave svelocity swavevelocity velocitys shearvelocity",
    "rho": "rhob rhoz den dens density zden zdnc rhom rho8 denb bden bulkdensity rob robb hdens "
    "hden",
}
_VERSIONS = ("", "log", "ed", "edit", "edited", "corr", "cor", "final", "merged", "1", "raw")
_ROLE_OF = {
    name + version: role
    for version in _VERSIONS
    for role in ELASTIC
    for name in (role, *_SONICS[role].split(), *_OTHERS[role].split())
} | {"dt1": "vs"}
_MNEMONICS = {name: (role, rank) for rank, (name, role) in enumerate(_ROLE_OF.items())}
_DESCRIBED, _BY_UNIT = len(_MNEMONICS), len(_MNEMONICS) + 2
"""The ranks, after every mnemonic, of a curve known by its description, or by its unit alone."""

_PREFIXES = ("vp", "vs", "dt", "dtc", "dtco", "dts", "dtsm", "rho", "rhob")
"""Mnemonics that still name a log with a word after them, as in Vp_insitu."""
_UNMISTAKABLE = ("rhob", "rhoz", "zden", "dtco", "dtsm")
_RUN = re.compile(r":\d+$|\[\d+\]$|[\W_]*run[\W_]*\d+$|[\W_]+r?\d$", re.IGNORECASE)
_SHEAR = re.compile(r"shear|\bs.?(wave|sonic|vel|slow)|\b(vs|dts|dtsm)\b")
_COMPRESSIONAL = re.compile(r"compress|\bcomp\b|\bp.?(wave|sonic|vel|slow)|\b(vp|dtc|dtco)\b")
_SONIC = re.compile(r"sonic|acoustic|slowness|delta.?t\b|transit|\bdt\b")
_DENSITY = re.compile(r"dens|\brho[bz]?\b")
_NOT_THE_ROCK = re.compile(
    r"stoneley|\bdtst\b"
    r"|(mud|fluid|matrix|grain|water|brine|oil|gas|mineral) (dens|slow|vel|transit)"
    r"|(dens\w*|delta.?t|slowness) (of )?(correction|mud|fluid|matrix)|\bdelta rho"
)
_OTHER_LOG = re.compile(r"resistiv|porosit|gamma|conductiv")
_DERIVED = re.compile(
    r"\b(dry|err|error|flag|qc|sd|std|sigma|uncertainty|average|rms|trend|residual|ratio)\b"
)
_OTHER_DIMENSION = re.compile(
    r"ohm|ω|mho|^m?s/?cm$|api|^(%|pu|p\.u|v/v.*|dec|frac\w*|m3/m3|ft3/ft3|m?v|b/e|md|cps|ppm|ppg)$"
    r"|/(min|hr?|g|gal)$"
    r"|^(deg[cf]|°[cf]|psi\w?|[kmg]?pa|bar)$"
)
_SAME, _DIFFERENT = 0.001, 0.05
"""Shares by which two curves differ: by rounding alone, and by more than runs of one log do."""
_CHOICE = 'Name the right one beside `file`, as in curves = {{ {} = "{}" }}.'


@dataclass(frozen=True, eq=False)
class Log:
    """A log's ``values`` in SI, from the curve ``name`` read in ``unit``."""

    values: np.ndarray
    name: str
    unit: str
    notes: list[str]


def recognise(column: Column) -> tuple[str, int] | None:
    """The log that a curve's mnemonic, unit and description point to, and its rank, best first."""
    role, rank = _mnemonic(column) or (None, _DESCRIBED)
    words, quantity = _words(column), quantity_of(column.unit)
    if _is_described_as_other(column):
        return None
    shear, compressional = _SHEAR.search(words), _COMPRESSIONAL.search(words)
    wave = None if bool(shear) == bool(compressional) else "vs" if shear else "vp"
    if role is not None:
        if _has_other_dimension(column, role):
            return None
        return (role, rank) if role == "rho" or wave in (None, role) else (wave or role, _DESCRIBED)
    if _DERIVED.search(words):
        return None
    if not column.unit and (first := words.partition(" ")[0]) in _PREFIXES:
        return None if shear and compressional else (wave or _MNEMONICS[first][0], _DESCRIBED + 1)
    if quantity == "density":
        return "rho", _DESCRIBED if _DENSITY.search(words) else _BY_UNIT
    if wave and quantity in ("slowness", "velocity"):
        return wave, _DESCRIBED
    if quantity == "slowness" or (quantity == "velocity" and _SONIC.search(words)):
        return "vp", _DESCRIBED + 1 if _SONIC.search(words) else _BY_UNIT
    return None


def _words(column: Column) -> str:
    """A curve's name and description, less what it says of other curves: "made from Vp"."""
    description = re.sub(r"\b(from|for|using|with)\b.*", "", column.description.lower())
    return re.sub(r"[\W_]+", " ", f"{column.name.lower()} {description}")


def _is_described_as_other(column: Column) -> bool:
    words = _words(column)
    if _OTHER_LOG.search(words) and not quantity_of(column.unit):
        return True
    return _stem(column) not in _UNMISTAKABLE and _NOT_THE_ROCK.search(words) is not None


def _stem(column: Column) -> str:
    """The mnemonic without the number of a run."""
    return plain_name(_RUN.sub("", column.name))


def _mnemonic(column: Column) -> tuple[str, int] | None:
    return _MNEMONICS.get(_stem(column)) or _MNEMONICS.get(plain_name(column.name))


def _has_other_dimension(column: Column, role: str) -> bool:
    quantity, unit = quantity_of(column.unit), standard_unit(column.unit)
    if quantity is None:
        return _OTHER_DIMENSION.search(unit) is not None
    if role == "rho":
        return quantity != "density"
    # A sonic's unit is often cut short to its microseconds.
    return quantity not in ("velocity", "slowness") and unit != "us"


def candidates(table: Table, role: str) -> dict[Column, int]:
    """The curves with values that could be the log ``role``, and their ranks, best first."""
    taken = [table.require(other).cells for other in table.curves]
    found = {
        column: kind
        for column in table.columns
        if (kind := recognise(column))
        and not any(column.cells is cells for cells in taken)
        and (column.values(strict=False) > 0).any()
    }
    sonics = [c for c, kind in found.items() if kind[0] == "vp"]
    sonics += [table.require("vp")] if "vp" in table.curves else []
    sonics = sorted(sonics, key=lambda column: -np.isfinite(column.values(strict=False)).sum())[:4]
    for column, kind in found.items():
        # DT1 and DT2 are the shear of a dipole tool, but also two runs of a plain sonic.
        numbered = _stem(column) in ("dt1", "dt2") and not _SHEAR.search(column.description.lower())
        if numbered and kind[0] == "vs" and not any(_is_shear_of(column, c) for c in sonics):
            found[column] = ("vp", _DESCRIBED - 1)
    ranks = {column: rank for column, (own, rank) in found.items() if own == role}
    if len(ranks) > 1 or role == "rho":
        ranks = {c: rank for c, rank in ranks.items() if rank < _BY_UNIT or _is_lone_rock(c, ranks)}
    return dict(sorted(ranks.items(), key=lambda item: item[1]))


def _is_shear_of(column: Column, sonic: Column) -> bool:
    slowness, other = (own.values(strict=False) for own in (column, sonic))
    return median(slowness / np.where(other > 0, other, np.nan)) > 1.25 or (
        not _is_sonic(sonic) and bool(np.isfinite(slowness + other).any())
    )


def _is_lone_rock(column: Column, rivals: dict[Column, int]) -> bool:
    """Whether a curve that only its unit speaks for has no rival, and a rock's density."""
    if len(rivals) > 1:
        return False
    values = column.values(strict=False)
    return (
        1.8 < median(values) / (1000 if median(values) > 100 else 1) < 3 and np.nanstd(values) > 0
    )


def read_log(table: Table, role: str, imperial: bool, vp: np.ndarray) -> Log | None:
    """The user's curve, or the best one with at least half the samples of the fullest.

    Other curves of the same log fill the depths that it does not reach.
    """
    if role in table.curves:
        return _converted(table, table.require(role), role, imperial, vp)
    ranks = candidates(table, role)
    if not ranks:
        return None
    counts = {column: int((column.values(strict=False) > 0).sum()) for column in ranks}
    # A curve known only by its description does not oust a known mnemonic by being longer.
    known = [column for column in ranks if ranks[column] < _DESCRIBED] or list(ranks)
    fullest = max(counts[column] for column in known)
    best = next(column for column in known if 2 * counts[column] >= fullest)
    try:
        log = _converted(table, best, role, imperial, vp)
    except AmbiguousUnitError as error:
        if ranks[best] > _DESCRIBED and not error.units:
            return None
        raise
    if ranks[best] == _BY_UNIT:
        log.notes.append(
            f"Took {best.label} for {role} by its unit alone. {_CHOICE.format(role, 'NAME')}"
        )
    for column in (column for column in ranks if column is not best):
        try:
            other = _converted(table, column, role, imperial, vp)
        except InputError:
            continue
        equal, difference = ranks[column] == ranks[best], _difference(log, other)
        rivalry = (
            f"{log.name} and {other.name} could each be {role}, and differ by {difference:.1%}."
        )
        # Fast and slow shear differ a little, but nothing ranks two P waves with no mnemonic.
        unranked = role == "vp" and ranks[best] >= _DESCRIBED
        if equal and difference > (_SAME if unranked else _DIFFERENT):
            raise InputError(f"{table.source}: {rivalry} {_CHOICE.format(role, other.name)}")
        if (equal and difference > _SAME) or (
            difference > _DIFFERENT and ranks[column] < _DESCRIBED
        ):
            log.notes.append(f"{rivalry} Took {log.name}; `curves.{role}` chooses.")
        if difference <= _DIFFERENT and not _stem(column).endswith("raw"):
            log = _spliced(log, other, inside=equal)
    return log


def ruled_out(table: Table, role: str) -> list[str]:
    """A note for each curve that has the mnemonic of a log, but not its unit or description."""
    causes = {}
    for column in (own for own in table.columns if (_mnemonic(own) or ("",))[0] == role):
        if _has_other_dimension(column, role):
            causes[column.label] = f"in {column.unit}"
        elif _is_described_as_other(column):
            causes[column.label] = f"described as {column.description!r}"
    return [
        f"{label} is {cause}, so it was not taken for {role}. If it is that log, set "
        f"`curves.{role}` and `units.{role}`."
        for label, cause in causes.items()
    ]


def _difference(first: Log, second: Log) -> float:
    """The median share by which two curves differ; 0 if they only meet at the end of a run."""
    difference = np.abs(second.values / first.values - 1)
    shorter = min(np.isfinite(log.values).sum() for log in (first, second))
    return median(difference) if 2 * np.isfinite(difference).sum() > shorter else 0.0


def _spliced(log: Log, other: Log, inside: bool) -> Log:
    """The log, filled from another curve beyond its ends, and in its gaps too if ``inside``."""
    known = np.isfinite(log.values)
    within = np.maximum.accumulate(known) & np.maximum.accumulate(known[::-1])[::-1]
    filled = ~(known if inside else within) & np.isfinite(other.values)
    if not filled.any():
        return log
    note = f"{other.name} fills {filled.sum():,} samples that {log.name} lacks."
    values = np.where(filled, other.values, log.values)
    return replace(log, values=values, notes=[*log.notes, note, *other.notes])


def _is_sonic(column: Column) -> bool:
    stem = _stem(column)
    return stem.startswith(("dt", "ac")) or any(stem in own.split() for own in _SONICS.values())


def _converted(table: Table, column: Column, role: str, imperial: bool, vp: np.ndarray) -> Log:
    """One curve in SI. A shear log that fits two units takes the one with a usual Vp/Vs."""
    given, slowness = role in table.units, _is_sonic(column)
    own = next(own for own in table.columns if own.cells is column.cells).unit
    stated = own or table.header.unit("slowness" if slowness and role != "rho" else role)
    column = replace(column, unit=table.units.get(role, stated))
    try:
        values, unit, notes = rock_values(column, role, given, slowness, imperial)
    except AmbiguousUnitError as error:
        if role != "vs":
            raise
        trials = [rock_values(replace(column, unit=unit), role, True) for unit in error.units]
        usual = [trial for trial in trials if 1.35 < median(vp / trial[0]) < 4.4]
        if len(usual) != 1:
            raise
        values, unit, notes = usual[0]
        label = f"is labelled {column.unit}" if column.unit else "has no unit"
        notes = [f"{column.label} {label}; Vp/Vs shows that it is in {unit}.", *notes]
    if unread := column.count_words():
        notes.append(f"{unread:,} cells of {column.name} are not numbers; left them out.")
    return Log(values, column.name, unit, notes)


def median(values: np.ndarray) -> float:
    """The median of the finite values, or NaN if there are none."""
    values = values[np.isfinite(values)]
    return float(np.median(values)) if len(values) else np.nan
