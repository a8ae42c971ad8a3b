from pratree.kernel.typed cimport Doubles, Longs, f64, i32, i64
