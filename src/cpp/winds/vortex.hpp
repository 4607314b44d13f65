#pragma once

#include "winds/screen.hpp"

namespace pyascat {

/// A centre around which the winds' axes circle, in the frame of the track.
struct Vortex {
  double y_km;
  float x_km;
  float turn;   // of a cyclone here: 1 if anticlockwise, else -1
  Wind heading; // the unit vector of its wind: around it as a cyclone, and inward

  Wind way(Wind offset_km) const;
};

/// What the vortices say of the wind at one place.
struct Swirl {
  Wind way;
  float hold = 0; // from 0 far away, and in the eye, to nearly 1 around it

  Swirl() = default;
  Swirl(const std::vector<Vortex> &vortices, double y_km, float x_km);

  /// Here it is a better guide than a forecast, or than the neighbours' noisy directions.
  bool is_core() const { return hold > 0.3f; }
};

/// The places around which the axes of strong winds circle, whichever way they point.
/// `axes` are those of the lattice's rows from `first_row` on.
std::vector<Vortex> find_vortices(const PilotLattice &lattice, int first_row, const Axes &axes);

} // namespace pyascat
