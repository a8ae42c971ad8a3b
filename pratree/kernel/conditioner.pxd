from pratree.kernel.typed cimport Doubles, Ints, f64, i32, i64
