#include "vector.hpp"

namespace pyascat::simd::PYASCAT_ISA {
namespace {

/// Two to a power, to 1e-4 of its value: ample for a response known to a tenth of a decibel.
inline Floats rough_exp2(Floats power) {
  const Floats bounded = clamp(power, -60.0f, 60.0f), whole = floor(bounded);
  const Floats part = bounded - whole;
  const Floats mantissa = 1.0f + part * (0.695117f + part * (0.227645f + part * 0.077067f));
  return mantissa * float_bits((truncate(whole) + 127) << 23);
}

inline Floats response_at(const Footprint &shape, Floats east_km, Floats north_km) {
  const Floats x = east_km * shape.x_east + north_km * shape.x_north;
  const Floats y = north_km * shape.x_east - east_km * shape.x_north;
  const Floats xx = x * x, yy = y * y;
  const Floats decibel =
      shape.peak_db + xx * (shape.a2 + xx * shape.a4) + yy * (shape.b2 + yy * shape.b4);
  const Mask inside = (xx <= Floats(shape.half_x_km * shape.half_x_km)) &
                      (yy <= Floats(shape.half_y_km * shape.half_y_km));
  return where(inside, rough_exp2(decibel * kOctavesPerDb), 0.0f);
}

void srf_response(const Footprint &footprint, const float *east_km, const float *north_km,
                  Index count, float *out) {
  const Footprint shape = footprint;
  for (Index i = 0; i < count; i += kLanes) {
    const Floats east = load_up_to(east_km + i, count - i);
    store_up_to(out + i, response_at(shape, east, load_up_to(north_km + i, count - i)), count - i);
  }
}

float land_share(const Footprint &footprint, const Raster &raster, const RasterPlace &place) {
  const Footprint shape = footprint;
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
  if (row_count > kMostRows) return kNaN;
  const float x_slope = -shape.x_north / __builtin_copysignf(x_east, shape.x_east);
  const float y_slope = shape.x_east / __builtin_copysignf(x_north, shape.x_north);
  const float x_half = shape.half_x_km / x_east, y_half = shape.half_y_km / x_north;
  for (int i = 0; i < row_count; i += kLanes) {
    const Floats north = (lane_numbers() + (first_row + i - place.row)) * raster.row_step_km;
    const Floats per_km = 1.0f / load(raster.column_step_km + first_row + i);
    const Floats west = higher(north * x_slope - x_half, north * y_slope - y_half) * per_km;
    const Floats east = lower(north * x_slope + x_half, north * y_slope + y_half) * per_km;
    const float columns = float(raster.column_count);
    store(begins + i, truncate(clamp(west + place.column, 0.0f, columns)));
    store(ends + i, truncate(clamp(east + place.column + 2.0f, 0.0f, columns)));
  }

  Floats total(0.0f), land(0.0f);
  for (int i = 0; i < row_count; ++i) {
    const int row = first_row + i;
    const float step_km = raster.column_step_km[row];
    const float north_km = (row - place.row) * raster.row_step_km;
    for (int column = begins[i]; column < ends[i]; column += kLanes) {
      const Floats east_km = (lane_numbers() + (column - place.column)) * step_km;
      const Floats weight =
          response_at(shape, east_km, north_km + east_km * east_km * place.bend_per_km) * step_km;
      total += weight;
      land += weight * load(raster.land + row * raster.stride + column);
    }
  }
  return sum(land) / sum(total);
}

void combine_rows(const float *rows, Index stride, const float *weights, int row_count, int count,
                  float *out) {
  for (int i = 0; i < count; i += kLanes) {
    Floats even(0.0f), odd(0.0f);
    int row = 0;
    for (; row + 1 < row_count; row += 2) {
      even += weights[row] * load(rows + row * stride + i);
      odd += weights[row + 1] * load(rows + (row + 1) * stride + i);
    }
    if (row < row_count) even += weights[row] * load(rows + row * stride + i);
    store(out + i, even + odd);
  }
}

} // namespace

void add_footprints(Kernels &table) {
  table.srf_response = srf_response;
  table.land_share = land_share;
  table.combine_rows = combine_rows;
}

} // namespace pyascat::simd::PYASCAT_ISA
