"""The machinery under the physics: lanes, compilation, and threads."""

import os
import subprocess
import sys
import threading
from pathlib import Path

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from forward import _threads
from forward._jit import OPTIONS, kernel
from forward._kernels.elementary import cos_sin_pi, damped_cosh_sinh_pi
from forward._kernels.lanes import WIDTH, load, store
from forward.interface import scattering, transmission, zoeppritz
from forward.layered import layered_amplitudes, layered_response
from tests.forward.instructions import SETS, supported

compiled_only = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="compilation is off")


@numba.njit(**OPTIONS)
def elementary(x, out):
    for first in range(0, x.shape[1], WIDTH):
        lanes = load(x, 0, first)
        for row, value in enumerate(cos_sin_pi(lanes) + damped_cosh_sinh_pi(lanes)):
            store(out, row, first, value)


def every_kernel():
    rng = np.random.default_rng(0)
    vp = rng.uniform(2000, 5000, (3, 11))
    vs, rho, angles = np.where(vp < 2400, 0, vp / 2), 310 * vp**0.25, np.linspace(0, 90, 11)
    stack = (vp, vs, rho, vp[:, 2:] / 200, angles)
    steep = (*stack[:4], 0.99 * angles)  # At 90 degrees, VTI takes the root of a rounding error.
    interface = (vp[0], vs[0], rho[0], vp[1], vs[1], rho[1])
    results = [
        layered_response(*stack, np.arange(35.0)),
        layered_response(*stack, np.arange(9.0), 30, 20),
        layered_response(*steep, np.arange(9.0), epsilon=0.1 * (vs > 0), delta=0.05 * (vs > 0)),
        layered_response(*steep, np.arange(9.0), 30, 20, epsilon=0.1 * (vs > 0)),
        layered_amplitudes(*stack, [40, 3, 9]),
        zoeppritz(*interface, angles),
        transmission(*interface, angles),
        scattering(*interface, 3e-4),
    ]
    return np.concatenate([np.ravel(result) for result in results])


def test_elementary_functions_are_exact_to_rounding_error():
    x = np.concatenate([np.linspace(0, 3, 1001), np.logspace(-30, 1.7, 200)])
    out = np.empty((5, len(x)))
    elementary(x[None], out)
    assert_allclose(out[:2], [np.cos(np.pi * (x % 2)), np.sin(np.pi * (x % 2))], rtol=0, atol=3e-15)
    sinh = -np.expm1(-2 * np.pi * x) / 2
    assert_allclose(out[2:], [1 - sinh, sinh, np.exp(-np.pi * x)], rtol=1e-13)


@compiled_only
def test_lanes_compile_to_vector_instructions():
    elementary(np.ones((1, 1)), np.empty((5, 1)))
    (code,) = elementary.inspect_llvm().values()
    arithmetic = [line for line in code.splitlines() if "= fmul" in line or "= fadd" in line]
    assert arithmetic
    assert all(f"<{WIDTH} x double>" in line for line in arithmetic)


@compiled_only
@pytest.mark.parametrize("name", ["uncompiled", "AVX2", "SSE2"])
def test_the_same_numbers_with_fewer_instructions(name, tmp_path):
    if name != "uncompiled" and not (supported(name) and {"AVX2": 4, "SSE2": 2}[name] < WIDTH):
        pytest.skip("this processor has no wider set to compare it with")
    variables = SETS.get(name, {"NUMBA_DISABLE_JIT": "1"}) | {"NUMBA_CACHE_DIR": str(tmp_path)}
    script = f"import sys, numpy, {__name__} as t; numpy.save(sys.argv[1], t.every_kernel())"
    subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", script, tmp_path / "plain.npy"],
        env=os.environ | variables,
        cwd=Path(__file__).parents[2],
        check=True,
    )
    assert_allclose(np.load(tmp_path / "plain.npy"), every_kernel(), atol=1e-11, equal_nan=False)


def test_a_kernel_with_nowhere_to_cache_still_compiles():
    namespace = {}
    exec("def double(x): return 2 * x", namespace)
    assert kernel(namespace["double"])(4) == 8


@pytest.fixture
def three_eager_threads(monkeypatch):
    monkeypatch.setattr(_threads, "_SHARE", 1)
    monkeypatch.setattr(_threads, "_cores", lambda: 3)


def ranges_by_thread():
    calls = {}
    _threads.share(lambda *span: calls.update({span: threading.get_ident()}), 10, 1)
    return calls


@pytest.mark.usefixtures("three_eager_threads")
def test_threads_share_the_work_unless_told_not_to():
    with _threads.single_thread():
        assert ranges_by_thread() == {(0, 10): threading.get_ident()}
    calls = ranges_by_thread()
    assert sorted(calls) == [(0, 3), (3, 6), (6, 10)]
    assert len(set(calls.values())) > 1


@pytest.mark.usefixtures("three_eager_threads")
def test_threads_change_no_bit_of_the_answer():
    with _threads.single_thread():
        alone = every_kernel()
    assert_array_equal(every_kernel(), alone)


@pytest.mark.usefixtures("three_eager_threads")
def test_an_error_in_another_thread_reaches_the_caller():
    with pytest.raises(ValueError, match="Q must be positive"):
        layered_response([2000, 3000], 1000, 2000, [], 0, 30, qp=[[50, 50], [50, 50], [50, -1]])
