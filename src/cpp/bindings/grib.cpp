#include "packing/grib.hpp"
#include "arrays.hpp"

void pyascat::init_grib(py::module_ &m) {
  using Octets = Array<std::uint8_t>;
  m.def("unpack_grib", [](int packing, const Octets &section_5, const Octets &data, double offset,
                          double step, int bits, Index count) {
    Floats values(count);
    const grib::Scaling scaling{offset, step, bits};
    const grib::Bytes header = view(section_5), packed = view(data);
    const Span<float> out = writable(values);
    without_gil([&] {
      if (packing == 0)
        grib::unpack_simple(packed, scaling, out);
      else if (packing == 42)
        grib::unpack_ccsds(header, packed, scaling, out);
      else
        grib::unpack_complex(header, packed, scaling, out);
    });
    return values;
  });
}
