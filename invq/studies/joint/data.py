"""The data of a joint study: those of each observation, by its name."""

import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from invq.studies.joint.settings import JointStudy
from invq.studies.kind import Truth
from invq.studies.study_file import kind_named


def load(study: JointStudy) -> dict[str, object]:
    return {part.name: kind_named(part.study.kind).load(part.study) for part in study.observations}


def synthesize(
    study: JointStudy, truth: Truth, rng: np.random.Generator, like: Mapping[str, object] | None
) -> dict[str, object]:
    made, truth = {}, study.with_exponent(truth, rng)
    for part in study.observations:
        make = kind_named(part.study.kind).synthesize
        assert make is not None
        made[part.name] = make(part.study, truth, rng, like and like[part.name])
    return made


def save(study: JointStudy, data: Mapping[str, object], folder: Path) -> dict[str, object]:
    """Each observation's files, with its name in front of theirs."""
    keys = {}
    for part in study.observations:
        write = kind_named(part.study.kind).save
        assert write is not None
        with tempfile.TemporaryDirectory() as scratch:
            own = write(part.study, data[part.name], Path(scratch))
            renamed = {file.name: f"{part.name}-{file.name}" for file in Path(scratch).iterdir()}
            for old, new in renamed.items():
                shutil.move(Path(scratch) / old, folder / new)
        for key, value in {**own, "synthetic": None}.items():
            moved = renamed.get(value, value) if isinstance(value, str) else value
            if key.endswith(".stacks") and isinstance(value, list):
                moved = [stack | {"file": renamed[stack["file"]]} for stack in value]
            keys[f"observations.{part.name}.{key}"] = moved
    return keys
