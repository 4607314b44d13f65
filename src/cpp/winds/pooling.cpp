#include "winds/pooling.hpp"

#include "winds/winds_loops.hpp"

namespace pyascat {

Pool::Pool(Plane<float> counted, std::vector<bool> joined, int radius)
    : joined(std::move(joined)), radius(radius), shares(std::move(counted)) {
  sum_in_place(shares);
  for (float &count : shares.values) count = 1 / std::max(count, 1.0f);
}

void Pool::sum_in_place(Plane<float> &values) const {
  const auto &kernels = simd::loops<simd::WindLoops>();
  const int width = values.columns, half = width / 2, count = width + radius;
  const int stride = int(simd::padded(count));
  const std::vector<float> ones(2 * radius + 1, 1.0f);
  std::vector<float> spaced(stride + 2 * radius), sums(stride);
  Plane<float> across(values.rows, stride);
  for (int i = 0; i < values.rows; ++i) {
    std::copy_n(values[i], half, &spaced[radius]);
    std::copy_n(values[i] + half, width - half, &spaced[half + 2 * radius]);
    kernels.multiply({ones.data(), spaced.data(), across[i], 2 * radius + 1, count, 1});
  }
  for (int i = 0; i < values.rows; ++i) {
    int first = i, end = i + 1;
    while (first > i - radius && joined[first]) --first;
    while (end <= i + radius && end < values.rows && joined[end]) ++end;
    kernels.multiply({ones.data(), across[first], sums.data(), end - first, count, stride});
    std::copy_n(sums.data(), half, values[i]);
    std::copy_n(sums.data() + half + radius, width - half, values[i] + half);
  }
}

Plane<float> Pool::mean(Plane<float> values) const {
  sum_in_place(values);
  for (std::size_t at = 0; at < values.values.size(); ++at) values.values[at] *= shares.values[at];
  return values;
}

} // namespace pyascat
