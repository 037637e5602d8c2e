"""The command group, and the arguments that its commands share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from invq.errors import InputError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.")]
Out = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="The result folder. By default, NAME-results beside the file."
    ),
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a dotted key. May be repeated."),
]
SimulatedErrors = Annotated[
    float | None,
    typer.Option(
        metavar="FACTOR", help="Give the data field errors of so many times the usual size."
    ),
]
Jobs = Annotated[
    int | None,
    typer.Option(metavar="N", help="The number of workers. By default, one for each core."),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Use the workers of this Dask scheduler instead."),
]
Curves = Annotated[
    list[str] | None,
    typer.Option(
        metavar="ROLE=COLUMN",
        help="The name or number of the column that holds a role, such as vp. May be repeated.",
    ),
]
Units = Annotated[
    list[str] | None,
    typer.Option(metavar="ROLE=UNIT", help="The unit of a role, as in vp=km/s. May be repeated."),
]


def column_choices(curves: list[str] | None, units: list[str] | None) -> dict[str, Any]:
    """The ``--curves`` and ``--units`` options, as the study keys of those names."""
    columns = _by_role("--curves", curves or [])
    return {
        "curves": {role: int(x) if x.isdecimal() else x for role, x in columns.items()},
        "units": _by_role("--units", units or []),
    }


def _by_role(flag: str, options: list[str]) -> dict[str, str]:
    if bare := [option for option in options if "=" not in option]:
        raise InputError(f"{flag} {bare[0]}: write the role first, as in {flag} vp={bare[0]}")
    return {role.strip(): x.strip() for role, x in (option.split("=", 1) for option in options)}


def parsed(overrides: list[str] | None) -> dict[str, object]:
    """The ``--set`` options as a mapping."""
    from invq.studies.study_file import parse_override

    return dict(map(parse_override, overrides or []))


def with_simulated(overrides: Mapping[str, object], factor: float | None) -> Mapping[str, object]:
    """Overrides with the key that ``--errors`` stands for."""
    return overrides if factor is None else {**overrides, "errors.simulated": factor}


def folder_for(source: Path, out: Path | None, suffix: str = "results") -> Path:
    """The folder asked for, or the default one beside the file."""
    return out or source.parent / f"{source.stem}-{suffix}"


def _version(wanted: bool) -> None:
    if wanted:
        import invq

        print(f"invq {invq.__version__}")
        raise typer.Exit


@app.callback()
def _invq(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Probabilistic seismic inversion. Start with: invq example thin-bed"""
