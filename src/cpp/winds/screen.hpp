#pragma once

#include "winds/cone.hpp"
#include "winds/ice.hpp"
#include "winds/options.hpp"

namespace pyascat {

/// What the steps that look far know of a cell.
struct Pilot {
  Choices choices;
  Four probability; // zero for no ambiguity, and throughout where the cell is not trusted
  Wind background;
  float lat_deg;

  bool trusted() const { return probability[0] > 0; }
};

/// A block after all that can be judged before a wind is selected.
struct Screened {
  Index block;
  Plane<std::int32_t> flags;
  Plane<float> ice_probability, ice_age_db;
  std::vector<float> x_km; // [cell]
  std::vector<int> pilot_rows;
  Axes axes; // of the pilots
  Plane<Pilot> pilots;
  Plane<ConeOffsets> cone; // of the pilots, where the block lacks a background
  std::array<GainTrials, instrument::kSides> gain_trials;
  bool lacks_background; // somewhere, for a cell that has ambiguities
  bool has_barred_winds; // the caller inverted a cell that must get no wind
};

/// `cells` reach kIceMarginS beyond the block.
Screened screen_block(const CellRows &cells, Index block, const Model &model,
                      const SelectionOptions &options);

/// What the scatterometer alone says of a pilot, where there is no background.
struct Voted {
  Four probability; // once the calibration is corrected
  Wind wind;
};

/// The way that a pilot's area blows, and the probability that it is not reversed as a whole.
struct Ballot {
  Wind way;
  float probability;

  float probability_of(Wind other) const {
    return way.dot(other) < 0 ? 1 - probability : probability;
  }
};

struct Vote {
  Index block;
  Plane<Voted> pilots;
  std::vector<double> y_km; // of the ballots, which reach into the neighbouring blocks
  Plane<Ballot> ballots;
};

/// The pilots of consecutive blocks, as one lattice. The last two are null where a block has none.
struct PilotLattice {
  Axes axes;
  std::vector<const Pilot *> rows;
  std::vector<const ConeOffsets *> cone;
  std::vector<const Voted *> votes;

  int columns() const { return int(axes.x_km.size()); }
  /// The first row at or after a place.
  int row_at(double y_km) const {
    return int(std::lower_bound(axes.y_km.begin(), axes.y_km.end(), y_km) - axes.y_km.begin());
  }
  /// The background, or else the vote that stands in for it.
  Wind prior(int row, int column) const {
    const Wind background = rows[row][column].background;
    return background.known() || !votes[row] ? background : votes[row][column].wind;
  }
  Four probability(int row, int column) const {
    return votes[row] ? votes[row][column].probability : rows[row][column].probability;
  }
};

/// The results of earlier steps, each in the order of time. A step takes the blocks that it needs.
struct Earlier {
  std::vector<const Screened *> screened;
  std::vector<const Vote *> votes;

  template <class Result>
  static const Result *find(const std::vector<const Result *> &all, Index block) {
    const auto before = [&](const Result *result) { return result->block < block; };
    const auto found = std::partition_point(all.begin(), all.end(), before);
    return found != all.end() && (*found)->block == block ? *found : nullptr;
  }
  PilotLattice lattice(Index first_block, Index last_block) const;
  GainTrials gain_trials(Index first_block, Index last_block, int side) const;
};

} // namespace pyascat
