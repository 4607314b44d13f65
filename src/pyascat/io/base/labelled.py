"""Attributes, with netCDF4's interface."""

from typing import Any


class Labelled:
    def __init__(self, attributes: dict[str, Any]) -> None:
        self._attributes = attributes

    def ncattrs(self) -> list[str]:
        return list(self._attributes)

    def __getattr__(self, name: str) -> Any:
        if name not in self._attributes:
            raise AttributeError(name)
        return self._attributes[name]

    getncattr = __getattr__
