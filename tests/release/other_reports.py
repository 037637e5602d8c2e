"""A small run of each kind of report that no example makes."""

import numpy as np

import invq
from forward import ricker
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces

TIMES = np.arange(500) * 0.002


def _gather(folder, offsets):
    arrivals = np.hypot(0.5, offsets / 2500)[:, None]
    noise = np.random.default_rng(0).normal(0, 0.01, (len(offsets), TIMES.size))
    headers = {"offset": offsets, "cdp": 1}
    write_traces(folder / "in.sgy", Traces(ricker(30, TIMES - arrivals) + noise, 0.002, 0, headers))
    return folder / "in.sgy"


def _table(path, **columns):
    np.savetxt(
        path,
        np.column_stack(list(columns.values())),
        header=",".join(columns),
        delimiter=",",
        comments="",
    )
    return path


def angle_gathers(folder, out):
    pp = {"file": _gather(folder, np.arange(0, 1200, 50))}
    invq.run({"kind": "angle-gathers", "pp": pp, "velocity": {"rms": 2500}}, out)


def inverse_q(folder, out):
    layers = [{"name": "rock", "qp": {"loguniform": [80, 200]}}]
    traces = {"file": _gather(folder, np.zeros(20, int))}
    invq.run({"kind": "inverse-q", "traces": traces, "layers": layers}, out)


def drift(folder, out):
    depth, shots = np.arange(500.0, 1500), np.arange(520.0, 1480, 40)
    logs = _table(folder / "logs.csv", depth=depth, vp=np.full(depth.size, 3000))
    times = _table(folder / "shots.csv", depth=shots, owt=shots / 2900)
    invq.run({"kind": "drift", "well": {"file": logs}, "checkshots": {"file": times}}, out)


def attributes(folder, out):
    invq.attributes(_gather(folder, np.zeros(20, int)), out)


def crossplot(folder, out):
    porosity, scatter = np.linspace(0.05, 0.3, 30), np.random.default_rng(0).normal(1, 0.03, 30)
    vp = (5500 - 7000 * porosity) * scatter
    invq.crossplot(
        [_table(folder / "lab.csv", porosity=porosity, vp=vp, vs=vp * scatter / 1.8)], out
    )


def calibration(folder, out):
    invq.calibrate(invq.example("vsp-q", folder), out, runs=10, jobs=1)


def annealing(folder, out):
    invq.run(invq.example("thin-bed", folder), out, overrides={"method.name": "anneal"})


OTHERS = {
    write.__name__.replace("_", "-"): write
    for write in (angle_gathers, inverse_q, drift, attributes, crossplot, calibration, annealing)
}
