"""Lists of sites at which winds are wanted."""

import csv
from typing import NamedTuple

import numpy as np

from ...model.errors import PathLike, blaming
from ..base.table import find_table
from ..base.text import read_text
from ..buoys.names import STATION_SPELLINGS
from ..buoys.numbers import number_column

_SITE_SPELLINGS = "site sitename name location place"


class Site(NamedTuple):
    name: str
    lat_deg: float
    lon_deg: float


def read_sites(path: PathLike) -> list[Site]:
    """Sites without names are numbered from 1."""
    text = read_text(path, may_be_empty=True)
    with blaming(path, csv.Error):
        spellings = {field: STATION_SPELLINGS[field] for field in ("lat_deg", "lon_deg")}
        titles = f"{_SITE_SPELLINGS} {STATION_SPELLINGS['station']}".split()
        table = find_table(text, spellings | {f"text {t}": t for t in titles}, list(spellings))
        if table is None or not table.rows:
            raise ValueError("has no sites under a header such as name,lat,lon")
        title = next((own for t in titles if (own := f"text {t}") in table.positions), None)
        names = table.cells(title) if title else [(line, "") for line, _ in table.rows]
        sites: dict[str, Site] = {}
        places = zip(*(number_column(table, field) for field in spellings), strict=True)
        for number, ((line, name), place) in enumerate(zip(names, places, strict=True), 1):
            site = Site(" ".join(name.split()) or str(number), *place)
            if not np.isfinite(place).all():
                raise ValueError(f"line {line} gives no position")
            if sites.setdefault(site.name, site) != site:
                raise ValueError(f"line {line} lists '{name[:40]}' again, at another place")
    return list(sites.values())
