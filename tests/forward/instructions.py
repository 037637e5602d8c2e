"""The variables that make numba compile for other x86 processors than this one."""

from numba.core.codegen import get_host_cpu_features

SETS = {
    name: {"NUMBA_CPU_NAME": processor, "NUMBA_CPU_FEATURES": features}
    for name, processor, features in [
        ("AVX-512", "skylake-avx512", "+avx512f,+avx512dq,+avx512vl,+avx2,+fma"),
        ("AVX2", "haswell", "+avx2,+fma"),
        ("SSE2", "x86-64", "+sse2"),
    ]
}


def supported(name):
    wanted = SETS[name]["NUMBA_CPU_FEATURES"].split(",")
    return set(wanted) <= set(get_host_cpu_features().split(","))
