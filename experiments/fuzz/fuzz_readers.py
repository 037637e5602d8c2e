"""Damage files of every kind at random, and check that each reader answers or refuses plainly.

    python -m experiments.fuzz.fuzz_readers [--inputs 20000] [--seed 0]

Anything but a result or an InputError is a failure, warnings included, and so is a second of
processor time on one input. Failing inputs are kept in experiments/output/fuzz/.
"""

import argparse
import io
import random
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import openpyxl
import segyio

from experiments.fuzz.fuzz_seismic import seismic_seeds, use_survey
from invq.data.amplitudes import read_amplitudes
from invq.data.checkshots import read_checkshots
from invq.data.deviation import read_deviation
from invq.data.horizons import read_horizon
from invq.data.inspection import inspect_file
from invq.data.inspection.starter import starting_study
from invq.data.picks import read_picks
from invq.data.segy_copy import rewrite_traces
from invq.data.segy_writer import write_traces
from invq.data.tops import read_tops
from invq.data.trace_index import read_traces
from invq.data.traces import Traces
from invq.data.velocities import read_velocities
from invq.data.wavelets import read_wavelet
from invq.data.wells import read_well
from invq.errors import InputError

Reader = Callable[[Path], object]

SLOW = 1.0
TOKENS = [
    *(b",", b";", b"\t", b" ", b"\n", b"\r", b'"', b"'", b"#", b"~", b"~A\n", b"~C\n", b".", b":"),
    *(b"-", b"(", b")", b"0", b"nan", b"1e308", b"1e-320", b"-999.25", b"9" * 400, b"\0", b"\xff"),
    *(b"depth", b"twt", b"(ms)", b"well", "\u00b2\u0663".encode()),
]
EXTREMES = [b"\0\0", b"\xff\xff", b"\x7f\xff", b"\x80\0", b"\0\1", b"\2\0", b"\x7f\xff\xff\xff"]
HEADER_WORDS = [3217, 3221, 3225, 3255, 3269, 3273, 3501, 3505, 3507, 3513, 3521, 3529]
TRACE_WORDS = [29, 37, 41, 69, 71, 89, 109, 115, 117, 169, 181, 185, 215]
GATHER = Traces(
    np.random.default_rng(0).normal(size=(6, 40)),
    0.002,
    headers={"offset": np.arange(6) * 5, "inline": 10, "crossline": np.arange(6), "cdp_x": 12.5},
)


@dataclass
class Outcome:
    read: int = 0
    refused: int = 0
    slowest: float = 0.0
    failures: list[tuple[bytes, str]] = field(default_factory=list)


def use_traces(path: Path) -> None:
    read_traces(path).live().header("cdp_x")
    rewrite_traces(path, path.with_suffix(".copy"), lambda traces: traces.data)


def use_deviation(path: Path) -> None:
    survey = read_deviation(path)
    survey.measured_depth(survey.vertical_depth([0, 150, 9000]))
    if survey.wellhead:
        survey.coordinates([0, 150, 9000])


def use_inspection(path: Path) -> None:
    found = inspect_file(path)
    _ = found.facts, found.listing, starting_study(found, path)


def trace_files(folder: Path) -> list[bytes]:
    path = folder / "seed.sgy"
    write_traces(path, GATHER)
    files = [path.read_bytes(), path.read_bytes()[3600:]]
    write_traces(path, Traces(GATHER.data, 62.5e-6))
    files.append(path.read_bytes())
    for code, endian in ((1, "big"), (3, "little")):
        spec = segyio.spec()
        spec.format, spec.endian, spec.tracecount, spec.samples = code, endian, 6, range(40)
        with segyio.create(path, spec) as file:
            file.trace = (100 * GATHER.data).astype(file.dtype)
        files.append(path.read_bytes())
    return files


