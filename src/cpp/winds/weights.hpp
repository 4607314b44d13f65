#pragma once

namespace pyascat {

// The weights in the sum of costs that the selection makes small; docs/algorithms.md gives its
// terms. They were chosen on simulated weather and on real orbits, and bench/accuracy/terms.py
// switches each term off in turn.
#define PYASCAT_SELECTION_WEIGHTS(W)                                                               \
  /* Of the misfit */                                                                              \
  W(pilot_fit, 0.1f)                                                                               \
  W(cell_fit, 0.25f)                                                                               \
  /* Of the guides */                                                                              \
  W(forecast, 0.5f)                                                                                \
  W(analysis, 0.6f)                                                                                \
  W(guide_cap, 0.35f) /* of those two */                                                           \
  W(analysis_fade_ms, 4)                                                                           \
  W(vortex, 3)                                                                                     \
  W(cyclone_prior, 0.02f) /* from each of a vortex's pilots, at 10 m/s */                          \
  W(pilots, 0.5f)                                                                                  \
  W(gusts, 1)                                                                                      \
  /* Of steps and patches, as in LabellingRules */                                                 \
  W(pilot_cap, 0.58f)                                                                              \
  W(cell_cap, 0.9f)                                                                                \
  W(cyclonic, 0.27f)                                                                               \
  W(convergent, 1)                                                                                 \
  W(least_gain, 1.5f)                                                                              \
  /* Of the vote */                                                                                \
  W(continuity, 24)    /* between two tiles, beside the evidence of one whose cells are certain */ \
  W(speed_step, 0.05f) /* the share of their speeds by which two tiles differ at a front */        \
  W(rival_gains, 0.5f) /* of the log likelihood of other beam gains */

struct SelectionWeights {
#define PYASCAT_MEMBER(name, value) float name = value;
  PYASCAT_SELECTION_WEIGHTS(PYASCAT_MEMBER)
#undef PYASCAT_MEMBER
};

} // namespace pyascat
