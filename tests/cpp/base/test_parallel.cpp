#include "base/parallel.hpp"
#include "check.hpp"

namespace pyascat::test {

TEST(parallel_for_visits_each_index_once) {
  for (const int threads : {0, 1, 7})
    for (const Index count : {0, 1, 1000}) {
      std::vector<int> visits(count);
      parallel_for(count, 3, threads, [&](Index begin, Index end) {
        while (begin < end) ++visits[begin++];
      });
      CHECK(visits == std::vector<int>(count, 1));
    }
}

TEST(parallel_for_hands_back_a_failure) {
  const auto body = [](Index begin, Index) { require(begin % 50 != 49, "too far"); };
  CHECK(refusal([&] { parallel_for(1000, 1, 4, body); }) == "too far");
}

} // namespace pyascat::test
