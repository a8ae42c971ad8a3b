from pratree.kernel.typed cimport Bytes, Doubles, Ints, i32, i64
