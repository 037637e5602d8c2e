"""Examples that make their own data.

An example is a study file here, whose first line is a comment that describes it. Everything from
its ``[synthetic]`` table on says how to make the data, and is left out of the user's copy. One that
needs more has a module of the same name, whose ``write(folder)`` makes the files instead.
"""

import filecmp
import re
import shutil
import tempfile
from importlib import import_module
from pathlib import Path

from invq.errors import InputError

_HERE = Path(__file__).parent


def descriptions() -> dict[str, str]:
    """Each example's name, and what it shows."""
    files = sorted(_HERE.glob("*.toml"))
    return {f.stem: f.read_text(encoding="utf-8").splitlines()[0].lstrip("# ") for f in files}


def example(name: str, folder: str | Path | None = None) -> Path:
    """Write an example's study and data into a folder, by default its name; give the study's path.

    A different file that is already there is never replaced.
    """
    from invq.wording import suggestion

    if name not in descriptions():
        raise InputError(f"there is no example {name!r}. {suggestion(name, descriptions())}")
    folder = Path(name if folder is None else folder)
    with tempfile.TemporaryDirectory() as scratch:
        _make(name, Path(scratch))
        _deliver(Path(scratch), folder)
    return folder / "study.toml"


def _make(name: str, folder: Path) -> None:
    text = (_HERE / f"{name}.toml").read_text(encoding="utf-8")
    own = re.sub(r"(?m)^synthetic = .*\n", "", re.split(r"(?m)^\[synthetic[].]", text)[0])
    (folder / "study.toml").write_text(own.rstrip() + "\n", encoding="utf-8")
    module = name.replace("-", "_")
    if (_HERE / f"{module}.py").exists():
        import_module(f"{__name__}.{module}").write(folder)
    else:
        write_synthetic(name, folder)


def write_synthetic(name: str, folder: Path) -> None:
    """Make the data that an example's ``[synthetic]`` table describes, with ``truth.csv``."""
    from invq.data.csv_text import write_csv
    from invq.studies.runner import load
    from invq.studies.study_file import kind_named, read_source, settle

    loaded = load(settle(read_source(_HERE / f"{name}.toml")[0], folder))
    save = kind_named(loaded.study.kind).save
    assert save is not None
    save(loaded.study, loaded.data, folder)
    if loaded.truth:
        write_csv(folder / "truth.csv", ("name", "value"), loaded.truth.items())


def _deliver(source: Path, folder: Path) -> None:
    from invq.data.atomic import atomic_path

    files = sorted(source.iterdir())
    for file in files:
        target = folder / file.name
        if target.exists() and not filecmp.cmp(file, target, shallow=False):
            raise InputError(f"{target} already exists and differs: choose another folder")
    for file in files:
        with atomic_path(folder / file.name) as scratch:
            shutil.copyfile(file, scratch)
