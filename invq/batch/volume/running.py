"""From a volume study to its result folder."""

import shutil
import tempfile
import time
import weakref
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from invq.batch.engine import workplace
from invq.batch.identity import identity
from invq.batch.inputs import Inputs
from invq.batch.journal import JOURNAL
from invq.batch.threads import one_blas_thread
from invq.batch.volume import UNFINISHED
from invq.batch.volume.blocks import Product, Streamed, stream
from invq.batch.volume.elastic import Elastic
from invq.batch.volume.facies import BLOCK_CELLS, WithFacies
from invq.inference.target import Progress
from invq.models.elastic.realisations import Realiser
from invq.models.elastic.training import Training
from invq.models.facies.joint import Joint
from invq.models.facies.model import FaciesModel
from invq.results.folder import refuse_to_overwrite
from invq.results.record import versions
from invq.results.result import Result, new_result
from invq.results.verdict import NOT_CONVERGED
from invq.results.volume.facies_tables import SURVEY, TOTALS, Mapped, columns
from invq.results.volume.findings import BLIND_WELLS, TIES, WAVELETS, describe
from invq.results.volume.maps import Maps, mapped_places
from invq.studies import runner
from invq.studies.settings import Study
from invq.studies.volume.settings import VolumeStudy
from invq.studies.volume.steps import VolumeData, trained

BLOCK_SAMPLES = 2_500_000
"""The samples of all stacks that a block inverts. It then needs about 300 MB."""
_READ_SAMPLES = 20_000_000
"""The most samples of one file that a block reads, where the zone is a small part of the record."""
_WORTH_WORKERS = 8
"""With fewer blocks than this, starting local workers costs more than they save."""
_SAMPLED_BLOCK = 100
"""The fewest traces in a block with facies, each of which also samples its ring of neighbours."""


def run_volume(
    study: Study,
    out: str | Path | None,
    jobs: int | None,
    scheduler: str | None,
    progress: Progress,
) -> Result:
    """Tie the wells, invert every trace that the folder does not hold already, and report."""
    assert isinstance(study, VolumeStudy)
    inputs, started = Inputs.of(study), time.perf_counter()
    progress("Indexing the traces", 0.0)
    loaded = runner.load(study)
    data, task = loaded.data, loaded.prepare()
    assert isinstance(data, VolumeData)
    survey, tables = (
        data.seismic.survey,
        [SURVEY] * bool(data.scheme) + [TOTALS] * bool(data.totals),
    )
    with ExitStack() as unless_done:
        # With no folder, the volumes wait in a temporary one for as long as the result lives.
        place = Path(out or tempfile.mkdtemp(prefix="invq-"))
        if out is None:
            unless_done.callback(shutil.rmtree, place, ignore_errors=True)
        with (
            workplace(place, (BLIND_WELLS, TIES, WAVELETS, *tables), inputs.files) as folder,
            one_blas_thread(),
        ):
            progress("Tying the wells", 0.0)
            training = trained(study, data)
            product, size, few = _product(study, data, training)
            refuse_to_overwrite(folder, product.files, inputs.files)
            progress("Reading the inputs", 0.0)
            stamp = [identity(study, inputs.hashes), versions()["invq"]]
            streamed = stream(
                product,
                data.seismic,
                size,
                folder,
                stamp,
                inputs,
                1 if few and jobs is None else jobs,
                scheduler,
                progress,
            )
            places = mapped_places(survey)
            mapped = _mapped(product, streamed, data) if isinstance(product, WithFacies) else None
            found = describe(training, Maps(survey, places, streamed.maps(places)), mapped)
            volumes = {name: partial(streamed.deliver, name) for name in product.files}
            found = replace(
                found, warnings=[*found.warnings, *task.warnings], files={**volumes, **found.files}
            )
            facts = streamed.outcomes.facts | {
                "seconds": time.perf_counter() - started,
                "converged": found.verdict != NOT_CONVERGED,
                "evaluations": 0,
                "plan": list(task.plan),
                "study": runner.study_keys(study),
                "seed": study.seed,
                "inputs": inputs.hashes,
            }
            result = new_result(study.kind, found, facts)
            if out is not None:
                progress("Writing the report", 0.0)
                result.save(folder)
                streamed.remove()
                if not streamed.outcomes.outdated and not any(folder.glob(f"{UNFINISHED}*")):
                    (folder / JOURNAL).unlink(missing_ok=True)
        weakref.finalize(result, unless_done.pop_all().close)
    return result


def _product(study: VolumeStudy, data: VolumeData, training: Training) -> tuple[Product, int, bool]:
    """What to work out, the places in a block, and whether the work is too little for workers."""
    survey, model = training.survey, training.model
    gaussian, everything = model, (True,) * len(survey.angles)
    if isinstance(model, FaciesModel):
        gaussian = model.gaussian
        model.reduced(everything)
    elastic = Elastic(model, Realiser(gaussian, study.seed), study.realisations)
    gaussian.gain(everything)  # These are worked out here, so that no block need do it.
    if study.realisations:
        elastic.realiser.root(everything)
    size = BLOCK_SAMPLES // (model.window.count * max(len(survey.angles), 2))
    size = max(min(size, _READ_SAMPLES // survey.samples), 1)
    if not isinstance(model, FaciesModel):
        return elastic, size, len(survey.sites) < _WORTH_WORKERS * size
    # It does not depend on the workers, since rounding would then change the sampler's path.
    blocks = np.clip(len(survey.sites) // _SAMPLED_BLOCK // 2 * 2, 1, 2 * _WORTH_WORKERS)
    size = max(min(size, BLOCK_CELLS // len(model.edges), -(-len(survey.sites) // int(blocks))), 1)
    joint = Joint.of(model, training.ties, survey.angles)
    return WithFacies(elastic, joint, data.totals), size, len(survey.sites) <= size


def _mapped(product: WithFacies, streamed: Streamed, data: VolumeData) -> Mapped:
    survey, places = data.seismic.survey, data.seismic.places
    zoned = np.flatnonzero(survey.zoned)
    values = streamed.maps(zoned)
    table = pd.DataFrame(
        {key: places.numbers[key][zoned].astype(int) for key in places.keys if key not in "xy"}
        | {key: places.numbers[key][zoned] for key in "xy"}
        | {key: values[key].astype(np.float32) for key in columns(product.joint.model)}
    )
    sums = streamed.sums() * survey.geometry.bin_area if data.totals else np.zeros(0)
    totals = {
        total.name: dict(zip(product.joint.volumes, own, strict=True))
        for total, own in zip(data.totals, sums, strict=True)
    }
    return Mapped(table.astype({"converged": bool}), totals)
