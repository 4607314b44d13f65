#pragma once

#include <cmath>
#include <deque>
#include <vector>

#include "winds/winds_loops.hpp"

namespace pyascat {

inline float dot(const std::vector<float> &a, const std::vector<float> &b) {
  return simd::loops<simd::WindLoops>().dot(a.data(), b.data(), int(a.size()));
}

inline void add_scaled(std::vector<float> &to, float factor, const std::vector<float> &from) {
  for (std::size_t i = 0; i < to.size(); ++i) to[i] += factor * from[i];
}

/// Limited-memory BFGS (Liu and Nocedal 1989) with a backtracking line search.
/// `cost(point, gradient)` returns the value. Stops when the gradient has shrunk by `tolerance`.
template <class Cost>
void minimise(Cost &cost, std::vector<float> &point, float tolerance, int most_iterations) {
  struct Update {
    std::vector<float> step, change;
    float curvature, projection;
  };
  constexpr std::size_t kMemory = 6;
  std::deque<Update> updates;
  std::vector<float> gradient(point.size()), trial, trial_gradient(point.size());
  double value = cost(point, gradient);
  const float enough = tolerance * tolerance * dot(gradient, gradient);
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    if (!(dot(gradient, gradient) > enough)) return;
    std::vector<float> uphill = gradient;
    for (auto update = updates.rbegin(); update != updates.rend(); ++update) {
      update->projection = dot(update->step, uphill) / update->curvature;
      add_scaled(uphill, -update->projection, update->change);
    }
    const float scale = updates.empty() ? 1 / std::sqrt(dot(gradient, gradient))
                                        : updates.back().curvature /
                                              dot(updates.back().change, updates.back().change);
    for (float &element : uphill) element *= scale;
    for (const Update &update : updates)
      add_scaled(uphill, update.projection - dot(update.change, uphill) / update.curvature,
                 update.step);

    const float slope = dot(gradient, uphill);
    double trial_value = 0;
    for (float length = 1;; length *= 0.4f) {
      if (length < 1e-4f) return;
      trial = point;
      add_scaled(trial, -length, uphill);
      trial_value = cost(trial, trial_gradient);
      if (trial_value <= value - 1e-4 * length * slope) break;
    }
    Update update{trial, trial_gradient, 0, 0};
    add_scaled(update.step, -1, point);
    add_scaled(update.change, -1, gradient);
    update.curvature = dot(update.step, update.change);
    if (update.curvature > 0) updates.push_back(std::move(update));
    if (updates.size() > kMemory) updates.pop_front();
    point.swap(trial), gradient.swap(trial_gradient), value = trial_value;
  }
}

} // namespace pyascat
