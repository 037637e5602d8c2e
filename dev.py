"""Set invq up from a fresh clone, with nothing but Python 3.11 or later.

python dev.py demo           run the thin-bed example, and name its report
python dev.py test [ARGS]    run the tests, passing any arguments to pytest
python dev.py lint           run ruff, mypy and import-linter
python dev.py docs           build the manual into site/
python dev.py run COMMAND    run any command in the project's environment
python dev.py floors [ARGS]  run a smoke test, or these tests, on the oldest dependencies allowed
python dev.py pin [ARGS]     bring pins.txt in line with pyproject.toml; --upgrade moves every pin

The environment is .venv, with the versions in pins.txt. For a second one, set UV_PYTHON and
UV_PROJECT_ENVIRONMENT.
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
UV = "uv==0.13.15"
PINS = "pins.txt"
OLDEST_PYTHON = "3.11"
SMOKE_TEST = (  # Between them, these use every dependency.
    "tests/release/test_promises.py",
    "tests/cli/test_run.py::test_example_check_and_run",
    "tests/batch/test_cluster.py",
    "tests/batch/test_identity.py",
    "tests/batch/test_schema.py",
    "tests/data/test_tables.py",
    "tests/data/test_wells.py",
    "tests/studies/test_from_memory.py",
)


def call(*command: str | Path) -> None:
    """Run a command in the checkout, and stop with its status if it fails."""
    if status := subprocess.call([str(word) for word in command], cwd=ROOT):
        sys.exit(status)


def program(environment: Path, name: str) -> Path:
    """The path of a program in a virtual environment."""
    return environment / (f"Scripts/{name}.exe" if os.name == "nt" else f"bin/{name}")


def uv() -> Path:
    """uv, in an environment of its own."""
    folder = ROOT / ".bootstrap"
    if not program(folder, "uv").exists():
        print("Setting up. This takes about a minute, once.", flush=True)
        venv.create(folder, with_pip=True)
        call(program(folder, "python"), "-m", "pip", "install", "--quiet", UV)
    return program(folder, "uv")


def enter(name: str, python: str, *installs: str) -> Path:
    """Activate an environment. It is made, or brought up to date, by these `uv pip` installs."""
    folder = ROOT / name
    wanted = repr([installs, *((ROOT / file).read_bytes() for file in ("pyproject.toml", PINS))])
    receipt = folder / "installed.txt"
    if not program(folder, "python").exists():
        call(uv(), "venv", "--quiet", "--allow-existing", "--python", python, folder)
        receipt.unlink(missing_ok=True)
    if not receipt.exists() or receipt.read_text() != wanted:
        for install in installs:
            call(uv(), "pip", "install", "--quiet", "--python", folder, *install.split())
        receipt.write_text(wanted)
    programs = [program(folder, "python").parent, os.environ.get("PATH", os.defpath), uv().parent]
    os.environ.update(VIRTUAL_ENV=str(folder), PATH=os.pathsep.join(map(str, programs)))
    return folder


def run(*commands: list[str]) -> None:
    """Run commands in the project's environment."""
    folder = enter(
        os.environ.get("UV_PROJECT_ENVIRONMENT", ".venv"),
        os.environ.get("UV_PYTHON", sys.executable),
        f"--compile-bytecode --constraints {PINS} --group dev --editable .",
    )
    for name, *arguments in commands:
        call(program(folder, name) if program(folder, name).exists() else name, *arguments)


def floors(*arguments: str) -> None:
    """Run tests with each dependency at its lower bound, on the oldest Python."""
    folder = enter(
        ".venv-floors",
        OLDEST_PYTHON,
        "--compile-bytecode --upgrade --resolution lowest-direct --requirements pyproject.toml",
        "--no-deps --editable .",
        "pytest pytest-xdist hypothesis jsonschema",
    )
    os.environ["NUMBA_CACHE_DIR"] = str(folder / "kernels")  # Each numba compiles its own.
    call(program(folder, "pytest"), "--disable-warnings", *(arguments or SMOKE_TEST))


def pin(*arguments: str) -> None:
    """Write versions for every platform and Python, but not the index that they came from."""
    options = f"--universal --python-version {OLDEST_PYTHON} --no-header --no-annotate --quiet"
    sources = "pyproject.toml", "--group", "dev"
    call(uv(), "pip", "compile", *sources, *options.split(), "--output-file", PINS, *arguments)


def main(task: str = "", *arguments: str) -> None:
    if task == "demo":
        if not (ROOT / "demo" / "study.toml").exists():
            run(["invq", "example", "thin-bed", "demo"])
        run(["invq", "run", str(ROOT / "demo" / "study.toml")])
    elif task == "test":
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The workers already fill the cores.
        run(["pytest", "-n", "auto", *arguments])
    elif task == "lint":
        run(["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])
    elif task == "docs":
        run(["python", "docs/generate.py"], ["mkdocs", "build", "--quiet"])
    elif task == "run" and arguments:
        run([*arguments])
    elif task == "floors":
        floors(*arguments)
    elif task == "pin":
        pin(*arguments)
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])
