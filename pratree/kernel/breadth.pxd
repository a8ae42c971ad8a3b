from pratree.kernel.table cimport NodeTable
from pratree.kernel.typed cimport Ints, i32, i64, prefetch
