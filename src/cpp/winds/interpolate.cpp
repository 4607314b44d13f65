#include "winds/interpolate.hpp"

#include <limits>

#include "base/parallel.hpp"
#include "base/sphere.hpp"

namespace pyascat {
namespace {

struct Corners {
  Index point[4];
  float weight[4];
};

class Locator {
  const ParallelGrid &grid;
  Index south = 0; // kept from one cell to the next, which is nearly always close

  bool wraps(Index parallel) const {
    const auto count = double(grid.first_point[parallel + 1] - grid.first_point[parallel]);
    return (count + 0.5) * grid.lon_step_deg[parallel] > 360;
  }

  bool along(Index parallel, double lon_deg, float share, Index *point, float *weight) const {
    const Index first = grid.first_point[parallel], count = grid.first_point[parallel + 1] - first;
    double east_deg = lon_deg - grid.first_lon_deg[parallel];
    while (east_deg < -1e-4) east_deg += 360;
    while (east_deg >= 360 - 1e-4) east_deg -= 360;
    const double place = std::max(east_deg, 0.0) / grid.lon_step_deg[parallel];
    if (place > double(count - 1) + 1e-3 && !wraps(parallel)) return false;
    const Index west = std::min(Index(place), count - 1);
    const auto part = float(place - double(west));
    point[0] = first + west;
    point[1] = first + (west + 1 < count ? west + 1 : wraps(parallel) ? 0 : west);
    weight[0] = share * (1 - part), weight[1] = share * part;
    return true;
  }

public:
  explicit Locator(const ParallelGrid &grid) : grid(grid) {}

  bool find(double lat_deg, double lon_deg, Corners &corners) {
    if (!on_earth(lat_deg, lon_deg)) return false;
    while (south > 0 && lat_deg < grid.lat_deg[south]) --south;
    while (south + 2 < grid.lat_deg.size && lat_deg >= grid.lat_deg[south + 1]) ++south;
    const double spacing_deg = grid.lat_deg[south + 1] - grid.lat_deg[south];
    const double part = (lat_deg - grid.lat_deg[south]) / spacing_deg;
    if (part < -1e-3 || part > 1 + 1e-3) {
      // A global Gaussian grid stops short of the poles; its last parallel stands for the cap.
      const Index edge = part < 0 ? south : south + 1;
      if (!wraps(edge) || 90 - std::abs(grid.lat_deg[edge]) > spacing_deg) return false;
    }
    const auto north_share = float(std::clamp(part, 0.0, 1.0));
    return along(south, lon_deg, 1 - north_share, corners.point, corners.weight) &&
           along(south + 1, lon_deg, north_share, corners.point + 2, corners.weight + 2);
  }
};

float sample(const float *field, const Corners &corners) {
  float total = 0;
  for (int i = 0; i < 4; ++i) total += corners.weight[i] * field[corners.point[i]];
  if (!std::isnan(total)) return total;
  float weight = total = 0;
  for (int i = 0; i < 4; ++i)
    if (!std::isnan(field[corners.point[i]]))
      total += corners.weight[i] * field[corners.point[i]], weight += corners.weight[i];
  return total / weight;
}

void check(const ParallelGrid &grid, const std::vector<FieldSeries> &series) {
  const Index count = grid.lat_deg.size;
  require(count >= 2 && grid.first_lon_deg.size == count && grid.lon_step_deg.size == count &&
              grid.first_point.size == count + 1 && grid.first_point[0] == 0,
          "a grid needs two parallels or more");
  for (Index i = 0; i < count; ++i)
    require(grid.first_point[i + 1] > grid.first_point[i] && grid.lon_step_deg[i] > 1e-6 &&
                on_earth(grid.lat_deg[i], grid.first_lon_deg[i]) &&
                (i == 0 || grid.lat_deg[i] > grid.lat_deg[i - 1]),
            "a grid's parallels must run north and its points east");
  for (const FieldSeries &quantity : series)
    for (const auto &field : quantity.fields)
      require(field.size == grid.first_point[count], "a field does not fit its grid");
}

} // namespace

void interpolate_fields(const ParallelGrid &grid, const std::vector<FieldSeries> &series,
                        Index row_count, Index cell_count, const float *lat_deg,
                        const float *lon_deg, int threads) {
  check(grid, series);
  parallel_for(row_count, 64, threads, [&](Index begin, Index end) {
    Locator locator(grid);
    std::vector<Corners> corners(cell_count);
    std::vector<float> blank(cell_count);
    for (Index row = begin; row < end; ++row) {
      for (Index cell = 0, at = row * cell_count; cell < cell_count; ++cell, ++at) {
        const bool inside = locator.find(lat_deg[at], lon_deg[at], corners[cell]);
        if (!inside) corners[cell] = {};
        blank[cell] = inside ? 0 : std::numeric_limits<float>::quiet_NaN();
      }
      for (const FieldSeries &quantity : series) {
        float *out = quantity.out + row * cell_count;
        std::copy(blank.begin(), blank.end(), out);
        for (std::size_t time = 0; time < quantity.fields.size(); ++time) {
          const auto weight = float(quantity.weights[row * quantity.fields.size() + time]);
          if (weight == 0) continue;
          for (Index cell = 0; cell < cell_count; ++cell)
            out[cell] += weight * sample(quantity.fields[time].data, corners[cell]);
        }
      }
    }
  });
}

} // namespace pyascat
