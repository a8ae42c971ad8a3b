from pratree.kernel.typed cimport Ints, Longs, i32, i64
