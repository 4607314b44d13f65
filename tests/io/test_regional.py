"""Regional models on any grid. ecCodes' positions and PROJ's meridians stand as the truth."""

import eccodes
import numpy as np
import pyproj
import pytest
import xarray as xr
from backgrounds import RUN_S, background, cells_at
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from references import rms, vector

import pyascat
from pyascat import InputError
from pyascat.model.mesh import Mesh, knots
from pyascat.simulator.nwp_writer import encode_field

ROWS, COLUMNS = 150, 40
FIRST = "{}itudeOfFirstGridPointInDegrees"
LAST = FIRST.replace("First", "Last")
STEPS = {"DxInMetres": 30000, "DyInMetres": 10000}
GRIDS = {
    "lambert": {
        "Latin1InDegrees": 63,
        "Latin2InDegrees": 63,
        "LaDInDegrees": 63,
        "LoVInDegrees": 15,
        FIRST.format("lat"): 48,
        FIRST.format("long"): 340,
        **STEPS,
    },
    "lambert south": {
        "Latin1InDegrees": -30,
        "Latin2InDegrees": -60,
        "LaDInDegrees": -30,
        "LoVInDegrees": 150,
        "projectionCentreFlag": 128,
        FIRST.format("lat"): -50,
        FIRST.format("long"): 175,
        **STEPS,
    },
    "polar_stereographic": {
        "LaDInDegrees": 60,
        "orientationOfTheGridInDegrees": 250,
        FIRST.format("lat"): 82,
        FIRST.format("long"): 210,
        **STEPS,
    },
    "polar_stereographic south": {
        "LaDInDegrees": -60,
        "orientationOfTheGridInDegrees": 0,
        "projectionCentreFlag": 128,
        FIRST.format("lat"): -65,
        FIRST.format("long"): 60,
        **STEPS,
    },
    "mercator": {
        "LaDInDegrees": 20,
        FIRST.format("lat"): 15,
        FIRST.format("long"): 175,
        "DiInMetres": 30000,
        "DjInMetres": 10000,
    },
    "rotated_ll": {
        "latitudeOfSouthernPoleInDegrees": -40,
        "longitudeOfSouthernPoleInDegrees": 10,
        FIRST.format("lat"): -5,
        FIRST.format("long"): 345,
        LAST.format("lat"): 9.9,
        LAST.format("long"): 4.5,
        "iDirectionIncrementInDegrees": 0.5,
        "jDirectionIncrementInDegrees": 0.1,
    },
}


def true_wind(lat_deg, lon_deg):
    """A rotation of the globe, which is smooth at the poles too. As east + i north."""
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    return 12 * (np.cos(lat) * 0.5 - np.sin(lat) * np.cos(lon) + 1j * np.sin(lon))


def x_axis(lat_deg, lon_deg):
    """East + i north along the rows, from PROJ's geodesics."""
    ahead, back, _ = pyproj.Geod(a=6371229, f=0).inv(
        lon_deg[:, :-1], lat_deg[:, :-1], lon_deg[:, 1:], lat_deg[:, 1:]
    )
    along = np.pad(vector(1, ahead), ((0, 0), (0, 1))) - np.pad(vector(1, back), ((0, 0), (1, 0)))
    return along / np.abs(along)


def message(kind, edition, values, name="10u", hours=9, **keys):
    handle = eccodes.codes_grib_new_from_samples(f"regular_ll_sfc_grib{edition}")
    own = {"gridType": kind.split()[0], "Ni": COLUMNS, "Nj": ROWS, "jScansPositively": 1} | GRIDS[
        kind
    ]
    own |= {
        "shortName": name,
        "dataDate": 20240616,
        "dataTime": 0,
        "step": hours,
        "bitsPerValue": 16,
    }
    for key, value in (own | keys).items():
        if edition == 2 or key != "LaDInDegrees" or kind == "mercator":
            eccodes.codes_set(handle, key, value)
    eccodes.codes_set_values(handle, np.ravel(values))
    return eccodes.codes_get_message(handle)


