"""Seeded mistakes in the keys of a study."""

import math
import random
import re
import shutil
import tomllib
from pathlib import Path

from pydantic import BaseModel

import invq
import invq.examples
from invq.studies.study_file import overridden, settle

NUMBERS = [0, -1, 1, 1e-300, 1e-9, 1e-4, 29, 5000, 10**6, 10**9, 10**30, 1e300]
NUMBERS += [-1e9, math.inf, math.nan]
OTHERS = [None, True, "", "two\nlines", "a\0b", "~nobody-here/x", "x" * 300, ".", "study.toml"]
OTHERS += ["1e999 m", [], [1], [[1, 2]], ["a", "b"], [0, 1e9], [0, 1e-9], {}, {"a": 1}]
SWEEP = """
study = "study.toml"
seeds = 2
samples = 3
sampling = "random"
together = [["synthetic.noise", "synthetic.seed"]]
[vary]
synthetic.noise = { range = [0.1, 0.2], step = 0.1 }
synthetic.seed = [1, 2]
synthetic.truth.sand.thickness = { range = [2, 20], count = 3, log = true }
wavelet.ricker = { uniform = [25, 35] }
layers.base.vp = { normal = [2900, 50] }
"""


def studies(name, folder):
    """An example's study, and its sweep and its synthetic form if it has them."""
    invq.example(name, folder)
    source = Path(invq.examples.__file__).with_name(f"{name}.toml")
    if name not in ("survey", "wedge") and "[synthetic" in source.read_text():
        shutil.copyfile(source, folder / "synthetic.toml")
    if (folder / "sweep.toml").exists():
        (folder / "sweep.toml").write_text(SWEEP)
    return sorted(folder.glob("*.toml"))


def places(value, key=""):
    """Every dotted key under a value, with what it holds."""
    if isinstance(value, BaseModel | dict | list | tuple):
        items = enumerate(value, 1) if isinstance(value, list | tuple) else dict(value).items()
        for name, item in items:
            yield f"{key}{name}", item
            yield from places(item, f"{key}{name}.")


def mistakes(study, count, seed):
    """Overrides that each spoil one key, whether the study gives it or leaves it to its default."""
    keys, rng = tomllib.loads(study.read_text()), random.Random(seed)
    found = dict(places(keys))
    if "study" not in keys and "survey" not in keys:
        defaults = dict(places(settle(keys, study.parent)))
        found = {k: x for k, x in defaults.items() if not k.startswith("layers.")} | found
    names = [key for key in found if study.stem != "synthetic" or re.search("synth|wave|band", key)]
    # Layers are many and alike, so they get no more than their share.
    weights = [0.3 if key.startswith(("layers.", "method.")) else 1 for key in names]
    for key in rng.choices(names, weights, k=count):
        numeric = rng.random() < (0.9 if isinstance(found[key], int | float) else 0.4)
        yield {key: rng.choice(NUMBERS if numeric else OTHERS)}


def attempt(study, overrides):
    """The message that refuses a study, or None if it is accepted."""
    try:
        if study.stem == "sweep":  # Its overrides would go to its study.
            keys = tomllib.loads(study.read_text()) | {"study": study.with_name("study.toml")}
            study, overrides = overridden(keys, overrides), None
        invq.check(study, overrides=overrides)
    except invq.InputError as error:
        return str(error)
    return None
