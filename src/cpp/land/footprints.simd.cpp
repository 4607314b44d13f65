#include <initializer_list>

#include "base/vector.hpp"
#include "land/footprint_loops.hpp"

namespace pyascat::simd::PYASCAT_ISA {
namespace {

/// Two to a power within 126 of zero, to 1e-4 of its value: ample for a response known to a tenth
/// of a decibel.
inline Floats rough_exp2(Floats power) {
  const Floats whole = floor(power), part = power - whole;
  const Floats mantissa = 1.0f + part * (0.695117f + part * (0.227645f + part * 0.077067f));
  return times_two_to(mantissa, whole);
}

/// Two to a power within 60 of zero, times kRougherScale, to 1 %: for weights that are summed by
/// the hundred. The power comes with kPowerBias added, which puts it where a shift makes it a
/// float's exponent. That is linear between whole powers, and a copy half a power on evens out the
/// kinks.
constexpr float kPowerBias = 256 + 127, kRougherScale = -2 * 1.04068f;
inline Floats rougher_exp2(Floats biased_power) {
  const auto kinked = [](Floats power) { return float_bits(shifted_bits<8>(power)); };
  return kinked(biased_power) + 0.70710678f * kinked(biased_power + 0.5f);
}

template <int kOrder> Floats surface(const float *coefficients, Floats range, Floats latitude) {
  Floats total(0.0f);
#pragma GCC unroll 5
  for (int i = kOrder; i >= 0; --i) {
    Floats row(0.0f);
#pragma GCC unroll 5
    for (int j = kOrder; j >= 0; --j) row = row * range + coefficients[i * (kOrder + 1) + j];
    total = total * latitude + row;
  }
  return total;
}

constexpr float kCutOffDb = 25;

/// Where a biquadratic falls to the cut-off, or else where it would turn up again.
inline Floats half_width_km(Floats second, Floats fourth, float widest_km) {
  const Floats discriminant = second * second - 4 * kCutOffDb * fourth;
  const Floats square =
      where(discriminant > Floats(0.0f), 2 * kCutOffDb / (sqrt(abs(discriminant)) - second),
            -0.5f * second / fourth);
  return where((square > Floats(1.0f)) & (square < Floats(widest_km * widest_km)),
               sqrt(abs(square)), widest_km);
}

inline BasicFootprint<Floats> footprints_at(const Sightline &line, int first) {
  const auto take = [&](const float *values) {
    return load_up_to(values + first, line.count - first);
  };
  // Incidence stands in for the paper's node number, whose origin differs between formats.
  const Floats incidence_deg = take(line.incidence_deg),
               latitude = take(line.lat_deg) * (1.0f / 90);
  const Floats range =
      clamp((incidence_deg - (line.is_mid_beam ? 39.0f : 49.0f)) * (1.0f / 17), -1.1f, 1.1f) +
      0.0f * incidence_deg;
  Floats terms[6], sine, cosine;
  for (int i = 0; i < 6; ++i)
    terms[i] = surface<2>(line.coefficients + 25 + 9 * i, range, latitude);
  // With Table II, equation 6 is psi = 180 - azimuth + alpha for every beam, anticlockwise.
  const Floats alpha_deg = surface<4>(line.coefficients, range, latitude);
  sine_cosine((180.0f - take(line.azimuth_deg) + alpha_deg) * kDegree, sine, cosine);
  return {-sine,
          cosine,
          terms[0] + terms[3],
          terms[1],
          terms[2],
          terms[4],
          terms[5],
          half_width_km(terms[1], terms[2], 0.42f * kFootprintReachKm),
          half_width_km(terms[4], terms[5], 0.9f * kFootprintReachKm)};
}

/// A vector's values, to be taken one by one.
struct Lanes {
  float values[kLanes];

