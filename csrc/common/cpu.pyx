"""What the processor offers."""

from simd cimport cpu_has_avx2


def has_avx2():
    return cpu_has_avx2()
