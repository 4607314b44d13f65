#pragma once

#include <array>
#include <memory>

#include "triplets/samples.hpp"

namespace pyascat {

using Swath = std::array<Beam, instrument::kViews>;

/// A private copy of the lines of one swath that a stretch of rows can use, with positions as
/// vectors. It is small enough to stay in cache, and lines may come from several pieces.
class SwathWindow {
  static constexpr int kFields = 7;
  struct alignas(64) CacheLine {
    float floats[simd::kWidest];
  };
  std::unique_ptr<CacheLine[]> values;
  Index capacity = 0, origin = 0, pass_lines = 0;
  Reaches reaches{};
  std::array<std::vector<int>, instrument::kViews> lines_with_land;

public:
  Swath swath{};

  /// Hold what the rows at lines `first_row` to `last_row` of the joined pieces need. Until the
  /// first focus(), each beam shows all of that.
  void load(Span<const Lines> pieces, int side, const Reaches &reaches, Index first_row,
            Index last_row);

  float *sigma0(int view) { return const_cast<float *>(swath[view].sigma0); }

  /// Limit each beam to the reach of one row, so that no cell depends on the stretch that it came
  /// in. Returns that row's line as the window counts them.
  int focus(Index row_line);
};

} // namespace pyascat
