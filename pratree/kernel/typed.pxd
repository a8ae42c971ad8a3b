ctypedef int i32
ctypedef long long i64
ctypedef double f64
ctypedef unsigned char[::1] Bytes
ctypedef int[::1] Ints
ctypedef long long[::1] Longs
ctypedef double[::1] Doubles
