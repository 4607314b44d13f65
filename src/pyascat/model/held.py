"""An xarray Dataset among the paths of a background."""

import os
from typing import Any


class HeldDataset(str):
    """The name under which a dataset goes wherever the path of a Zarr store does."""

    dataset: Any
    mark: str  # in place of a file's

    @classmethod
    def of(cls, dataset: Any, number: int) -> "HeldDataset":
        name = cls(f"xarray.Dataset {number}")
        name.dataset, name.mark = dataset, os.urandom(8).hex()
        return name


def is_dataset(value: object) -> bool:
    """Without importing xarray."""
    return hasattr(value, "data_vars")