  Lanes(Floats all) { store(values, all); }
  float operator[](int lane) const { return values[lane]; }
};

Footprint first_footprint(const Sightline &line) {
  const auto [x_east, x_north, peak_db, a2, a4, b2, b4, half_x_km, half_y_km] =
      footprints_at(line, 0);
  const auto first = [](Floats all) { return Lanes(all)[0]; };
  return {first(x_east), first(x_north), first(peak_db),   first(a2),       first(a4),
          first(b2),     first(b4),      first(half_x_km), first(half_y_km)};
}

/// The same footprint with its terms as powers of two instead of decibels.
Footprint in_octaves(Footprint shape) {
  for (float *term : {&shape.peak_db, &shape.a2, &shape.a4, &shape.b2, &shape.b4})
    *term *= kOctavesPerDb;
  return shape;
}

inline Floats response_at(const Footprint &shape, Floats x, Floats y) {
  const Floats xx = x * x, yy = y * y;
  const Floats octaves =
      xx * (shape.a2 + xx * shape.a4) + (yy * (shape.b2 + yy * shape.b4) + shape.peak_db);
  const Mask inside = (xx <= Floats(shape.half_x_km * shape.half_x_km)) &
                      (yy <= Floats(shape.half_y_km * shape.half_y_km));
  return where(inside, rough_exp2(clamp(octaves, -60.0f, 60.0f)), 0.0f);
}

void srf_response(const Footprint &footprint, const float *east_km, const float *north_km,
                  Index count, float *out) {
  const Footprint shape = in_octaves(footprint);
  for (Index next = 0; next < count; next += kLanes) {
    // The last vector overlaps the one before, which is cheaper than a partial one.
    const Index i = next + kLanes > count && count >= kLanes ? count - kLanes : next;
    const Floats east = load_up_to(east_km + i, count - i);
    const Floats north = load_up_to(north_km + i, count - i);
    const Floats x = east * shape.x_east + north * shape.x_north;
    store_up_to(out + i, response_at(shape, x, north * shape.x_east - east * shape.x_north),
                count - i);
  }
}

inline Floats from_date_line_deg(Floats lon_deg) { return wrap_360(lon_deg + 180.0f); }

void square_degrees(const float *lat_deg, const float *lon_deg, int count, std::int32_t *out) {
  for (int i = 0; i < count; i += kLanes) {
    const Floats lat = load_up_to(lat_deg + i, count - i), lon = load_up_to(lon_deg + i, count - i);
    const Mask on_earth = (abs(lat) <= Floats(90.0f)) & (abs(lon) <= Floats(720.0f));
    const Floats square =
        lower(floor(lat) + 90.0f, 179.0f) * 360.0f + floor(from_date_line_deg(lon));
    store(out + i, truncate(where(on_earth, square, -1.0f)));
  }
}

/// Footprints in units of their half widths, so that one comparison tells what lies inside. The
/// corners hold next to nothing, so only the ellipse in which the response has fallen by the
/// cut-off need be swept.
struct Outlines {
  Floats x_east, x_north, y_east, y_north; // per km
  Floats a2, a4, b2, b4;                   // in octaves
  Floats tall_km, wide_km, chord_km;       // halves of the ellipse's extents and its middle row

  explicit Outlines(const BasicFootprint<Floats> &shape) {
    const Floats per_x = 1.0f / shape.half_x_km, per_y = 1.0f / shape.half_y_km;
    x_east = shape.x_east * per_x, x_north = shape.x_north * per_x;
    y_east = -shape.x_north * per_y, y_north = shape.x_east * per_y;
    const Floats x2 = shape.half_x_km * shape.half_x_km, y2 = shape.half_y_km * shape.half_y_km;
    a2 = shape.a2 * x2 * kOctavesPerDb, a4 = shape.a4 * x2 * x2 * kOctavesPerDb;
    b2 = shape.b2 * y2 * kOctavesPerDb, b4 = shape.b4 * y2 * y2 * kOctavesPerDb;
    // A flat-topped response falls more slowly toward the corners than along the axes.
    const Floats diagonal = lower(0.5f * (a2 + b2) + 0.25f * (a4 + b4), -1.0f);
    const Floats square = clamp(-kCutOffDb * kOctavesPerDb / diagonal, 1.0f, 2.0f);
    const Floats cc = shape.x_east * shape.x_east, ss = shape.x_north * shape.x_north;
    tall_km = sqrt(square * (x2 * ss + y2 * cc)), wide_km = sqrt(square * (x2 * cc + y2 * ss));
    chord_km = square * shape.half_x_km * shape.half_y_km / tall_km;
  }
};

/// Where footprints' centres lie in a raster.
struct Centres {
  Floats row, column;