def workbook() -> bytes:
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["Title"], ["angle", "amplitude"], [0, 0.1], [10, 0.08], [20, 0.03]):
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def well_exports() -> list[tuple[str, Reader]]:
    """Logs, tops, check shots and paths as interpretation and modelling programs write them."""
    sonic = [95 if n < 12 else 240 if n == 30 else 100 + n % 7 for n in range(44)]
    rows = [f"{100 + n / 2},{dt},2.3{n % 9}\n" for n, dt in enumerate(sonic)]
    run = "~Log_Definition[{0}]\nDEPT.M :\nXS.US/F : sonic\nRHOB.G/C3 :\n~Log_Data[{0}]\n{1}"
    sets = "~V\nVERS. 3.0 :\n~W\nNULL. -999.25 :\nEKB.M 25 :\n"
    sets += run.format(1, "".join(rows[:24])) + run.format(2, "".join(rows[22:]))
    sets += "~Inclinometry_Definition\nMD.M :\nINC.DEG :\nAZI.DEG :\n~Inclinometry_Data\n0,0,0\n"
    sets += "90,5,40\n~Tops\nTy Fm  105.5:\n"
    rms = "1.0\nOil\nA-1 4600 59300 25\n2\nZone DISC 1 Ty\nVP UNK lin\n"
    rms += "".join(f"4600 59300 {100 * n - 25} 1 {3000 + n}\n" for n in range(4))
    block = "Well {0}\n Surface    Qlf      MD\n ---------- --- -------\n"
    block += " #1 Sand         2300.0\n Ty Fm Top  ER   2400.0\n"
    petrel = "# Unit in depth: ft\nVERSION 1\nBEGIN HEADER\nZ\nTWT picked\nMD\nWell\nEND HEADER\n"
    petrel += '-900 -300 980 "A 1"\n-1900 -560 1980 "A 1"\n'
    trace = "# WELL HEAD X-COORDINATE: 4500 (m)\n# WELL KB: 25 (m)\nMD X Y Z TVD AZIM INCL\n"
    trace += "90 4500 6400 -65 90 90 0\n190 4508.7 6400 -164.5 189.5 90 10\n"
    wells = "".join(f"{n // 3},{9 - n % 3 * 400},{3000 + 99 * n}\n" for n in range(6))
    return [
        *((sets, read) for read in (read_well, read_tops, use_deviation)),
        *((rms, read) for read in (read_well, use_deviation)),
        (block.format("A-1") + block.format("A-2"), lambda path: read_tops(path, well="A-2")),
        ("name;MD;unit\nSeabed;846;m\nTop sand;2.300;m\n", read_tops),
        ("Well,Ty,Hod\nA,800,900\n", read_tops),
        (petrel, read_checkshots),
        (trace, use_deviation),
        (
            "WELLNAME: A\n4500 6400 -25 0\n4500 6400 75 100\n4560 6400 155 200\n-999\n",
            use_deviation,
        ),
        ("well,TVDSS,VP\n" + wells, lambda path: read_well(path, well="1")),
    ]


def seeds(folder: Path) -> list[tuple[bytes, Reader]]:
    header = "~V\nVERS. 2.0 :\nWRAP. {} :\n~W\nSTOP.M 105 :\nNULL. -999.25 :\n"
    header += "~C\nDEPT.M :\nDT.US/F :\nDTS.US/F :\nRHOB.G/C3 :\n~A\n"
    rows = [f"{100 + n} {90 + n}.5 {170 + n}.25 2.3{n}\n" for n in range(6)]
    texts: list[tuple[str, Reader]] = [
        (header.format("NO") + "".join(rows), read_well),
        (header.format("YES") + "".join(row.replace(" ", "\n", 1) for row in rows), read_well),
        ("Logs\nDepth;Vp;Rho\nft;km/s;g/cc\n10;2,5;2,2\n11;2,6;\n12;2,7;2,3\n", read_well),
        ('well,name,md\nA,"Ty, upper",800\nA,Hod Fm,900.5\n', read_tops),
        ("Formation   Top\nTy Fm Top   800\nZone 2      900\n", read_tops),
        ("# shots\nTVD\tTWT (ms)\n500\t520\n1000\t950\n1500\t1300\n", read_checkshots),
        ("0 0 0\n100 5 40\n200 12.5 45\n", use_deviation),
        ("md,tvd\n100,100\n200,190\n", use_deviation),
        ("10 1 1500\n10 2 1504\n11 1 1502\n", lambda path: read_horizon(path).times_at(GATHER)),
        ("x,y,z\n12.5,0,1.5\n25,0,1.6\n", lambda path: read_horizon(path).times_at(GATHER)),
        ("time,amplitude\n-2,-0.4\n0,1\n2,-0.4\n4,0\n", read_wavelet),
        ("angle,amp,sd\n0,0.1,0.01\n10,0.08,0.01\n20,0.03,0.02\n", read_amplitudes),
        ("cdp t0 vrms\n1 0.5 1800\n1 1.0 2100\n2 0.6 1900\n", read_velocities),
        ("depth,pick\n100,0.06\n200,0.11\n", read_picks),
        *well_exports(),
    ]
    files = [(text.encode(), reader) for text, reader in texts]
    files += [(texts[2][0].encode("utf-16"), read_well), (workbook(), read_amplitudes)]
    files += seismic_seeds()
    return files + [(content, use_traces) for content in trace_files(folder) * 2]