def places(kind, edition):
    if kind == "polar_stereographic south":
        edition = 2  # in the first, ecCodes takes the grid to be true at 60 degrees north
    handle = eccodes.codes_new_from_message(message(kind, edition, np.zeros((ROWS, COLUMNS))))
    return [
        eccodes.codes_get_array(handle, key).reshape(ROWS, COLUMNS)
        for key in ("latitudes", "longitudes")
    ]


def assert_true_inside(path, lat_deg, lon_deg):
    inside = np.s_[3:-3:7, 2:-2:3]
    cells = cells_at(
        *zip(lat_deg[inside].ravel(), (lon_deg[inside].ravel() + 180) % 360 - 180, strict=True),
        (-lat_deg[0, 0], 0),
    )
    found = background(path, cells)
    error = found.u_ms + 1j * found.v_ms - true_wind(cells.lat_deg, cells.lon_deg)
    is_polar = np.abs(cells.lat_deg[0, :-1]) > 87  # where east and north turn within a step
    assert np.abs(error[0, :-1][~is_polar]).max() < 0.05 and np.isnan(error[0, -1])


@pytest.mark.parametrize("edition", [1, 2])
@pytest.mark.parametrize("kind", GRIDS)
@pytest.mark.parametrize("form", ["along", "east and north", "polar", "reversed"])
def test_grib(kind, edition, form, tmp_path):
    lat_deg, lon_deg = places(kind, edition)
    wind, keys = true_wind(lat_deg, lon_deg), {"resolutionAndComponentFlags": 8}
    if form == "east and north":
        keys = {"resolutionAndComponentFlags": 0}
    elif form != "polar":
        wind = wind / x_axis(lat_deg, lon_deg)
    fields = {"10u": wind.real, "10v": wind.imag}
    if form == "polar":
        fields = {"10si": np.abs(wind), "10wdir": (270 - np.degrees(np.angle(wind))) % 360}
    if form == "reversed":
        corners = [FIRST.format(axis) for axis in ("lat", "long")]
        keys |= dict(zip(corners, (lat_deg[-1, -1], lon_deg[-1, -1] % 360), strict=True))
        if kind == "rotated_ll":
            keys |= {
                own.format(a): GRIDS[kind][other.format(a)]
                for a in ("lat", "long")
                for own, other in ((FIRST, LAST), (LAST, FIRST))
            }
        keys |= {"iScansNegatively": 1, "jScansPositively": 0}
        fields = {name: values[::-1, ::-1] for name, values in fields.items()}
    with open(tmp_path / "nwp", "wb") as file:
        for name, values in fields.items():
            wmo = {
                "table2Version": 2,
                "indicatorOfParameter": 31 + (name == "10si"),
                "indicatorOfTypeOfLevel": 105,
                "level": 10,
            }
            own = {"name": "10u", **wmo} if (form, edition) == ("polar", 1) else {"name": name}
            file.writelines(
                message(kind, edition, values, hours=hours, **own, **keys) for hours in (9, 12)
            )
    assert_true_inside(tmp_path / "nwp", lat_deg, lon_deg)


MAPPINGS = {
    "lambert": (
        {
            "grid_mapping_name": "lambert_conformal_conic",
            "standard_parallel": [63.0, 63.0],
            "longitude_of_central_meridian": 15.0,
            "latitude_of_projection_origin": 63.0,
            "earth_radius": 6371000.0,
        },
        "projection_{}_coordinate",
        (-2000, 25),
        "km",
    ),
    "rotated": (
        {
            "grid_mapping_name": "rotated_latitude_longitude",
            "grid_north_pole_latitude": 40.0,
            "grid_north_pole_longitude": -170.0,
        },
        "grid_{}",
        (-18, 0.2),
        "degrees",
    ),
}


