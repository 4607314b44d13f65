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

/// The same to 3e-3, for weights that are summed by the hundred. Beyond 126 it gives anything.
inline Floats rougher_exp2(Floats power) {
#if defined(__AVX512DQ__) && !defined(PYASCAT_PLAIN)
  const Floats part = _mm512_reduce_ps(power, _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC),
               whole = power;
#else
  const Floats whole = floor(power), part = power - whole;
#endif
  return times_two_to(1.0f + part * (0.66023f + part * 0.33977f), whole);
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

/// Where a biquadratic falls to the cut-off, or else where it would turn up again.
inline Floats half_width_km(Floats second, Floats fourth, float widest_km) {
  constexpr float kCutOffDb = 25;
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

/// How footprints lie in a raster, in its rows and columns.
struct Sweeps {
  Floats row, column, half_rows, half_columns;

  Sweeps(const Raster &raster, Floats lat_deg, Floats lon_deg, Floats north_km, Floats east_km) {
    const Floats east_deg = lon_deg - raster.west_deg;
    row = (lat_deg - raster.south_deg) * raster.rows_per_deg;
    column = (east_deg - 360.0f * floor(east_deg * (1.0f / 360) + 0.5f)) * raster.columns_per_deg;
    half_rows = north_km * (1 / raster.row_step_km);
    half_columns = east_km * (1 / narrowest_km(raster));
  }

  static float narrowest_km(const Raster &raster) {
    const float south_km = raster.column_step_km[0],
                north_km = raster.column_step_km[raster.row_count - 1];
    return south_km < north_km ? south_km : north_km;
  }
};

// LCR = sum of response x area x land / sum of response x area (Lindsley et al. 2016, equation 3).
// A footprint is swept row by row, in a band that follows its long axis if that is narrower.
void land_shares(const Sightline &line, const Rasters &rasters, float *out) {
  // The coarse raster holds a footprint whose short axis has a standard deviation of 2.7 km.
  // A mid beam's is narrower, or so near that limit that rounding would decide.
  constexpr float kLeastCoarseKm = 2.7f, kDbPerNeper = 4.342945f, kLeastFraction = 5e-5f;
  const Raster &fine = rasters.fine, &coarse = rasters.coarse;
  for (int first = 0; first < line.count; first += kLanes) {
    const int left = line.count - first;
    const BasicFootprint<Floats> shape = footprints_at(line, first);
    const Floats lat_deg = load_up_to(line.lat_deg + first, left),
                 lon_deg = load_up_to(line.lon_deg + first, left);
    const Floats cosine = abs(shape.x_east) + 1e-6f, sine = abs(shape.x_north);
    const Floats tall_km = shape.half_x_km * sine + shape.half_y_km * cosine;
    const Floats wide_km = shape.half_x_km * cosine + shape.half_y_km * sine;
    // Parallels bend, which moves an edge by less than this.
    const Floats slack_km = 0.1f + __builtin_fabsf(rasters.bend_per_km) * wide_km * wide_km;
    const Sweeps on_coarse(coarse, lat_deg, lon_deg, tall_km + slack_km, wide_km);
    const Sweeps on_fine(fine, lat_deg, lon_deg, tall_km + slack_km, wide_km);

    // Most footprints see only sea or only land.
    const auto edge = [](Floats place, int count) {
      return truncate(clamp(place, 0.0f, float(count)));
    };
    const Ints south =
        edge(on_coarse.row - on_coarse.half_rows, coarse.row_count) * (coarse.column_count + 1);
    const Ints north = edge(on_coarse.row + on_coarse.half_rows + 2.0f, coarse.row_count) *
                       (coarse.column_count + 1);
    const Ints west = edge(on_coarse.column - on_coarse.half_columns, coarse.column_count);
    const Ints east = edge(on_coarse.column + on_coarse.half_columns + 2.0f, coarse.column_count);
    const Ints held =
        gather(rasters.contents, north + east) - gather(rasters.contents, north + west) -
        gather(rasters.contents, south + east) + gather(rasters.contents, south + west);
    const Mask sees_land = to_floats(held & 0xFFFF) > Floats(0.0f),
               sees_sea = to_floats(held >> 16) > Floats(0.0f);
    const Mask known = abs(shape.x_east) < Floats(2.0f);
    const Mask swept = sees_land & sees_sea & known & (lane_numbers() < Floats(float(left)));
    const Floats plain = where(known, or_zero(sees_land, Floats(1.0f)), kNaN);
    if (!any(swept)) {
      store_up_to(out + first, plain, left);
      continue;
    }

    const Floats sharpest = lower(shape.a2 + 9.0f * shape.a4, shape.b2 + 9.0f * shape.b4);
    const Mask is_coarse =
        (sharpest > Floats(-kDbPerNeper / (2 * kLeastCoarseKm * kLeastCoarseKm))) &
        (higher(tall_km, wide_km) < Floats(line.is_mid_beam ? 0 : kFootprintReachKm - 8));
    const auto either = [&](Floats Sweeps::*part) {
      return where(is_coarse, on_coarse.*part, on_fine.*part);
    };
    const Floats row = either(&Sweeps::row), column = either(&Sweeps::column);
    const Floats row_count =
        where(is_coarse, Floats(float(coarse.row_count)), Floats(float(fine.row_count)));
    const Floats row_km = where(is_coarse, Floats(coarse.row_step_km), Floats(fine.row_step_km));
    const Floats column_km = gather(fine.column_step_km, edge(on_fine.row, fine.row_count - 1)) *
                             where(is_coarse, Floats(2.0f), Floats(1.0f));
    const Floats across_km = (shape.half_x_km + 2.0f * slack_km) / cosine;
    const Mask slants = across_km < wide_km;
    const Floats half_columns = lower(across_km, wide_km * 1.02f) / column_km;
    const Floats slope = or_zero(slants, -shape.x_north / shape.x_east * row_km / column_km);
    // In units of the half widths, so that one comparison tells what lies inside.
    const Floats per_x = 1.0f / shape.half_x_km, per_y = 1.0f / shape.half_y_km;
    const Floats x2 = shape.half_x_km * shape.half_x_km, y2 = shape.half_y_km * shape.half_y_km;
    const Lanes a2(shape.a2 * x2 * kOctavesPerDb), a4(shape.a4 * x2 * x2 * kOctavesPerDb);
    const Lanes b2(shape.b2 * y2 * kOctavesPerDb), b4(shape.b4 * y2 * y2 * kOctavesPerDb);
    const Lanes x_east(shape.x_east * per_x), x_north(shape.x_north * per_x);
    const Lanes y_east(-shape.x_north * per_y), y_north(shape.x_east * per_y);
    const Lanes first_rows(clamp(floor(row - either(&Sweeps::half_rows)) + 1.0f, 0.0f, row_count));
    const Lanes end_rows(clamp(floor(row + either(&Sweeps::half_rows)) + 1.0f, 0.0f, row_count));
    const Lanes rows(row), columns(column), slopes(slope),
        starts(column - half_columns + 1.0f - row * slope);
    const Lanes per_column_km(1.0f / column_km);
    const Lanes widths(2.0f * half_columns),
        kinds(or_zero(swept, where(is_coarse, Floats(2.0f), Floats(1.0f))));

    Floats totals[kLanes], lands[kLanes];
    for (int lane = 0; lane < kLanes; ++lane) {
      Floats total(0.0f), land(0.0f);
      const Raster &raster = kinds[lane] == 2 ? coarse : fine;
      const int first_row = int(first_rows[lane]),
                count = kinds[lane] ? int(end_rows[lane]) - first_row : 0;
      for (float skipped = 0; count > 0 && skipped < widths[lane]; skipped += kLanes) {
        // Along one vector of a row, a parallel is its tangent at the middle, and a bow.
        const float used = widths[lane] - skipped,
                    middle = ((used < kLanes ? used : kLanes) - 1) / 2;
        float xs[kHighestRaster], ys[kHighestRaster], x_steps[kHighestRaster],
            y_steps[kHighestRaster];
        float areas[kHighestRaster];
        std::int32_t places[kHighestRaster];
        for (int i = 0; i < count; i += kLanes) {
          const Floats own = lane_numbers() + float(first_row + i);
          const Floats start = floor(higher(starts[lane] + own * slopes[lane], 0.0f)) + skipped;
          const Mask inside = start < Floats(float(raster.column_count));
          const Floats step_km = load(raster.column_step_km + first_row + i);
          const Floats east_km = where(inside, start + middle - columns[lane], 1e3f) * step_km;
          const Floats tilt = east_km * rasters.bend_per_km;
          const Floats north_km = (own - rows[lane]) * raster.row_step_km + east_km * tilt;
          store(xs + i, east_km * x_east[lane] + north_km * x_north[lane]);
          store(ys + i, east_km * y_east[lane] + north_km * y_north[lane]);
          store(x_steps + i, step_km * (x_east[lane] + 2.0f * tilt * x_north[lane]));
          store(y_steps + i, step_km * (y_east[lane] + 2.0f * tilt * y_north[lane]));
          store(areas + i, (step_km * per_column_km[lane] - 1.0f) * 1.442695f); // in octaves
          store(places + i, truncate(own * float(raster.stride) + or_zero(inside, start)));
        }
        const Floats along = lane_numbers() - middle;
        const Floats bow_km =
            along * along * (rasters.bend_per_km / (per_column_km[lane] * per_column_km[lane]));
        const Floats x_bow = bow_km * x_north[lane], y_bow = bow_km * y_north[lane];
#pragma GCC unroll 2
        for (int i = 0; i < count; ++i) {
          const Floats x = along * x_steps[i] + (x_bow + xs[i]),
                       y = along * y_steps[i] + (y_bow + ys[i]);
          const Floats xx = x * x, yy = y * y;
          const Floats octaves =
              xx * (a2[lane] + xx * a4[lane]) + (yy * (b2[lane] + yy * b4[lane]) + areas[i]);
          const Floats weight = or_zero(higher(xx, yy) <= Floats(1.0f), rougher_exp2(octaves));
          total += weight, land += weight * load(raster.land + places[i]);
        }
      }
      totals[lane] = total, lands[lane] = land;
    }
    const Floats share = sum_each(lands) / sum_each(totals);
    const Floats kept = where(share > Floats(1 - kLeastFraction), 1.0f,
                              or_zero(share > Floats(kLeastFraction), share));
    store_up_to(out + first, where(swept, kept, plain), left);
  }
}

// Halves the resolution. The taps are a least-squares design for footprints whose standard
// deviation is a new pixel or more: they undo the pixels' blur and keep aliasing out.
constexpr float kHalving[kHalvingTaps] = {0.019448f, -0.023124f, -0.082723f, 0.117034f,  0.469365f,
                                          0.469365f, 0.117034f,  -0.082723f, -0.023124f, 0.019448f};

// Plain loops, which the compiler vectorises. A value is filtered as its difference from a middle
// one, so that whole numbers of 16 bits do and leave open sea and land exact.
inline float across(const std::uint8_t *column, int stride) {
  std::int16_t total = std::int16_t(column[4 * stride] << 5);
#pragma GCC unroll 5
  for (int tap = 0; tap < kHalvingTaps / 2; ++tap) {
    const auto excess =
        std::int16_t((column[tap * stride] + column[(kHalvingTaps - 1 - tap) * stride] -
                      2 * column[4 * stride]) *
                     32);
    total += std::int16_t(excess * std::int16_t(kHalving[tap] * 65536) >> 16);
  }
  return float(total) * (1.0f / (255 << 5));
}

inline float across(const float *column, int stride) {
  float total = 0;
  for (int tap = 0; tap < kHalvingTaps / 2; ++tap)
    total += kHalving[tap] * (column[tap * stride] + column[(kHalvingTaps - 1 - tap) * stride]);
  return total;
}

/// Rows are filtered along as if they were one, so each ends in a few values that mean nothing.
template <class Value>
void halve(const Value *__restrict rows, const Raster &to, float *__restrict out, float *scratch) {
  constexpr int kRowsAtOnce = 8;
  const int width = 2 * to.stride;
  float *__restrict mixed = scratch, *__restrict even = mixed + kRowsAtOnce * width + kHalvingTaps,
                    *__restrict odd = even + kRowsAtOnce * to.stride + kHalvingTaps;
  for (int left = to.row_count; left > 0; left -= kRowsAtOnce) {
    const int count = left < kRowsAtOnce ? left : kRowsAtOnce, size = count * width / 2;
    for (int row = 0; row < count; ++row, rows += 2 * width)
      for (int i = 0; i < width; ++i) mixed[row * width + i] = across(rows + i, width);
    for (int i = 0; i < size; ++i) even[i] = mixed[2 * i], odd[i] = mixed[2 * i + 1];
    for (int i = 0; i < size; ++i) {
      float total = 0;
      for (int tap = 0; tap < kHalvingTaps / 2; ++tap)
        total += kHalving[2 * tap] * even[i + tap] + kHalving[2 * tap + 1] * odd[i + tap];
      out[i] = total;
    }
    out += size;
  }
}

void fill_rasters(const std::uint8_t *pixels, const Rasters &to, float *fine, float *coarse,
                  float *scratch) {
  halve(pixels, to.fine, fine, scratch);
  halve(fine, to.coarse, coarse, scratch);
}

} // namespace

const FootprintLoops kFootprintLoops{first_footprint, srf_response, land_shares, fill_rasters,
                                     square_degrees};

} // namespace pyascat::simd::PYASCAT_ISA
