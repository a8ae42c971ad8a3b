from pratree.kernel.typed cimport Bytes, Ints, Longs, i32, i64
