#include "lines/decode.hpp"
#include "scene.hpp"

namespace pyascat::test {

using Bytes = std::vector<std::uint8_t>;
constexpr RecordLayout kFormat13{4256, 32, 800, 1184, 1568, 2336, 3104, 3488, 4, 1 << 2, 1 << 18};

/// Nodes run inward in the file; its node 0 is unusable and its node 1 negative.
static Bytes szf_records(int count) {
  Bytes record(kFormat13.size), file;
  const auto put = [&](int field, int width, int node, std::int32_t value) {
    for (int byte = 0; byte < width; ++byte)
      record[field + width * (node + 1) - 1 - byte] = std::uint8_t(value >> 8 * byte);
  };
  put(4, 4, 0, kFormat13.size), put(kFormat13.flags, 4, 0, 1 << 2);
  put(kFormat13.flags, 4, 1, 1 << 18);
  for (int node = 0; node < instrument::kNodes; ++node) {
    put(kFormat13.sigma0, 4, node, -100'000 * node), put(kFormat13.lat, 4, node, -12'500'000);
    put(kFormat13.lon, 4, node, 350'000'000), put(kFormat13.incidence, 2, node, 6000 - 10 * node);
    put(kFormat13.azimuth, 2, node, -9000), put(kFormat13.land_fraction, 2, node, 2500);
  }
  while (count-- > 0) file.insert(file.end(), record.begin(), record.end());
  return file;
}

static Pass decoded(const Bytes &file, int threads) {
  std::vector<Index> offsets = walk_records(in(file)).offsets, slots;
  offsets.pop_back();
  while (slots.size() < offsets.size()) slots.push_back(Index(slots.size()));
  Pass pass(Index(slots.size() + 5) / 6, instrument::kNodes);
  decode_records(in(file), kFormat13, in(offsets), in(slots), pass.lines<float>(), threads);
  return pass;
}

TEST(walk_records_stops_at_a_cut) {
  Bytes file = szf_records(3);
  file.pop_back();
  CHECK(walk_records(in(file)).offsets == std::vector<Index>{0, 4256, 8512});
  CHECK(walk_records({}).offsets == std::vector<Index>{0});
}

TEST(decode_scales_flags_and_turns_lines_outward) {
  const Bytes file = szf_records(2052); // enough for a second thread
  for (const std::string &path : simd_paths()) {
    const Pass pass = on_path(path, [&] { return decoded(file, 2); });
    for (int node = 0; node < instrument::kNodes; ++node) {
      const std::size_t at = pass.sigma0.size() - 1 - node;
      const double sign = node == 0 ? kMissing : node == 1 ? -1 : 1;
      CHECK_NEAR(pass.sigma0[at] / std::pow(10, -0.01 * node), sign, 1e-5);
      CHECK_NEAR(pass.incidence_deg[at], 60 - 0.1 * node, 1e-4);
      CHECK(pass.lat_deg[at] == -12.5f && pass.lon_deg[at] == -10);
      CHECK_NEAR(pass.azimuth_deg[at], 270, 1e-4);
      CHECK_NEAR(pass.land[at], 0.25, 1e-6);
    }
  }
}

TEST(decode_fuzz) {
  const Bytes whole = szf_records(3);
  fuzz(400, [&](Fuzzer &fuzzer) {
    Bytes file = whole;
    for (int round = 0; round < 100; ++round) fuzzer.spoil(file, 8, 4256);
    if (fuzzer.below(3) == 0) fuzzer.spoil(file, 4256, 4256 + 8);
    if (fuzzer.below(3) == 0) file = Bytes(file.data(), file.data() + fuzzer.below(file.size()));
    const Pass pass = decoded(file, 1);
    CHECK(are_fractions(pass.land));
    for (std::size_t at = 0; at < pass.sigma0.size(); ++at)
      CHECK(std::isnan(pass.sigma0[at]) ||
            (std::abs(pass.sigma0[at]) < 2e5 && on_earth(pass.lat_deg[at], pass.lon_deg[at])));
  });
}

} // namespace pyascat::test
