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

/// Along one axis, from the middle to the edge, by the midpoint rule.
inline float mean_response(Floats second, Floats fourth) {
  Floats total(0.0f);
  for (int first = 0; first < kWidest; first += kLanes) {
    const Floats place = (lane_numbers() + (float(first) + 0.5f)) * (1.0f / kWidest),
                 square = place * place;
    total += rough_exp2(clamp(square * (second + square * fourth), -60.0f, 50.0f));
  }
  return sum(total) / kWidest;
}

// LCR = sum of response x area x land / sum of response x area (Lindsley et al. 2016, equation 3).
// The divisor is the product of two short integrals, so the rectangle is swept, in upright strips
// of one vector, only where it differs from what it mostly holds.
float land_share(const Footprint &footprint, const Raster &raster, const RasterPlace &place) {
  // In units of its half widths, so that one comparison tells what lies inside.
  const Footprint shape = in_octaves(footprint);
  const float x2 = shape.half_x_km * shape.half_x_km, y2 = shape.half_y_km * shape.half_y_km;
  const Floats a2(shape.a2 * x2), a4(shape.a4 * x2 * x2), b2(shape.b2 * y2), b4(shape.b4 * y2 * y2);
  const float x_east = shape.x_east / shape.half_x_km, x_north = shape.x_north / shape.half_x_km;
  const float y_east = -shape.x_north / shape.half_y_km, y_north = shape.x_east / shape.half_y_km;
  const float cosine = __builtin_fabsf(shape.x_east) + 1e-6f,
              sine = __builtin_fabsf(shape.x_north) + 1e-6f;
  const float half_north_km = shape.half_x_km * sine + shape.half_y_km * cosine;
  const auto bounded = [](float pixel, int count) {
    return pixel > 0 ? pixel < float(count) ? int(pixel) : count : 0;
  };
  const float step_km = raster.column_step_km[bounded(place.row, raster.row_count - 1)];
  // Parallels bend and draw together, which moves an edge by less than this.
  const float slack_km =
      0.1f + __builtin_fabsf(place.bend_per_km) * 2 * half_north_km * half_north_km;
  const float half_columns =
      (shape.half_x_km * cosine + shape.half_y_km * sine + slack_km) / step_km;
  const int end_column = bounded(place.column + half_columns + 1, raster.column_count);

  // A strip meets the rectangle where two slabs overlap, one for each axis.
  const float x_slope = -shape.x_east / __builtin_copysignf(sine, shape.x_north);
  const float y_slope = shape.x_north / __builtin_copysignf(cosine, shape.x_east);
  const float strip_km = 0.5f * (kLanes - 1) * step_km;
  const float x_half = (shape.half_x_km + slack_km) / sine + __builtin_fabsf(x_slope) * strip_km;
  const float y_half = (shape.half_y_km + slack_km) / cosine + __builtin_fabsf(y_slope) * strip_km;
  const auto least = [](float a, float b, float c) {
    return a < b ? a < c ? a : c : b < c ? b : c;
  };
  const float rows_per_km = 1 / raster.row_step_km, most_km = half_north_km + slack_km;

  constexpr int kMostStrips = kWidestRaster / kLanes;
  using Bits = unsigned __int128;
  const auto bits_of = [](const RowBits &rows) { return Bits{rows.high} << 64 | rows.low; };
  const auto count_of = [](Bits bits) {
    return __builtin_popcountll(std::uint64_t(bits)) +
           __builtin_popcountll(std::uint64_t(bits >> 64));
  };
  const int first_column = bounded(place.column - half_columns + 1, raster.column_count);
  Bits reached[kMostStrips];
  int strip_count = 0, not_sea_count = 0, not_land_count = 0;
  for (int column = first_column; column < end_column; column += kLanes) {
    const float middle_km = (float(column) - place.column) * step_km + strip_km;
    const float south_km =
        least(x_half - middle_km * x_slope, y_half - middle_km * y_slope, most_km);
    const float north_km =
        least(x_half + middle_km * x_slope, y_half + middle_km * y_slope, most_km);
    const int first_row = bounded(place.row - south_km * rows_per_km + 1, raster.row_count);
    const int end_row = bounded(place.row + north_km * rows_per_km + 1, raster.row_count);
    const Bits rows = reached[strip_count++] = ~Bits{0} << first_row & ~(~Bits{0} << end_row);
    not_sea_count += count_of(rows & bits_of(raster.not_sea[column]));
    not_land_count += count_of(rows & bits_of(raster.not_land[column]));
  }
  const bool mostly_land = not_land_count < not_sea_count;
  const float usual = mostly_land;
  if (not_sea_count == 0 || not_land_count == 0) return usual;

  // Short loops over a list, since the processor overlaps few rounds of one long chain.
  constexpr int kLot = 2 * RowBits::kRows;
  struct Visit {
    float row, column, width_km;
    int at;
  } visits[kLot];
  Floats octaves[kLot], excess(0.0f);
  const Floats x_bend(place.bend_per_km * x_north), y_bend(place.bend_per_km * y_north);
  const Floats x_step(raster.row_step_km * x_north), y_step(raster.row_step_km * y_north);
  for (int strip = 0; strip < strip_count;) {
    int count = 0;
    for (; strip < strip_count && count <= kLot - RowBits::kRows; ++strip) {
      const int column = first_column + strip * kLanes;
      const Bits rows =
          reached[strip] & bits_of((mostly_land ? raster.not_land : raster.not_sea)[column]);
      for (const int first : {0, 64})
        for (auto word = std::uint64_t(rows >> first); word; word &= word - 1) {
          const int row = first + __builtin_ctzll(word);
          visits[count++] = {float(row) - place.row, float(column) - place.column,
                             raster.column_step_km[row], row * raster.stride + column};
        }
    }
    for (int i = 0; i < count; ++i) {
      const Floats east = (lane_numbers() + visits[i].column) * visits[i].width_km,
                   row(visits[i].row);
      const Floats x = east * (east * x_bend + x_east) + row * x_step,
                   y = east * (east * y_bend + y_east) + row * y_step;
      const Floats xx = x * x, yy = y * y, drop = xx * (a2 + xx * a4) + yy * (b2 + yy * b4);
      // Far enough down to count for nothing, outside the rectangle.
      octaves[i] = higher(lower(drop, (1.0f - higher(xx, yy)) * 1e9f + 50.0f), -60.0f);
    }
    for (int i = 0; i < count; ++i)
      excess += rough_exp2(octaves[i]) *
                ((load(raster.land + visits[i].at) - usual) * visits[i].width_km);
  }
  const float area_km2 =
      4 * shape.half_x_km * shape.half_y_km * mean_response(a2, a4) * mean_response(b2, b4);
  return usual + sum(excess) * raster.row_step_km / area_km2;
}

