"""Decision diagrams and MOCUS over integers and arrays.

The modules in `binaries.MODULES` are typed Python that the build compiles with Cython. Each has a .pxd file that
brings in the C types. Where no binary matches the sources, the same files run interpreted.
"""

from pathlib import Path

from pratree.kernel import binaries

_folder, WHY_INTERPRETED = binaries.find(Path(__file__).parent)
if _folder is not None:
    __path__.insert(0, str(_folder))
