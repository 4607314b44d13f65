// The control variables are the Fourier coefficients of the stream function and the velocity
// potential, each over its standard deviation. The background term is then their sum of squares.

#include <algorithm>

#include "base/sphere.hpp"
#include "winds/lbfgs.hpp"
#include "winds/select.hpp"
#include "winds/select_loops.hpp"

namespace pyascat {
namespace {

/// Rows are padded for the vector kernels.
struct Matrix {
  int rows, columns, stride;
  std::vector<float> values;

  Matrix(Index rows, Index columns, float value = 0)
      : rows(int(rows)), columns(int(columns)), stride(int(simd::padded(columns))),
        values(rows * stride, value) {}
  float *operator[](int row) { return values.data() + Index{row} * stride; }
  const float *operator[](int row) const { return values.data() + Index{row} * stride; }

  Matrix transposed() const {
    Matrix result(columns, rows);
    for (int row = 0; row < rows; ++row)
      for (int column = 0; column < columns; ++column) result[column][row] = (*this)[row][column];
    return result;
  }
};

Matrix fourier_basis(Span<const float> place_km, float period_km, int modes) {
  Matrix basis(place_km.size, 2 * modes);
  for (int i = 0; i < place_km.size; ++i)
    for (int mode = 0; mode < modes; ++mode) {
      const double phase = 2 * kPi * mode * place_km[i] / period_km;
      basis[i][2 * mode] = float(std::cos(phase));
      basis[i][2 * mode + 1] = float(std::sin(phase));
    }
  return basis;
}

class BatchCost {
  const Batch &batch;
  const simd::SelectLoops &kernels = simd::loops<simd::SelectLoops>();
  Matrix y_basis, y_adjoint, x_adjoint, x_basis;
  Matrix increment_x, increment_y, penalty;
  std::vector<Matrix> spectra, mixed, fields; // each for the x and the y component

  void multiply(const Matrix &left, const Matrix &right, Matrix &out) const {
    for (int row = 0; row < left.rows; ++row)
      kernels.combine_rows(right[0], right.stride, left[row], left.columns, right.columns,
                           out[row]);
  }

  /// Visit each term of (x, y) = (-d psi/dy + d chi/dx, d psi/dx + d chi/dy). A derivative
  /// turns a cosine into minus a sine, and a sine into a cosine.
  template <class Visit> void for_each_term(const Visit &visit) {
    const Index half = batch.control_size() / 2;
    for (int i = 0; i < 2 * batch.modes_y; ++i) {
      const float d_dy = float(2 * kPi) * float(i / 2) / batch.period_y_km * (i % 2 ? 1.0f : -1.0f);
      for (int j = 0; j < 2 * batch.modes_x; ++j) {
        const float d_dx =
            float(2 * kPi) * float(j / 2) / batch.period_x_km * (j % 2 ? 1.0f : -1.0f);
        const int mode = i / 2 * batch.modes_x + j / 2, control = i * 2 * batch.modes_x + j;
        visit(control, -d_dy * batch.stream_spread[mode], spectra[0][i ^ 1][j]);
        visit(control, d_dx * batch.stream_spread[mode], spectra[1][i][j ^ 1]);
        visit(half + control, d_dx * batch.potential_spread[mode], spectra[0][i][j ^ 1]);
        visit(half + control, d_dy * batch.potential_spread[mode], spectra[1][i ^ 1][j]);
      }
    }
  }

public:
  float observation_error_ms = batch.observation_error_ms;

  explicit BatchCost(const Batch &batch)
      : batch(batch), y_basis(fourier_basis(batch.y_km, batch.period_y_km, batch.modes_y)),
        y_adjoint(y_basis.transposed()),
        x_adjoint(fourier_basis(batch.x_km, batch.period_x_km, batch.modes_x)),
        x_basis(x_adjoint.transposed()),
        increment_x(batch.y_km.size * kAmbiguities, batch.x_km.size), increment_y(increment_x),
        penalty(increment_x.rows, batch.x_km.size, 2e30f),
        spectra(2, Matrix(2 * batch.modes_y, 2 * batch.modes_x)),
        mixed(2, Matrix(2 * batch.modes_y, batch.x_km.size)),
        fields(2, Matrix(batch.y_km.size, batch.x_km.size)) {
    for (int row = 0, at = 0; row < penalty.rows; ++row)
      for (int column = 0; column < penalty.columns; ++column, ++at) {
        const float x = batch.increment_x_ms[at], y = batch.increment_y_ms[at];
        if (!(std::abs(x) + std::abs(y) + std::abs(batch.penalty[at]) < 1e4f)) continue;
        increment_x[row][column] = x, increment_y[row][column] = y;
        penalty[row][column] = std::abs(batch.penalty[at]);
      }
  }

  const std::vector<Matrix> &wind_spectra(const std::vector<float> &control) {
    for (Matrix &spectrum : spectra)
      std::fill(spectrum.values.begin(), spectrum.values.end(), 0.0f);
    for_each_term([&](Index at, float factor, float &term) { term += factor * control[at]; });
    return spectra;
  }

  double operator()(const std::vector<float> &control, std::vector<float> &gradient) {
    wind_spectra(control);
    for (int axis = 0; axis < 2; ++axis) {
      multiply(spectra[axis], x_basis, mixed[axis]);
      multiply(y_basis, mixed[axis], fields[axis]);
    }
    double cost = dot(control, control);
    const float inverse_variance = 1 / (observation_error_ms * observation_error_ms);
    for (int row = 0; row < batch.y_km.size; ++row) {
      const int at = row * kAmbiguities;
      cost +=
          kernels.observation_cost({penalty.stride, increment_x[at], increment_y[at], penalty[at]},
                                   inverse_variance, fields[0][row], fields[1][row]);
    }
    for (int axis = 0; axis < 2; ++axis) {
      multiply(y_adjoint, fields[axis], mixed[axis]);
      multiply(mixed[axis], x_adjoint, spectra[axis]);
    }
    for (std::size_t i = 0; i < control.size(); ++i) gradient[i] = 2 * control[i];
    for_each_term([&](Index at, float factor, float &term) { gradient[at] += factor * term; });
    return cost;
  }
};

void check(const Batch &batch) {
  require(batch.modes_y > 0 && batch.modes_x > 0 && batch.y_km.size > 0 && batch.x_km.size > 0,
          "a batch needs modes and cells");
  require(batch.observation_error_ms > 0, "the observation error must be positive");
}

} // namespace

double batch_cost(const Batch &batch, Span<const float> control, Span<float> gradient) {
  check(batch);
  require(control.size == batch.control_size() && gradient.size == control.size,
          "the control vector has the wrong size");
  std::vector<float> slope(control.size);
  const double cost = BatchCost(batch)({control.begin(), control.end()}, slope);
  std::copy(slope.begin(), slope.end(), gradient.begin());
  return cost;
}

std::vector<float> analyse_batch(const Batch &batch) {
  check(batch);
  BatchCost cost(batch);
  std::vector<float> control(batch.control_size()), coefficients;
  // The cost has many local minima. A wider observation error first smooths the shallow ones away.
  cost.observation_error_ms = 3.5f * batch.observation_error_ms;
  minimise(cost, control, 3e-2f, 30);
  cost.observation_error_ms = batch.observation_error_ms;
  minimise(cost, control, 5e-3f, 120);
  for (const Matrix &spectrum : cost.wind_spectra(control))
    for (int row = 0; row < spectrum.rows; ++row)
      coefficients.insert(coefficients.end(), spectrum[row], spectrum[row] + spectrum.columns);
  return coefficients;
}

} // namespace pyascat
