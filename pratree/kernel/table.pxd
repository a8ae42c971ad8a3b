from pratree.kernel.typed cimport Ints, i32, i64, prefetch


cdef class NodeTable:
    cdef Ints nodes, buckets, cache
    cdef i32 bucket_mask, cache_mask, capacity, most_nodes
    cdef readonly i32 size
    cdef readonly i64 steps
    cdef public i64 allowance

    cdef i32 bucket(self, i32 level, i32 low, i32 high) noexcept
    cdef i32 add(self, i32 level, i32 low, i32 high) except -1
    cdef i32 append(self, i32 level, i32 low, i32 high) except -1
    cdef i32 reserve(self, i64 more) except -1
    cdef i32 rebuild(self, i32 capacity) except -1
    cdef i32 pause(self) except -1
