"""Which model field a netCDF variable holds: by its CF attributes, and then by known names."""

import re
from typing import Any

from . import entries as known

_STANDARD_NAMES = {
    "u": "eastward_wind|x_wind",
    "v": "northward_wind|y_wind",
    known.SST: "sea_surface_(foundation_|subskin_|skin_)?temperature",
    known.SKIN: "surface_temperature|surface_skin_temperature",
    known.ICE: "sea_ice_area_fraction",
    known.THICKNESS: "sea_ice_thickness",
    known.LAND: "land_binary_mask|land_area_fraction",
}
# As ECMWF, cdo, wgrib2, GrADS, NCL, NCAR, THREDDS and NASA write them, without punctuation.
_AT_10_M = r"(var)?10{0}(gds\d+sfc.*)?|{0}10[mn]?|{0}grd10m(aboveground)?|{0}as|var{1}|wind{0}10m"
_AT_ANY_LEVEL = r"{0}|{0}wnd|{0}wind|{0}grd(p\d+)?(l103.*)?|{0}componentofwindheightaboveground"
_NAMES = {
    "u": f"{_AT_10_M}|{_AT_ANY_LEVEL}".format("u", 165),
    "v": f"{_AT_10_M}|{_AT_ANY_LEVEL}".format("v", 166),
    known.SST: r"sstk?|sstkgds\d+sfc|analysedsst|tos|var34|wtmpsurface|seasurfacetemperature",
    known.SKIN: r"skt|ts|tskin|var235|tmp(surface|sfc|(p\d+)?l1(g.*)?)|temperaturesurface",
    known.ICE: r"siconc|ci|sic|var31|frseaice|seaicefraction|icec(oversurface|surface|sfc|p0.*)?",
    known.THICKNESS: r"sithick|icetk(surface|sfc)?|icethicknesssurface",
    known.LAND: r"lsm|var172|frland|land(surface|sfc)",
}
_HEIGHT = re.compile(r"(?<![\d.])(\d+(?:\.\d+)?)[ _-]?(m|metres?|meters?)(?![a-z/*]| s)")
_ALOFT = re.compile(r"\d ?(mb|hpa)|isobaric|sigma|hybrid|tropopause|max wind|boundary.layer")
_SPREAD = re.compile(r"spread|standard.(dev|error)|std[. ]?dev|variance")
_STATISTIC = re.compile(r"anomal|probabilit|percentile|: (max|min)imum|climatolog|gust")


def text(holder: Any, *names: str) -> str:
    """Those attributes that are present, joined and in lower case."""
    found = (str(holder.getncattr(name)) for name in names if name in holder.ncattrs())
    return " ".join(found).strip().lower()


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _words(variable: Any) -> str:
    return text(variable, "long_name", "standard_name", "level", "level_desc", "GRIB_typeOfLevel")


def quantity_of(variable: Any) -> str | None:
    standard_name, grib_name = text(variable, "standard_name"), text(variable, "GRIB_shortName")
    if (grib_name or variable.name, text(variable, "GRIB_typeOfLevel")) == ("t", "surface"):
        return known.SKIN
    for patterns, name in (
        (_STANDARD_NAMES, standard_name),
        (_NAMES, _plain(grib_name)),
        (_NAMES, _plain(variable.name)),
    ):
        for quantity, pattern in patterns.items():
            if re.fullmatch(pattern, name):
                if quantity not in known.WINDS:
                    return quantity
                if re.search("water|current|stress(?!.equiv)", _words(variable)):
                    return None
                if re.search("stress.equiv", _words(variable)):
                    return f"stress-equivalent {quantity}"
                by_name = re.fullmatch(".10n", grib_name or variable.name.lower())
                return (
                    f"neutral {quantity}" if by_name or "neutral" in _words(variable) else quantity
                )
    return None


def is_named_10_m(variable: Any) -> bool:
    pattern = "|".join((_AT_10_M.format("u", 165), _AT_10_M.format("v", 166)))
    names = (variable.name, text(variable, "GRIB_shortName"))
    return any(re.fullmatch(pattern, _plain(name)) for name in names)


def is_at_10_m(variable: Any, has_level: bool) -> bool:
    """For a wind that has no height coordinate, though perhaps a level of another kind."""
    words, name = _words(variable), _plain(variable.name)
    if height := _HEIGHT.search(words):
        return float(height[1]) == 10
    if is_named_10_m(variable):
        return True
    if has_level or _ALOFT.search(words) or re.findall(r"\d+", name) not in ([], ["10"]):
        return False
    return bool(re.fullmatch("(east|north)ward_wind|[xy]_wind", text(variable, "standard_name")))


def statistic_of(variable: Any) -> str | None:
    """The member, if the attributes say that the variable is not a single forecast."""
    words = f"{_words(variable)} {text(variable, 'cell_methods', 'statistic')} {variable.name}"
    data_type = text(variable, "GRIB_dataType")
    if data_type in ("es", "ses", "taes") or _SPREAD.search(words.lower()):
        return known.SPREAD
    if data_type in ("ep", "fp", "ea", "ef", "efi") or _STATISTIC.search(words):
        return known.OTHER_STATISTIC
    if data_type == "em" or re.search("ens(emble)?.mean|(realization|number): mean", words):
        return known.MEAN
    return known.CONTROL if data_type == "cf" else None