  Centres(const Raster &raster, Floats lat_deg, Floats lon_deg) {
    const Floats east_deg = lon_deg - raster.west_deg;
    row = (lat_deg - raster.south_deg) * raster.rows_per_deg;
    column = (east_deg - 360.0f * floor(east_deg * (1.0f / 360) + 0.5f)) * raster.columns_per_deg;
  }
};

/// The entry of Rasters::contents for a box around each centre.
Ints contents_around(const Rasters &rasters, const Centres &centres, Floats rows, Floats columns) {
  const Raster &coarse = rasters.coarse;
  const auto edge = [](Floats place, int count) {
    return truncate(clamp(place, 0.0f, float(count)));
  };
  const Ints south = edge(centres.row - rows + 1.0f, coarse.row_count) * (coarse.column_count + 1);
  const Ints north = edge(centres.row + rows + 1.0f, coarse.row_count) * (coarse.column_count + 1);
  const Ints west = edge(centres.column - columns + 1.0f, coarse.column_count);
  const Ints east = edge(centres.column + columns + 1.0f, coarse.column_count);
  return gather(rasters.contents, north + east) - gather(rasters.contents, north + west) -
         gather(rasters.contents, south + east) + gather(rasters.contents, south + west);
}

/// For each footprint, the rows of a raster that it crosses, in a band that follows its slant.
class Sweeps {
  struct Row {
    float x[kLanes], y[kLanes], x_step[kLanes], y_step[kLanes], area[kLanes];
    std::int32_t first_pixel[kLanes];
  };
  // A bit for each. The fine rows lie 1.7 km apart.
  static constexpr int kMostRows = 64, kMostColumnsAtOnce = 48;
  static_assert(2 * kFootprintReachKm < 1.7f * (kMostRows - 1));
  Row rows[kMostRows];
  const Raster *rasters[2];
  Lanes a2, a4, b2, b4, is_coarse, heights{0.0f}, widths{0.0f}, x_bows{0.0f};

public:
  Sweeps(const Rasters &rasters, const Outlines &shape, const Centres &centres, Floats column_km,
         Mask coarse, Mask wanted)
      : rasters{&rasters.fine, &rasters.coarse}, a2(shape.a2), a4(shape.a4), b2(shape.b2),
        b4(shape.b4), is_coarse(or_zero(coarse, 1.0f)) {
    const auto either = [&](auto Raster::*part) {
      return where(coarse, Floats(float(rasters.coarse.*part)), Floats(float(rasters.fine.*part)));
    };
    const Floats row_km = either(&Raster::row_step_km), columns = either(&Raster::column_count);
    const Floats half_rows = clamp(shape.tall_km, 0.0f, kFootprintReachKm) / row_km;
    const auto row_above = [&](Floats place) {
      return clamp(floor(place) + 1.0f, 0.0f, either(&Raster::row_count));
    };
    const Floats first = row_above(centres.row - half_rows);
    const Floats height = or_zero(wanted, row_above(centres.row + half_rows) - first);
    const Floats width = clamp(floor(2.0f * shape.chord_km / column_km) + 1.0f, 1.0f, columns);
    heights = height, widths = width;
    const Floats slant = (shape.x_east * shape.x_north + shape.y_east * shape.y_north) /
                         ((shape.x_east * shape.x_east + shape.y_east * shape.y_east) * column_km);
    // A parallel is its tangent in the band's middle, and a bow, which counts across the short
    // axis.
    const float bend = rasters.bend_per_km;
    x_bows = bend * column_km * column_km * shape.x_north;
    const Floats middle = 0.5f * (width - 1.0f);
    for (int i = 0, count = int(-smallest(-height)); i < count; ++i) {
      const Floats own = first + float(i), up_km = (own - centres.row) * row_km;
      const Floats start =
          clamp(floor(centres.column - slant * up_km - middle + 0.5f), 0.0f, columns - width);
      const Floats narrowing = -2 * bend * up_km, step_km = column_km + column_km * narrowing;
      const Floats east_km = (start + middle - centres.column) * step_km, tilt = east_km * bend;
      const Floats north_km = up_km + east_km * tilt;
      Row &row = rows[i];
      store(row.x, east_km * shape.x_east + north_km * shape.x_north);
      store(row.y, east_km * shape.y_east + north_km * shape.y_north);
      store(row.x_step, step_km * (shape.x_east + 2.0f * tilt * shape.x_north));
      store(row.y_step, step_km * (shape.y_east + 2.0f * tilt * shape.y_north));
      store(row.area, narrowing * 1.442695f + kPowerBias); // in octaves
      store(row.first_pixel, truncate(own * columns + start));
    }
  }