def mutate(content: bytes, rng: random.Random, binary: bool) -> bytes:
    data = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 3, 6])):
        at, span = rng.randrange(len(data) + 1), rng.choice([1, 1, 2, 5, 40])
        match rng.randrange(10 if binary else 7):
            case 0:
                data[at : at + span] = rng.randbytes(span)
            case 1:
                del data[at : at + span if rng.random() < 0.7 else None]
            case 2:
                data[at:at] = data[at : at + span] * rng.choice([1, 2, 300])
            case 3 | 4:
                data[at : at + rng.randrange(4)] = rng.choice(TOKENS)
            case 5 | 6 if not binary:
                lines = data.split(b"\n")
                lines[rng.randrange(len(lines))] = rng.choice([*lines, b""])
                data = bytearray(b"\n".join(lines))
            case _:
                in_trace = rng.choice([0, 3600, 4000]) + rng.choice(TRACE_WORDS)
                at, value = rng.choice([in_trace, rng.choice(HEADER_WORDS)]), rng.choice(EXTREMES)
                data[at - 1 : at - 1 + len(value)] = value
    return bytes(data)


def mutate_sheet(content: bytes, rng: random.Random) -> bytes:
    """Damage inside a workbook's archive, where its checksums do not show it."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            part = old.read(name)
            new.writestr(name, mutate(part, rng, False) if "sheet1" in name else part)
    return file.getvalue()


def attempt(reader: Reader, path: Path, outcome: Outcome) -> None:
    start = time.process_time()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            reader(path)
        outcome.read += 1
    except InputError:
        outcome.refused += 1
    except Exception:
        outcome.failures.append((path.read_bytes(), traceback.format_exc(limit=-2)))
    seconds = time.process_time() - start
    outcome.slowest = max(outcome.slowest, seconds)
    if seconds > SLOW:
        outcome.failures.append((path.read_bytes(), f"took {seconds:.1f} s"))


def fuzz(inputs: int, seed: int, folder: Path) -> Outcome:
    """Give each damaged input to its own reader and to the inspector."""
    rng, outcome, path = random.Random(seed), Outcome(), folder / "input"
    originals = seeds(folder)
    for content, reader in originals:  # Whole files must read; this also does the lazy imports.
        path.write_bytes(content)
        reader(path)
    for _ in range(inputs):
        content, reader = rng.choice(originals)
        if content.startswith(b"PK") and rng.random() < 0.7:
            path.write_bytes(mutate_sheet(content, rng))
        else:
            path.write_bytes(mutate(content, rng, binary=reader in (use_traces, use_survey)))
        attempt(reader, path, outcome)
        attempt(use_inspection, path, outcome)
    return outcome


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--inputs", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        outcome = fuzz(options.inputs, options.seed, Path(folder))
    kept = Path(__file__).parents[1] / "output" / "fuzz"
    for number, (report, content) in enumerate({r: c for c, r in outcome.failures}.items()):
        kept.mkdir(parents=True, exist_ok=True)
        (kept / f"{number}.dat").write_bytes(content)
        print(f"{kept / f'{number}.dat'}\n{report}")
    print(
        f"{options.inputs:,} inputs, two calls each: {outcome.read:,} answers, {outcome.refused:,} "
        f"plain refusals, {len(outcome.failures)} failures; slowest {outcome.slowest:.2f} s"
    )
    sys.exit(bool(outcome.failures))


if __name__ == "__main__":
    main()
