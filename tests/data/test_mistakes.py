"""A mistake in a study, or a damaged result, is one plain line and status 2."""

import json
import shutil
import sys

import pytest

import invq
from invq.cli import main
from invq.studies.runner import prepared_study
from tests.data.segy_bytes import noise, segy
from tests.data.study_mistakes import attempt, mistakes, studies


@pytest.fixture
def refusal(monkeypatch, capsys):
    """Runs a command that must be refused, and gives its message."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["invq", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        [line] = capsys.readouterr().err.splitlines()
        assert stop.value.code == 2
        assert len(line) < 500
        return line

    return run


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    made = {}

    def files(name):
        if name not in made:
            made[name] = {x.stem: x for x in studies(name, tmp_path_factory.mktemp(name))}
        return made[name]

    return files


LAYER = '[[layers]]\nname = "a{}"\nvp = PRIOR\nvs = PRIOR\nrho = PRIOR\n'


def layered(count):
    layers = "".join(map(LAYER.format, range(count)))
    return 'kind = "thin-bed"\n' + layers.replace("PRIOR", "{ normal = [2000, 50] }")


FILES = {
    "is empty": "",
    "kind is missing": "# to do\n",
    "binary file": segy(noise()),
    "not valid TOML": 'kind = "ava\n',
    "single quotes": 'file = "C:\\Users\\me\\pp.sgy"',
    "nesting": "a = " + "[" * 50_000 + "]" * 50_000,
    "of nesting": "a." * 400_000 + "a = 1",
    "thousands of digits": "seed = " + "9" * 5000,
    "bytes in a study": "# a\n" * 300_000,
    "2,000 layers": layered(2000),
    "2,700 unknowns": layered(900),
}


@pytest.mark.parametrize("command", ["check", "run"])
@pytest.mark.parametrize("message", FILES)
def test_files_that_are_no_study(refusal, saved, command, message):
    study = saved(FILES[message])
    line = refusal(command, study)
    assert message in line
    assert study.name in line
    assert not list(study.parent.glob("*results"))


@pytest.mark.parametrize(
    ("name", "setting", "message"),
    [
        ("thin-bed/study", "method.ess=1000000000000", "method.ess"),
        ("thin-bed/study", "band=[5, inf]", "band: expected a finite"),
        ("thin-bed/study", "layers.sand.vp=nan", "layers.sand.vp"),
        ("thin-bed/study", "layers.sand.rho=1e300", "far too large"),
        ("thin-bed/study", "pp=2024-05-01", "pp: expected a table"),
        ("thin-bed/study", 'pp.file="data\\new.sgy"', "single quotes"),
        ("thin-bed/study", "pp.file=~nobody-here/pp.sgy", "no such file"),
        ("thin-bed/study", "a." * 2000 + "a=1", "nesting"),
        ("thin-bed/study", 'layers.sand={name="two\\nlines", vp=-1}', "two lines.vp"),
        ("thin-bed/synthetic", "synthetic.angles=[0, 30, 1e-9]", "2,000 steps"),
        ("thin-bed/synthetic", "synthetic.dt=2", 'dt = "2 ms"'),
        ("thin-bed/synthetic", "synthetic.truth.sand.rho=inf", "sand.rho"),
        ("vsp-q/study", "vsp.dt=1e-8", "two cycles"),
        ("vsp-q/synthetic", "synthetic.offset=1e7", "made-up samples"),
    ],
    ids=lambda text: text[:30],
)
def test_keys_that_are_wrong(refusal, example, name, setting, message):
    name, file = name.split("/")
    assert message in refusal("check", example(name)[file], "--set", setting)


@pytest.mark.parametrize(
    "vary",
    [
        "seed = { range = [0, 1e12], step = 1 }",
        "seed = { range = [0, 9999], step = 1 }\nwavelet.ricker = { range = [9, 50], count = 999 }",
    ],
)
def test_sweeps_that_are_too_large(refusal, example, saved, vary):
    sweep = saved(f"study = '{example('wedge')['study']}'\n[vary]\n{vary}")
    assert "1,000,000" in refusal("sweep", sweep)


@pytest.mark.parametrize("name", ["ava", "thin-bed", "salt", "wedge", "well-tie"])
def test_seeded_mistakes_give_no_traceback(example, name):
    for study in example(name).values():
        messages = [attempt(study, overrides) for overrides in mistakes(study, 20, seed=1)]
        assert sum(message is not None for message in messages) > 10


@pytest.mark.parametrize("name", ["gather-q", "joint"])
def test_check_draws_the_prior_for_every_part(example, name):
    figure = prepared_study(example(name)["study"], None)[1].preview()
    titles = [axes.get_title() for axes in figure.axes]
    assert titles == ["well", "surface"] if name == "joint" else "prior" in titles[-1]


def test_notes_on_the_wavelet_and_velocities_are_warnings(example, saved):
    study = example("thin-bed")["study"]
    wavelet, velocities = saved("0\n-0.4\n1\n-0.4\n0\n"), saved("time,vrms\n0.1,2.0\n1.0,2.2\n")
    overrides = {"wavelet.file": wavelet, "velocity.file": velocities, "pp.angle_header": None}
    overrides |= {"method": {"name": "anneal", "runs": 1, "iterations": 2}}
    checked = invq.check(study, overrides=overrides)
    for warnings in (checked, invq.run(study, overrides=overrides, jobs=1).warnings):
        assert sum(f"{wavelet.name}: Put time zero" in line for line in warnings) == 1
        assert sum(velocities.name in line and "km/s" in line for line in warnings) == 1


@pytest.fixture(scope="module")
def result(example, tmp_path_factory):
    folder = tmp_path_factory.mktemp("result")
    rock = {"vp": 2950, "vs": 1380, "rho": 2340}
    target = {"name": "target", "vp": {"uniform": [2400, 3000]}, "vs": 1680, "rho": 2060}
    overrides = {"layers": [{"name": "shale", **rock}, target], "method.ess": 500}
    assert invq.run(example("ava")["study"], folder, overrides=overrides, jobs=1).converged
    return folder


def edited(**changes):
    def edit(content):
        record = json.loads(content) | changes
        return json.dumps({key: x for key, x in record.items() if x is not ...}).encode()

    return edit


def halved(content):
    return content[: len(content) // 2]


@pytest.mark.parametrize(
    ("use", "file", "damage"),
    [
        ("compare", "run.json", halved),
        ("compare", "run.json", lambda _: b"[" * 100_000),
        ("compare", "run.json", edited(format_version=99)),
        ("compare", "run.json", edited(log_evidence="high")),
        ("compare", "run.json", edited(details={})),
        ("compare", "run.json", edited(data_hash=...)),
        ("prior", "run.json", edited(converged=...)),
        ("prior", "posterior.nc", halved),
        ("prior", "posterior.nc", lambda _: b""),
        ("prior", "posterior.nc", lambda content: content[:200] + bytes(len(content) - 200)),
        ("crossplot", "summary.csv", lambda _: b""),
        ("crossplot", "summary.csv", lambda _: b"a;b\n1;2\n"),
        ("crossplot", "run.json", edited(study={"layers": [1]})),
        ("crossplot", "run.json", edited(files=3)),
        ("q", "run.json", edited(details={"layers": [{"vp": 2000}]})),
    ],
)
def test_damaged_results(refusal, example, result, tmp_path, use, file, damage):
    folder = shutil.copytree(result, tmp_path / "damaged")
    (folder / file).write_bytes(damage((folder / file).read_bytes()))
    section = tmp_path / "section.toml"
    section.write_text('kind = "inverse-q"\ntraces.file = "a.sgy"\nmodel.result = "damaged"')
    (tmp_path / "a.sgy").write_bytes(segy(noise()))
    prior = f"layers.shale.rho={{result='{folder}', name='target.vp'}}"
    arguments = {
        "compare": ["compare", result, folder],
        "crossplot": ["crossplot", folder],
        "prior": ["check", example("ava")["study"], "--set", prior],
        "q": ["check", section],
    }
    assert str(folder) in refusal(*arguments[use])