  /// The sum of response x area x (land - `usual`), in pixels. Most add nothing, and are left out.
  Floats excesses(const Lanes &usual) const {
    Floats sums[kLanes];
    for (int lane = 0; lane < kLanes; ++lane) {
      sums[lane] = 0.0f;
      for (int left = 0; heights[lane] > 0 && left < int(widths[lane]); left += kMostColumnsAtOnce)
        sums[lane] += excess(lane, usual[lane], left);
    }
    return sum_each(sums) * (1 / kRougherScale);
  }

private:
  Floats excess(int lane, float usual, int left) const {
    const int rest = int(widths[lane]) - left,
              width = rest < kMostColumnsAtOnce ? rest : kMostColumnsAtOnce;
    const Raster &raster = *rasters[int(is_coarse[lane])];
    const std::uint8_t *const unusual = raster.differs[int(usual)];
    std::uint64_t unusual_rows = 0, columns = 0;
    for (const Row *row = rows + int(heights[lane]); row-- > rows;) {
      const unsigned at = row->first_pixel[lane] + left;
      std::uint64_t bits;
      std::memcpy(&bits, unusual + at / 8, sizeof bits);
      bits = bits >> at % 8 & ((std::uint64_t{1} << width) - 1);
      columns |= bits, unusual_rows += unusual_rows + (bits != 0);
    }
    Floats sum(0.0f);
    if (!columns) return sum;
    const int end = left + 64 - __builtin_clzll(columns);
    for (int column = left + __builtin_ctzll(columns); column < end; column += kLanes) {
      const Floats along = lane_numbers() + (float(column) - 0.5f * (widths[lane] - 1));
      const Floats edge = where(lane_numbers() < Floats(float(end - column)), Floats(1.0f), -1.0f);
      const Floats x_bow = along * along * x_bows[lane];
      for (std::uint64_t bits = unusual_rows; bits; bits &= bits - 1) {
        const Row *const row = rows + __builtin_ctzll(bits);
        const Floats x = along * row->x_step[lane] + (x_bow + row->x[lane]), xx = x * x;
        const Floats y = along * row->y_step[lane] + row->y[lane], yy = y * y;
        const Floats octaves =
            xx * (a2[lane] + xx * a4[lane]) + (yy * (b2[lane] + yy * b4[lane]) + row->area[lane]);
        sum += rougher_exp2(where(higher(xx, yy) <= edge, octaves, kPowerBias - 60)) *
               (load(raster.land + column + row->first_pixel[lane]) - usual);
      }
    }
    return sum;
  }
};

/// The integral of a response along one axis, in half widths.
Floats integral(Floats second, Floats fourth) {
  constexpr int kSteps = 6;
  Floats sum(0.0f);
  for (int i = 0; i < kSteps; ++i) {
    const float square = (i + 0.5f) * (i + 0.5f) / (kSteps * kSteps);
    sum += rough_exp2(clamp(square * (second + square * fourth), -60.0f, 60.0f));
  }
  return sum * (2.0f / kSteps);
}

bool land_shares(const Sightline &line, const Rasters &rasters, float *out) {
  // The coarse raster holds a footprint whose short axis has a standard deviation of 2.7 km.
  // A mid beam's is narrower, or so near that limit that rounding would decide.
  constexpr float kLeastCoarseKm = 2.7f, kDbPerNeper = 4.342945f, kLeastFraction = 5e-5f;
  const Raster &fine = rasters.fine, &coarse = rasters.coarse;
  for (int first = 0; first < line.count; first += kLanes) {
    const int left = line.count - first;
    const BasicFootprint<Floats> shape = footprints_at(line, first);
    const Outlines outlines(shape);
    const Floats lat_deg = load_up_to(line.lat_deg + first, left),
                 lon_deg = load_up_to(line.lon_deg + first, left);
    const Centres on_fine(fine, lat_deg, lon_deg), on_coarse(coarse, lat_deg, lon_deg);
    const Floats up = on_fine.row * (2.0f / float(fine.row_count - 1)) - 1.0f;
    const Floats column_km =
        rasters.column_km[0] + up * (rasters.column_km[1] + up * rasters.column_km[2]);

    // Most footprints see only sea or only land.
    const Ints held =
        contents_around(rasters, on_coarse, outlines.tall_km * (1 / coarse.row_step_km),
                        0.5f * outlines.wide_km / column_km);
    const Floats with_land = to_floats(held & 0xFFFF), with_sea = to_floats(held >> 16);
    const Mask sees_land = with_land > Floats(0.0f), sees_sea = with_sea > Floats(0.0f);
    const Mask known = abs(shape.x_east) < Floats(2.0f);
    const Mask swept = sees_land & sees_sea & known & (lane_numbers() < Floats(float(left)));
    Floats share = where(known, or_zero(sees_land, Floats(1.0f)), kNaN);
    if (any(swept)) {
      const Floats sharpest = lower(shape.a2 + 9.0f * shape.a4, shape.b2 + 9.0f * shape.b4);
      const Mask is_coarse =
          (sharpest > Floats(-kDbPerNeper / (2 * kLeastCoarseKm * kLeastCoarseKm))) &
          (higher(outlines.tall_km, outlines.wide_km) <
           Floats(line.is_mid_beam ? 0 : kFootprintReachKm - 8));
      if (!fine.land && any(swept & !is_coarse)) return false;
      Centres centres = on_fine;
      centres.row = where(is_coarse, on_coarse.row, on_fine.row);
      centres.column = where(is_coarse, on_coarse.column, on_fine.column);
      const Floats step_km = where(is_coarse, 2.0f * column_km, column_km);
      // LCR = sum of response x area x land / sum of response x area (Lindsley et al. 2016,
      // equation 3)
      const Floats usual = or_zero(with_land > with_sea, 1.0f);
      const Floats total =
          integral(outlines.a2, outlines.a4) * integral(outlines.b2, outlines.b4) *
          shape.half_x_km * shape.half_y_km /
          (step_km * where(is_coarse, Floats(coarse.row_step_km), fine.row_step_km));
      const Floats found =
          usual +
          Sweeps(rasters, outlines, centres, step_km, is_coarse, swept).excesses(usual) / total;
      const Floats kept = where(found > Floats(1 - kLeastFraction), 1.0f,
                                or_zero(found > Floats(kLeastFraction), found));
      share = where(swept, kept, share);
    }
    store_up_to(out + first, share, left);
  }
  return true;
}

void decode_shares(const std::uint8_t *codes, int stride, Raster &to) {
  constexpr float kPerCode = 1.0f / (kLandCode - kSeaCode);
  for (int row = 0, at = 0; row < to.row_count; ++row, codes += stride)
    for (int i = 0; i < to.column_count; i += kWidest, at += kWidest) {
      std::uint16_t differs[2] = {};
      for (int j = 0; j < kWidest; j += kLanes) {
        const Floats share = to_floats(load(codes + i + j) - kSeaCode) * kPerCode;
        store(to.land + at + j, share);
        for (int usual = 0; usual < 2; ++usual)
          differs[usual] |= std::uint16_t(bits_of(share != Floats(float(usual))) << j);
      }
      for (int usual = 0; usual < 2; ++usual)
        std::memcpy(to.differs[usual] + at / 8, &differs[usual], sizeof differs[usual]);
    }
}

void count_contents(const Raster &raster, std::int32_t *out) {
  // The filter's ripple reaches far from a shore. A pixel one step short of land counts as land,
  // which spares sweeps inland and errs by less than that step.
  constexpr float kSolidLand = 1 - 1.5f / (kLandCode - kSeaCode);
  const int columns = raster.column_count;
  std::memset(out, 0, (columns + 1) * sizeof *out);
  for (int row = 0; row < raster.row_count; ++row) {
    out += columns + 1, *out = 0;
    for (int i = 0, before = 0; i < columns; i += kLanes) {
      const Floats share = load(raster.land + row * columns + i);
      const Ints along = running_sums(truncate(or_zero(share > Floats(0.0f), 1.0f) +
                                               or_zero(share < Floats(kSolidLand), 65536.0f)));
      std::int32_t sums[kLanes];
      store(sums, along);
      store(out + 1 + i, along + before + load(out + i - columns));
      before += sums[kLanes - 1];
    }
  }
}

} // namespace

const FootprintLoops kFootprintLoops{first_footprint, srf_response,   land_shares,
                                     decode_shares,   count_contents, square_degrees};

} // namespace pyascat::simd::PYASCAT_ISA
