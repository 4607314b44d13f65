"""`xarray.open_dataset(path, engine="pyascat")` for SZF files."""

import os
from typing import Any

from xarray.backends import BackendEntrypoint


class SzfBackend(BackendEntrypoint):
    description = "Metop ASCAT full-resolution backscatter (SZF), synchronised by line"
    open_dataset_parameters = ("filename_or_obj", "drop_variables", "salvage")

    def open_dataset(
        self, filename_or_obj: Any, *, drop_variables: Any = None, salvage: bool = False
    ) -> Any:
        from .pipeline import read_szf

        dataset = read_szf(filename_or_obj, salvage=salvage).to_xarray()
        return dataset.drop_vars(drop_variables or (), errors="ignore")

    def guess_can_open(self, filename_or_obj: Any) -> bool:
        if not isinstance(filename_or_obj, str | os.PathLike) or not os.path.isfile(
            filename_or_obj
        ):
            return False
        with open(filename_or_obj, "rb") as file:
            head = file.read(64)
        return head[20:32] == b"PRODUCT_NAME" and b"ASCA_SZF" in head
