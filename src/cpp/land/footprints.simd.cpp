#include <initializer_list>

#include "base/vector.hpp"
#include "land/footprint_loops.hpp"

namespace pyascat::simd::PYASCAT_ISA {
namespace {

/// Two to a power, to 1e-4 of its value: ample for a response known to a tenth of a decibel.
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
  return where(inside, rough_exp2(octaves), 0.0f);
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

float land_share(const Footprint &footprint, const Raster &raster, const RasterPlace &place) {
  const Footprint shape = in_octaves(footprint);
  const float x_east = __builtin_fabsf(shape.x_east) + 1e-6f;
  const float x_north = __builtin_fabsf(shape.x_north) + 1e-6f;
  const float half_rows =
      (shape.half_x_km * x_north + shape.half_y_km * x_east) / raster.row_step_km;
  const int first_row = place.row > half_rows ? int(place.row - half_rows) + 1 : 0;
  const int last_row = int(place.row + half_rows);
  const int row_count = (last_row < raster.row_count ? last_row + 1 : raster.row_count) - first_row;

  // Each row meets the rectangle where two slabs overlap, one for each axis.
  constexpr int kMostRows = 128;
  std::int32_t begins[kMostRows], ends[kMostRows];
  float first_east_km[kMostRows], norths_km[kMostRows];
  if (row_count > kMostRows) return kNaN;
  const float x_slope = -shape.x_north / __builtin_copysignf(x_east, shape.x_east);
  const float y_slope = shape.x_east / __builtin_copysignf(x_north, shape.x_north);
  const float x_half = shape.half_x_km / x_east, y_half = shape.half_y_km / x_north;
  const float *const steps_km = raster.column_step_km + first_row;
  for (int i = 0; i < row_count; i += kLanes) {
    const Floats north = (lane_numbers() + (first_row + i - place.row)) * raster.row_step_km;
    const Floats per_km = 1.0f / load(steps_km + i);
    const Floats west = higher(north * x_slope - x_half, north * y_slope - y_half) * per_km;
    const Floats east = lower(north * x_slope + x_half, north * y_slope + y_half) * per_km;
    const float columns = float(raster.column_count);
    const Floats begin = floor(clamp(west + place.column + 0.8f, 0.0f, columns));
    store(begins + i, truncate(begin));
    store(ends + i, truncate(clamp(east + place.column + 1.2f, 0.0f, columns)));
    store(first_east_km + i, (begin - place.column) * load(steps_km + i));
    store(norths_km + i, north);
  }

  Floats total(0.0f), land(0.0f);
  const Floats lanes = lane_numbers(), bend_per_km(place.bend_per_km);
  const float *shares = raster.land + first_row * raster.stride;
  for (int i = 0; i < row_count; ++i, shares += raster.stride) {
    Floats east = lanes * steps_km[i] + first_east_km[i];
    for (int column = begins[i]; column < ends[i]; column += kLanes) {
      const Floats north = east * east * bend_per_km + norths_km[i];
      const Floats x = east * shape.x_east + north * shape.x_north;
      const Floats weight = response_at(shape, x, north * shape.x_east - east * shape.x_north);
      total += weight * steps_km[i];
      land += weight * steps_km[i] * load(shares + column);
      east += kLanes * steps_km[i];
    }
  }
  return sum(land) / sum(total);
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
