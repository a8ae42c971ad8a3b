ctypedef int i32
ctypedef long long i64
ctypedef double f64
ctypedef unsigned char[::1] Bytes
ctypedef int[::1] Ints
ctypedef long long[::1] Longs
ctypedef double[::1] Doubles

cdef extern from *:
    """
    #if defined(__GNUC__)
    #define pratree_prefetch(view, at) __builtin_prefetch((const int *) (view).data + (at))
    #else
    #define pratree_prefetch(view, at)
    #endif
    """
    void prefetch "pratree_prefetch"(Ints view, i64 at) noexcept nogil