// Halves the resolution to 1.7 km. The taps are a least-squares design for footprints with a
// standard deviation of 1.7 km and more: they undo the pixels' blur and keep aliasing out.
constexpr float kHalving[kHalvingTaps] = {0.019448f, -0.023124f, -0.082723f, 0.117034f,  0.469365f,
                                          0.469365f, 0.117034f,  -0.082723f, -0.023124f, 0.019448f};

// Plain loops, which the compiler vectorises.
void halve_row(const std::uint8_t *__restrict pixels, int width, int merged,
               float *__restrict scratch, float *__restrict out) {
  for (int i = 0; i < width; ++i) {
    float total = 0;
    for (int tap = 0; tap < kHalvingTaps / 2; ++tap)
      total += kHalving[tap] / 255 *
               float(pixels[tap * width + i] + pixels[(kHalvingTaps - 1 - tap) * width + i]);
    scratch[i] = total;
  }
  for (; merged > 1; merged /= 2, scratch += width, width /= 2)
    for (int i = 0; i < width / 2; ++i)
      scratch[width + i] = 0.5f * (scratch[2 * i] + scratch[2 * i + 1]);
  float even[kWidestRaster], odd[kWidestRaster];
  for (int i = 0; i < width / 2; ++i) even[i] = scratch[2 * i], odd[i] = scratch[2 * i + 1];
  for (int i = 0; i <= (width - kHalvingTaps) / 2; ++i) {
    float total = 0;
    for (int tap = 0; tap < kHalvingTaps / 2; ++tap)
      total += kHalving[2 * tap] * even[i + tap] + kHalving[2 * tap + 1] * odd[i + tap];
    out[i] = total;
  }
}

} // namespace

const FootprintLoops kFootprintLoops{srf_response, land_share, halve_row};

} // namespace pyascat::simd::PYASCAT_ISA
