#include "vector.hpp"

#define PYASCAT_QUOTE(word) #word
#define PYASCAT_NAME(word) PYASCAT_QUOTE(word)

namespace pyascat::simd::PYASCAT_ISA {

Kernels kernels() {
  Kernels table{};
  table.name = PYASCAT_NAME(PYASCAT_ISA);
  table.lanes = kLanes;
  add_decoding(table);
  add_lattice(table);
  add_footprints(table);
  add_inversion(table);
  add_selection(table);
  return table;
}

} // namespace pyascat::simd::PYASCAT_ISA