def regional_dataset(mapping="lambert", names=("x_wind", "y_wind")):
    attributes, standard, (first, step), units = MAPPINGS[mapping]
    x, y = first + step * np.arange(COLUMNS), step / 3 * np.arange(ROWS)
    crs = pyproj.CRS.from_cf(attributes)
    to_earth = pyproj.Transformer.from_crs(
        crs, crs.source_crs if crs.is_geographic else crs.geodetic_crs, always_xy=True
    )
    lon_deg, lat_deg = to_earth.transform(
        *np.multiply(np.meshgrid(x, y), 1000 if units == "km" else 1)
    )
    wind = true_wind(lat_deg, lon_deg) / (
        1 if names[0] == "eastward_wind" else x_axis(lat_deg, lon_deg)
    )
    words = ("x", "y") if units == "km" else ("longitude", "latitude")
    return xr.Dataset(
        {
            short: (
                ("time", "y", "x"),
                [values] * 2,
                {"standard_name": name, "grid_mapping": "crs"},
            )
            for short, name, values in zip(
                ("u10", "v10"), names, (wind.real, wind.imag), strict=True
            )
        }
        | {"crs": ((), 0, attributes)},
        {
            "time": ("time", [9, 12], {"units": "hours since 2024-06-16"}),
            "x": ("x", x, {"standard_name": standard.format(words[0]), "units": units}),
            "y": ("y", y, {"standard_name": standard.format(words[1]), "units": units}),
            "lat": (("y", "x"), lat_deg),
            "lon": (("y", "x"), lon_deg),
        },
    )


def with_false_origin(own):
    if own.x.units != "km":
        return own
    own = own.assign_coords(x=own.x.copy(data=own.x + 400))
    return own.assign(crs=own.crs.assign_attrs(false_easting=400.0))


def test_a_nest_that_moves_within_one_file(tmp_path):
    own = regional_dataset().drop_vars(["x", "y", "crs"])
    own = xr.concat(
        [own.isel(time=[i], x=slice(4 * i, 4 * i - 5)) for i in (0, 1)], "time", coords="all"
    )
    own.to_netcdf(tmp_path / "nwp.nc")
    assert_true_inside(tmp_path / "nwp.nc", own.lat.values[0, :, 4:], own.lon.values[0, :, 4:])


FORMS = {
    "plain": lambda own: own,
    "without positions": lambda own: own.drop_vars(["lat", "lon"]),
    "a false origin": lambda own: with_false_origin(own.drop_vars(["lat", "lon"])),
    "positions alone": lambda own: own.drop_vars(["x", "y", "crs"]),
    "falling axes": lambda own: own.isel(x=slice(None, None, -1), y=slice(None, None, -1)),
    "turned": lambda own: own.transpose("x", "y", "time"),
    "turned, positions alone": lambda own: own.drop_vars(["x", "y"]).transpose("time", "x", "y"),
}


@pytest.mark.parametrize("mapping", MAPPINGS)
@pytest.mark.parametrize("names", [("x_wind", "y_wind"), ("eastward_wind", "northward_wind")])
@pytest.mark.parametrize("form", FORMS)
def test_cf_netcdf(mapping, names, form, tmp_path):
    dataset = regional_dataset(mapping, names)
    FORMS[form](dataset).to_netcdf(tmp_path / "nwp.nc")
    assert_true_inside(tmp_path / "nwp.nc", dataset.lat.values, dataset.lon.values)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("version", [2, 3])
def test_a_zarr_store_alone_or_in_a_folder(version, tmp_path):
    dataset = regional_dataset()
    packing = {"u10": {"dtype": "i2", "scale_factor": 0.002, "_FillValue": -9}}
    dataset.to_zarr(tmp_path / "nwp.zarr", zarr_format=version, encoding=packing)
    for path in (tmp_path, tmp_path / "nwp.zarr"):
        assert_true_inside(path, dataset.lat.values, dataset.lon.values)


@pytest.mark.parametrize("way", ["from", "to"])
def test_speed_and_direction_in_separate_files(way, tmp_path):
    dataset = regional_dataset(names=("eastward_wind", "northward_wind"))
    direction = (np.degrees(np.arctan2(dataset.u10, dataset.v10)) + 180 * (way == "from")) % 360
    for name, values in (
        ("speed", np.hypot(dataset.u10, dataset.v10)),
        (f"{way}_direction", direction),
    ):
        values.attrs = {"standard_name": f"wind_{name}"}
        values.to_dataset(name=name).to_netcdf(tmp_path / f"{name}.nc")
    assert_true_inside(tmp_path, dataset.lat.values, dataset.lon.values)


