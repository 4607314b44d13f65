"""The header of classic netCDF, whose counts the library believes until it crashes."""

from .source import Buffer

_TYPE_BYTES = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), 1))


class _Walk:
    def __init__(self, data: Buffer) -> None:
        self.data, self.at = data, 4
        self.count_bytes = 8 if data[3] == 5 else 4

    def skip(self, size_bytes: int) -> None:
        self.at += size_bytes + -size_bytes % 4
        if self.at > len(self.data):
            raise ValueError("the netCDF file is cut or damaged (in its header)")

    def number(self, size_bytes: int = 0) -> int:
        start = self.at
        self.skip(size_bytes or self.count_bytes)
        return int.from_bytes(self.data[start : self.at])

    def items(self) -> range:
        self.skip(4)  # the list's tag
        return range(self.number())

    def name(self) -> None:
        self.skip(self.number() or len(self.data))  # none is empty

    def attributes(self) -> None:
        for _ in self.items():
            self.name()
            self.skip(_TYPE_BYTES.get(self.number(4), len(self.data)) * self.number())


def check_classic_header(data: Buffer) -> None:
    """Raise unless all that the header counts lies within the file."""
    walk = _Walk(data)
    walk.number()  # of records
    for _ in walk.items():  # dimensions
        walk.name()
        walk.number()
    walk.attributes()
    for _ in walk.items():  # variables
        walk.name()
        walk.skip(walk.number() * walk.count_bytes)
        walk.attributes()
        walk.skip(4 + walk.count_bytes + (4 if data[3] == 1 else 8))  # type, size and place
