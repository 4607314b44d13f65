#include "triplets/calibration.hpp"

#include <cmath>

namespace pyascat {

Calibration::Calibration(Span<const std::int32_t> beam, Span<const double> incidence_deg,
                         Span<const double> correction_db) {
  require(incidence_deg.size == beam.size && correction_db.size == beam.size,
          "array shapes disagree");
  for (Index i = 0; i < beam.size; ++i) {
    require(beam[i] >= 1 && beam[i] <= instrument::kBeams &&
                std::isfinite(incidence_deg[i] + correction_db[i]),
            "a calibration's row needs a beam from 1 to 6, an incidence and a correction");
    corrections_db[beam[i] - 1][incidence_deg[i]] = correction_db[i];
  }
  for (const auto &own : corrections_db) require(!own.empty(), "the calibration lacks a beam");
}

void Calibration::apply(int cell_count, const float *incidence_deg, Span<float> sigma0) const {
  using instrument::kViews;
  for (Index at = 0; at < sigma0.size; ++at) {
    const auto &own =
        corrections_db[at % kViews + kViews * (at / kViews % cell_count >= cell_count / 2)];
    const double own_deg = incidence_deg[at];
    const auto above = own.lower_bound(own_deg),
               below = above == own.begin() ? above : std::prev(above);
    double db = below->second;
    if (above != own.end() && above != below)
      db += (above->second - db) * (own_deg - below->first) / (above->first - below->first);
    sigma0[at] *= std::exp(float(db) * 0.230258509f);
  }
}

} // namespace pyascat
