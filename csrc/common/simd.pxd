from libc.stdint cimport int32_t, uint32_t, uint64_t

cdef enum:
    LANES = 8

cdef extern from "simd.h" nogil:
    cdef cppclass Vec:
        Vec operator+(Vec)
        Vec operator-(Vec)
        Vec operator*(Vec)
        Vec operator/(Vec)

    Vec vec_load(const float*)
    void vec_store(float*, Vec)
    Vec vec_all(float)
    # The values at eight places.
    Vec vec_pick(const float*, const int32_t*)
    Vec vec_max(Vec, Vec)
    Vec vec_min(Vec, Vec)
    # Bit k is set where lane k of the first is greater.
    uint32_t vec_above(Vec, Vec)
    float vec_sum(Vec)
    void transpose_tile(const float*, size_t, float*, size_t)

    bint cpu_has_avx2()
    # GCC would drop a function that only prefetches, and cut a loop over bits into several that each mispredict.
    void keep_as_written()
    void prefetch "__builtin_prefetch"(const void*)
    int lowest_bit "__builtin_ctzll"(uint64_t)
    int count_bits "__builtin_popcountll"(uint64_t)


cdef inline int padded(int length) noexcept nogil:
    return (length + LANES - 1) & ~(LANES - 1)


cdef inline void transpose(const float* grid, size_t rows, size_t columns, float* out) noexcept nogil:
    """Both sizes are padded."""
    cdef size_t row, column
    for row in range(0, rows, 8):
        for column in range(0, columns, 8):
            transpose_tile(grid + row * columns + column, columns, out + column * rows + row, rows)
