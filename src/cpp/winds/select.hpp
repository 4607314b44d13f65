#pragma once

#include "winds/guess.hpp"
#include "winds/sharpen.hpp"

namespace pyascat {

/// [row][cell]. Index -1 and NaN where a cell has no wind.
struct WindArrays {
  std::int8_t *selected;
  std::int32_t *flags;
  float *speed_ms, *direction_deg, *residual;
  float *model_speed_ms, *model_direction_deg, *ice_probability, *ice_age_db;
  float *direction_probability; // NaN unless the method is labelling
  float *speed_error_ms;        // may be null

  WindArrays from(Index cell) const {
    return {selected + cell,
            flags + cell,
            speed_ms + cell,
            direction_deg + cell,
            residual + cell,
            model_speed_ms + cell,
            model_direction_deg + cell,
            ice_probability + cell,
            ice_age_db + cell,
            direction_probability + cell,
            speed_error_ms ? speed_error_ms + cell : nullptr};
  }
};

/// From ambiguities to flagged winds, in four steps that each work on one block. A step's result
/// depends only on the blocks around its own, so a caller may run them as the rows come.
class Selector {
public:
  /// `model` must outlive it.
  Selector(const Model &model, SelectionOptions options);

  Screened screen(const CellRows &cells, Index block) const;
  /// Needed only for blocks that lack a background somewhere, and only if the method analyses.
  Guess guess(const Earlier &earlier, Index block, bool has_background) const;
  Analysis analyse(const Earlier &earlier, Index block) const;
  /// Needs the analyses of this block and the next. `out` holds the block's rows.
  void select(const CellRows &cells, const Earlier &earlier,
              const std::vector<const Analysis *> &analyses, Index block,
              const WindArrays &out) const;

  /// Every step on every block.
  void select_all(const CellRows &cells, const WindArrays &out, int threads) const;

  const SelectionOptions options;

private:
  const Model &model;
  ErrorSpectra spectra;
};

} // namespace pyascat
