from pratree.kernel.table cimport NodeTable
from pratree.kernel.typed cimport i32, i64
