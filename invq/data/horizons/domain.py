"""Whether the lines above a horizon's picks put them in time or in depth."""

import re
from dataclasses import dataclass

from invq.data.table_header import Header
from invq.data.units import quantity_of

_KEY_AND_VALUE = r"(.*?)(?:->|[:=]| is | are )(.*)"
_DOMAIN_KEY = r"domain|vertical dimension|horizon attribute|^z(?: type| axis| values?)?$"
_IN_PASSING = (
    r"\bin (depth|time)\b|\b(depth|time) (?:domain|surface|structure|map|grid|horizon|converted)"
    r"|\b(tvdss|tvd|twt|owt|one way|two way)\b"
)
_DOMAINS = {
    "one-way time": r"\b(?:owt|one way)\b",
    "depth": r"\b(?:depth|tvd|tvdss|tvdmsl|subsea)\b",
    "time": r"\b(?:twtt?|two way|time)\b",
}


@dataclass(frozen=True)
class Domain:
    """The ``name`` of a horizon's domain: "time", "one-way time", "depth", or "" if it is unsaid.

    ``evidence`` is what says so: a key ``outright``, or else a unit or a remark. ``unit`` is that
    of the picks, if the header gives one.
    """

    name: str = ""
    evidence: str = ""
    outright: bool = False
    unit: str = ""


def stated_domain(header: Header) -> Domain:
    """A key that names the domain outranks a unit, which outranks a remark in passing."""
    keyed: dict[str, str] = {}
    passing: dict[str, str] = {}
    for line in header.lines:
        key, value = pair.groups() if (pair := re.match(_KEY_AND_VALUE, line)) else ("", "")
        evidence = f"its header says {line[:80]!r}"
        if re.search(_DOMAIN_KEY, _words(key)) and (name := _named(_words(value))):
            keyed.setdefault(name, evidence)
        for remark in re.finditer(_IN_PASSING, _words(line)):
            passing.setdefault(_named(remark[0]), evidence)
    unit = header.unit("time") or header.units.get("z") or header.units.get("any depth", "")
    if keyed:
        name = min(keyed)  # Of keys that disagree, depth wins.
        found = Domain(name, keyed[name], True, unit)
    elif unit:
        name = "time" if quantity_of(unit) == "time" else "depth"
        found = Domain(name, f"its header gives its picks in {unit}", unit=unit)
    elif passing and not ("depth" in passing and len(passing) > 1):
        found = Domain(min(passing), passing[min(passing)])
    else:  # A remark with both, as in "time surface, depth converted", settles nothing.
        return Domain()
    if found.name == "time" and "one-way time" in passing:
        return Domain("one-way time", passing["one-way time"], found.outright, unit)
    return found


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+", text.lower()))


def _named(words: str) -> str:
    return next((name for name, pattern in _DOMAINS.items() if re.search(pattern, words)), "")
