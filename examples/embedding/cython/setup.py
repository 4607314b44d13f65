from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

import pyascat

extension = Extension(
    "retrieval",
    ["retrieval.pyx"],
    include_dirs=[pyascat.get_include()],
    libraries=["pyascat"],
    library_dirs=[pyascat.get_library_dir()],
    runtime_library_dirs=[pyascat.get_library_dir()],
)
# Cython does not find the declarations of an editable install without this path.
setup(ext_modules=cythonize([extension], include_path=[str(Path(pyascat.__file__).parents[1])]))
