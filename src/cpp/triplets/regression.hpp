#pragma once

namespace pyascat {

/// Weighted least squares for sigma0 = slope * f + sea (the report's equations 2.1 to 2.3).
struct Regression {
  double total = 0, f = 0, s = 0, ff = 0, fs = 0, ss = 0;

  void add(double fraction, double sigma0, double weight) {
    total += weight, f += weight * fraction, s += weight * sigma0;
    ff += weight * fraction * fraction, fs += weight * fraction * sigma0,
        ss += weight * sigma0 * sigma0;
  }
  double c_ff() const { return (ff - f * f / total) / total; }
  double c_fs() const { return (fs - f * s / total) / total; }
  double c_ss() const { return (ss - s * s / total) / total; }
  double slope() const { return c_ff() > 1e-12 ? c_fs() / c_ff() : 0; }
  double sea() const { return (s - slope() * f) / total; }
};

} // namespace pyascat
