"""Each case gives the same answer, whichever way its files were saved."""

import tomllib
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import invq
from invq.studies.runner import prepared_study
from tests.data import other_forms as forms
from tests.data.other_forms import FOOT, TraceFile

GATHERS = ["thin-bed-fast-8m", "thin-bed-fast-15m", "thin-bed-slow-10m"]
GATHERS += ["gather-q-clean", "gather-q-noisy", "vsp-blocky", "vsp-layered"]
EXACT = 1e-4


def signs_in_su(file):
    return forms.seismic_unix(forms.other_signs(file))


def untidy_revision_2(file):
    return forms.revision_2_with_scalars(forms.untidy(file))


TOLERANCE = {
    signs_in_su: EXACT,
    forms.ibm_with_no_interval: EXACT,
    forms.little_endian_integers: EXACT,
    untidy_revision_2: EXACT,
    forms.feet: 0.01,  # offsets are rounded to whole feet
    forms.delayed: 0.01,  # the first samples are gone
}
each_form = pytest.mark.parametrize("form", TOLERANCE, ids=lambda form: form.__name__)


def answer(study, overrides=None):
    """How the log-likelihood varies over some seeded models. A gain adds only a constant."""
    problem = prepared_study(study, {"errors.preset": "none", **(overrides or {})})[1].problem
    values = problem.log_likelihood(problem.prior.sample(np.random.default_rng(0), 24))
    values = values[np.isfinite(values)]
    assert len(values) > 8
    return values - values.max()


clean_answer = cache(answer)


def assert_same(study, overrides, tolerance=EXACT):
    found, expected = answer(study, overrides), clean_answer(study)
    assert found == pytest.approx(expected, rel=tolerance, abs=tolerance * np.median(-expected))


@each_form
@pytest.mark.parametrize("case", GATHERS)
def test_traces(shared, saved, case, form):
    study, overrides = shared / "cases" / case / "study.toml", {}
    keys = tomllib.loads(study.read_text())
    for key in keys.keys() & {"pp", "ps", "vsp"}:
        file = form(TraceFile.read(study.parent / keys[key]["file"], "angle_header" in keys[key]))
        overrides[key] = keys[key] | file.keys | {"file": saved(file.content())}
        if "scale" in keys[key]:
            overrides[key]["scale"] *= file.gain
    # With no noise in the data, the weights of the frequencies follow the samples' rounding.
    rounded = case == "gather-q-clean" and file.code in (1, 2)
    # A VSP's noise is measured before the first break, so a delay moves it by a few percent.
    shortened = case.startswith("vsp") and form is forms.delayed
    assert_same(study, overrides, 0.01 if rounded else 0.03 if shortened else TOLERANCE[form])


@pytest.fixture(scope="module")
def image(shared, saved, tmp_path_factory):
    """Migrates one shot of the case, with the shot and the grids in the given forms."""
    folder = shared / "cases" / "migration-folds"
    shots = TraceFile.read(folder / "shots.sgy")
    shot = shots.rows(shots.words[9] == 7)

    @cache
    def migrate(form=replace, grid_form=replace):
        file = form(shot)
        overrides = {"shots": {"file": saved(file.content())} | file.keys, "band": [8, 25]}
        for key in ("vp", "q"):
            grid = grid_form(TraceFile.read(folder / f"{key}.sgy"))
            overrides[f"model.{key}"] = saved(grid.content())
        overrides |= {"model.depth": 500, "migration.extrapolator": "split-step"}
        findings = invq.run(folder / "study.toml", overrides=overrides, jobs=1)._findings
        path = tmp_path_factory.mktemp("image") / "image.sgy"
        findings.files[path.name](path)
        return TraceFile.read(path).data / file.gain

    return migrate


@each_form
def test_shots(image, form):
    assert np.abs(image(form) - image()).max() < TOLERANCE[form] * np.abs(image()).max()


GRID_FORMS = [
    forms.seismic_unix,
    forms.ibm_with_no_interval,
    forms.revision_2_with_scalars,
    forms.feet,
    forms.untidy,
]


@pytest.mark.parametrize("form", GRID_FORMS, ids=lambda form: form.__name__)
def test_grids(image, form):
    assert np.abs(image(grid_form=form) - image()).max() < EXACT * np.abs(image()).max()


LOGS = {
    "wrapped, UTF-16": lambda z, dt, rho: forms.las(
        {"DEPT.M": z, "DT.US/F": dt, "RHOB.G/C3": rho}, wrap=True
    ).encode("utf-16"),
    "feet, upwards, Latin-1": lambda z, dt, rho: forms.las(
        {"MD.FT": z[::-1] / FOOT, "DEN.K/M3": 1000 * rho[::-1], "AC.µs/m": dt[::-1] / FOOT},
        version="1.2",
    ).encode("latin-1"),
    "a table of velocities": lambda z, dt, rho: forms.table(
        {"Depth (m)": z, "Vp (km/s)": 1000 * FOOT / dt, "Density": rho}, ";", ","
    ),
}


@pytest.mark.parametrize("form", LOGS)
def test_logs(shared, saved, form):
    folder = shared / "cases" / "vsp-layered"
    rows = (folder / "well.las").read_text().partition("~ASCII")[2].splitlines()
    file = saved(LOGS[form](*np.loadtxt(rows).T))
    assert_same(folder / "study.toml", {"well.file": file})


TABLES = {
    "semicolons": lambda x, _: forms.table(x, ";", ",").replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda x, _: forms.table(x, "\t", ",").upper().encode("utf-16"),
    "a title": lambda x, _: forms.table(x, "   ", above="Top salt, line 12\n\n# picked by hand\n"),
    "Excel": forms.workbook,
}


@pytest.mark.parametrize("form", TABLES)
def test_tables(shared, saved, tmp_path, form):
    folder, overrides = shared / "cases" / "ava-salt", {}
    for key in ("pp", "ps"):
        angle, amplitude = np.loadtxt(folder / f"{key}.csv", delimiter=",", skiprows=1)[::-1].T
        columns = {"Amplitude": amplitude, "Angle": angle}
        overrides[f"{key}.file"] = saved(TABLES[form](columns, tmp_path / "book.xlsx"))
    assert_same(folder / "study.toml", overrides)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_study_saved_on_windows(shared, tmp_path, encoding):
    clean, data = shared / "cases" / "ava-salt" / "study.toml", tmp_path / "données brutes"
    data.mkdir()
    text = clean.read_text()
    for name in ("pp.csv", "ps.csv"):
        (data / name).write_bytes((clean.parent / name).read_bytes())
        text = text.replace(f'"{name}"', f"'{data.name}\\{name}'")
    study = tmp_path / "étude n° 1.toml"
    study.write_text(text, encoding, newline="\r\n")
    assert answer(study) == pytest.approx(clean_answer(clean))
