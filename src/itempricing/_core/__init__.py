"""The compiled code: `kernels` (pybind11, from cpp/) and `labels` (Cython)."""

import os

from itempricing._core.kernels import *  # noqa: F403
from itempricing._core.kernels import force_vector_path, vector_paths

if _path := os.environ.get("ITEMPRICING_VECTOR_PATH"):
    if _path not in vector_paths():
        raise ImportError(f"ITEMPRICING_VECTOR_PATH must be one of {vector_paths()} here")
    force_vector_path(_path)
