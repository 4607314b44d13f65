#pragma once

#include "land/land_mask.hpp"
#include "land/srf.hpp"
#include "lines/lines.hpp"

namespace pyascat {

/// Each measurement's land contribution ratio (Lindsley et al. 2016, equation 3).
///
/// `ascending` is [beam][line]. `out` has the shape of the lines, and is NaN without a position.
/// Lines that are `skipped`, by [beam][line], are left as they are.
void land_fraction(const LandMask &mask, const SrfCoefficients &srf, const Lines &lines,
                   const std::uint8_t *ascending, float *out, int threads,
                   const std::uint8_t *skipped = nullptr);

/// The older measure (Verhoef et al. 2012): a model's land mask within 20 km, weighted by 1/r^2.
/// The tiles stand in for the model's grid, which had the same spacing.
void legacy_land_fraction(const LandMask &mask, Span<const float> lat_deg,
                          Span<const float> lon_deg, Span<float> out, int threads);

enum class FractionSource { stated_or_srf, srf, legacy };

/// Whether a usable measurement has no land fraction, or one that a mask could better.
bool needs_fractions(const Lines &lines, bool has_mask);

/// By either measure. The first source keeps the fractions that the lines state, but around
/// Antarctica only where they exceed ours.
void land_fraction(FractionSource source, const LandMask &mask, const SrfCoefficients &srf,
                   const Lines &lines, const std::uint8_t *ascending, float *out, int threads);

} // namespace pyascat
