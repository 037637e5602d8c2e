import tomllib

import numpy as np
import pytest
from typer.testing import CliRunner

from experiments.fuzz.fuzz_readers import fuzz
from forward.wavelets import ricker
from invq import check
from invq.cli import app
from invq.data.inspection import inspect_file
from tests.data.segy_bytes import noise, segy

LEVELS = np.arange(24)
FLAT, DIPPING = np.full(24, 0.3), 0.15 + 0.01 * LEVELS
LOGS = "md,vp,vs,rho\n" + "".join(
    f"{1000 + n},{3000 + 99 * a:.0f},{1500 + 60 * b:.0f},{2300 + 30 * c:.0f}\n"
    for n, (a, b, c) in enumerate(noise(120, 3))
)


def gather(arrivals, words):
    data = ricker(30.0, 0.002 * np.arange(300) - arrivals[:, None])
    return segy(data + 0.002 * noise(24, 300), words=words)


def inspect(*arguments):
    result = CliRunner().invoke(app, ["inspect", *map(str, arguments)], catch_exceptions=False)
    return result.stdout


@pytest.mark.parametrize(
    ("arrivals", "byte", "values", "meaning"),
    [
        (FLAT, 37, LEVELS, "angle"),
        (FLAT, 233, 2 * LEVELS, "angle"),
        (DIPPING, 37, 50 * LEVELS, "offset"),
        (DIPPING, 41, -300 - 25 * LEVELS, "depth"),
        (DIPPING, 233, 300 + 25 * LEVELS, "depth"),
        (FLAT, 189, 500 + LEVELS // 6, "inline number"),
        (FLAT, 233, 500 + LEVELS // 6, "line number"),
    ],
)
def test_header_words_are_recognised(saved, arrivals, byte, values, meaning):
    found = inspect_file(saved(gather(arrivals, {byte: values})))
    assert [(word.word.byte, word.looks_like) for word in found.words] == [(byte, meaning)]


def test_what_a_study_would_refuse_is_listed_not_raised(saved):
    data = noise(8)
    data[2], data[5] = 0, 100 * data[5]
    text = inspect(saved(segy(data, words={117: 4000}, binary={3213: 48})))
    for expected in ("8 of 50 samples", 'dt = "4 ms"', "trace 3.", "trace 6.", "cut short"):
        assert expected in text


def test_a_well_says_which_curves_were_chosen_and_keeps_names_as_text(saved):
    text = inspect(saved("md,DT,[red]x\x1b[0m y\n" + "".join(f"{n},100,1\n" for n in range(2000))))
    assert "DT in us/ft: 3048" in text
    assert "[red]x" in text
    assert "\x1b" not in text


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (gather(FLAT, {37: LEVELS}), "thin-bed"),
        (gather(DIPPING, {41: -300 - 25 * LEVELS}), "vsp-q"),
        (gather(FLAT, {21: LEVELS}), "inverse-q"),
        (gather(FLAT, {73: LEVELS // 12 * 50, 81: LEVELS % 12 * 10, 37: LEVELS * 10}), "migration"),
        ("angle,amplitude\n" + "".join(f"{a},{0.1 - a / 400}\n" for a in range(0, 40, 4)), "ava"),
        (LOGS, "thin-bed"),
    ],
    ids=["angles", "vsp", "stack", "shots", "amplitudes", "logs"],
)
def test_a_starting_study_passes_the_check(saved, content, kind):
    study = tomllib.loads(inspect(saved(content), "--study"))
    assert study["kind"] == kind
    assert check(study)


@pytest.mark.parametrize(
    "content",
    [gather(FLAT, {37: LEVELS}), LOGS, "a,$\\b$\n1,2\n3,4\n"],
    ids=["segy", "logs", "csv"],
)
def test_a_file_can_be_drawn(saved, tmp_path, content):
    inspect(saved(content), "--plot", tmp_path / "a.png")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_damaged_files_give_a_message_or_an_answer(tmp_path):
    outcome = fuzz(300, seed=0, folder=tmp_path)
    assert not outcome.failures
    assert min(outcome.read, outcome.refused) > 30
