#include "arrays.hpp"
#include "base/dispatch.hpp"
#include "base/phases.hpp"

void pyascat::init_instrument(py::module_ &m) {
  m.attr("VERSION") = PYASCAT_VERSION;
  m.attr("BEAMS") = instrument::kBeams;
  m.attr("NODES") = instrument::kNodes;
  m.attr("LINE_PERIOD_S") = instrument::kLinePeriodS;
  m.attr("ORBIT_PERIOD_S") = instrument::kOrbitPeriodS;
  m.attr("MEASUREMENT_NOISE") = instrument::kMeasurementNoise;
  m.attr("LINE_CORRELATION") = instrument::kLineCorrelation;
  m.attr("GROUND_SPEED_KM_S") = instrument::kGroundSpeedKmS;
  m.def("phase_seconds", PhaseClock::totals_s);
  m.def("simd_paths", simd_paths);
  m.def("simd_path", simd_path);
}