@pytest.mark.parametrize(
    "attributes", [{}, {"standard_name": "eastward_wind", "GRIB_paramId": 165}]
)
def test_winds_of_unknown_axes_are_refused(attributes, tmp_path):
    dataset = regional_dataset()
    dataset.u10.attrs, dataset.v10.attrs = attributes, {}
    dataset.to_netcdf(tmp_path / "nwp.nc")
    with pytest.raises(InputError, match=r"nwp\.nc: .* does not say whether .* x_wind"):
        background(tmp_path / "nwp.nc")


@pytest.mark.parametrize("hours", [(9, 12), (6, 8)])
@pytest.mark.parametrize("kind", ["projected", "fine"])
def test_a_regional_model_fades_into_the_global_one_while_it_is_valid(kind, hours, tmp_path):
    def write(name, lat_deg, lon_deg, speed_ms, hours):
        values = np.full((len(lat_deg), len(lon_deg)), speed_ms)
        fields = (
            encode_field(n, lat_deg, lon_deg, values, RUN_S, h)
            for n in ("10u", "10v")
            for h in hours
        )
        (tmp_path / name).write_bytes(b"".join(fields))

    write("global", np.arange(90.0, -91, -2), np.arange(0.0, 360, 2), 2.0, (9, 12))
    if kind == "fine":
        write("regional", np.arange(66.0, 54, -0.5), np.arange(-40.0, -10, 0.5), 8.0, hours)
    else:
        dataset = regional_dataset(names=("eastward_wind", "northward_wind"))
        dataset.u10.values[:], dataset.v10.values[:] = 8, 8
        dataset.assign_coords(time=dataset.time.copy(data=list(hours))).to_netcdf(
            tmp_path / "regional"
        )
    lat_deg = np.arange(50, 62, 0.05)
    u_ms = background(tmp_path, cells_at(*[(lat, -18) for lat in lat_deg])).u_ms[0]
    assert_allclose(u_ms[[0, -1]], [2, 8 if hours == (9, 12) else 2], atol=0.01)
    assert np.diff(u_ms).min() > -1e-3 and np.diff(u_ms).max() < 0.6


@pytest.mark.parametrize("name", ["lambert.grib2", "rotated.grib2", "arome.nc", "wrfout.nc"])
def test_another_makers_forms_of_one_forecast(data, name):
    triplets = pyascat.aggregate(data / "simulated/madeira_v13.nat", grid="25")
    given = triplets, pyascat.invert(triplets.sigma0, triplets.incidence_deg, triplets.azimuth_deg)
    own, plain = data / f"regional/madeira_{name}", data / "simulated/madeira_nwp.grib"
    results = [pyascat.select_winds(*given, nwp=nwp) for nwp in (plain, own, [plain, own])]
    expected, *others = (vector(w.model_speed_ms, w.model_direction_deg) for w in results)
    assert all(0.01 < rms(np.abs(found - expected).ravel()) < 0.13 for found in others)
    assert np.isfinite(others[0]).mean() > 0.99
    assert results[2].origin.background.count("u, v") == 2


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    st.floats(-90, 90),
    st.floats(-180, 180),
    st.floats(5, 60),
    st.integers(2, 400),
    st.integers(0, 99),
)
def test_any_point_of_any_grid_is_found_and_none_beyond(lat_deg, lon_deg, step_km, width, seed):
    projection, shape = (
        pyproj.Proj(proj="stere", lat_0=lat_deg, lon_0=lon_deg, R=6371e3),
        (200, width),
    )

    def at(rows, columns):
        return projection(
            (columns - width / 2) * step_km * 500, (rows - 100) * step_km * 500, inverse=True
        )[::-1]

    mesh = Mesh(shape, *at(*np.meshgrid(*map(knots, shape), indexing="ij")))
    rows, columns = np.random.default_rng(seed).uniform(-0.3, 1.3, (2, 3, 50)) * (
        np.reshape(shape, (2, 1, 1)) - 1
    )
    found = mesh.locate(*at(rows, columns))
    inside = np.minimum(np.minimum(rows, 199 - rows), np.minimum(columns, width - 1 - columns))
    assert np.isnan(found.row[inside < -0.1]).all()
    assert np.hypot(found.row - rows, found.column - columns)[inside > 0.02].max(initial=0) < 0.02
