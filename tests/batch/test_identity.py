"""Stored journals and checkpoints are found by fingerprints, which no release may change."""

import json
import tomllib
from pathlib import Path

import pytest
from pydantic import create_model

from invq.batch.identity import fingerprint, identity, survey_identity
from invq.batch.presets import AS_STORED, without_preset
from invq.batch.survey.settings import Survey
from invq.studies.study_file import settle
from invq.studies.tables import Settings

STUDIES = Path(__file__).with_name("format-1-studies")
FIRST_RELEASE = {
    "ava": "655e6aa2749ac2695c83",
    "gather-q": "7ce2c2dcd3824c61a8dc",
    "joint": "2aa343d7f1c7b923d171",
    "migration": "8663e26f41b2bee6709d",
    "real-earth": "49937cbde42c3dd0f2cb",
    "thin-bed": "f7f88c7a9c56ffce1561",
    "vsp-q": "e614b6cb83b427d62ba5",
}


@pytest.mark.parametrize("name", FIRST_RELEASE)
def test_a_study_has_the_fingerprint_that_the_first_release_gave_it(name):
    """That release allowed for no errors but those stated, which is the preset "none"."""
    keys = tomllib.loads((STUDIES / f"{name}.toml").read_text())
    study = settle(keys, STUDIES, {} if name == "migration" else AS_STORED)
    assert fingerprint(without_preset(identity(study, {}))) == FIRST_RELEASE[name]


def test_a_survey_table_is_stated_as_the_first_release_stated_it():
    stacks = [{"angle": 10, "file": "near.sgy"}, {"angle": 30, "file": "far.sgy"}]
    survey = Survey(stacks={"pp": stacks}, inlines=5)
    hashes = {str(Path(name).absolute()): name[0] for name in ("near.sgy", "far.sgy")}
    stated = survey_identity(survey, {"stacks", "headers", "reference_time"}, hashes)
    assert json.dumps(stated) == (
        '{"reference_time": null, "headers": {}, "stacks": '
        '{"pp": [{"file": "n", "angle": 10.0}, {"file": "f", "angle": 30.0}]}}'
    )


def test_new_keys_count_only_when_they_are_set_and_their_order_never():
    def stamp(order, **keys):
        fields = {name: (str, ...) if name == "kind" else (int, 0) for name in order.split()}
        study = create_model("Later", __base__=Settings, **fields)(kind="ava", seed=3, **keys)
        return fingerprint(identity(study, {}))

    assert stamp("kind seed") == stamp("new seed kind") != stamp("new seed kind", new=1)
    assert stamp("kind seed a b", a=1, b=2) == stamp("b a seed kind", a=1, b=2)
