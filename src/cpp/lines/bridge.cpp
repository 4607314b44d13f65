#include <vector>

#include "base/instrument.hpp"
#include "base/parallel.hpp"
#include "base/phases.hpp"
#include "base/sphere.hpp"
#include "lines/synchronise.hpp"

namespace pyascat {
namespace {

using namespace instrument;

// The plane of a sun-synchronous orbit turns with the Sun, so the Earth turns once a solar day.
constexpr double kEarthTurnPerLine = 2 * kPi * kLinePeriodS / 86400;
constexpr double kOrbitTurnPerLine = 2 * kPi * kLinePeriodS / kOrbitPeriodS;
constexpr Point kNorth{0, 0, 1};

struct Rotation {
  Point axis;
  double cosine, sine;

  Rotation(const Point &axis, double angle)
      : axis(axis), cosine(std::cos(angle)), sine(std::sin(angle)) {}
  Point operator()(const Point &point) const {
    return point * cosine + axis.cross(point) * sine + axis * (axis.dot(point) * (1 - cosine));
  }
};

class Bridge {
  const MutableLines &lines;
  const Index *numbers;
  std::vector<char> whole;    // [beam][line]: every node has its geometry
  std::vector<Index> anchors; // lines where both mid beams are whole

  double lines_between(Index from, Index to) const {
    return double(numbers ? numbers[to] - numbers[from] : to - from);
  }

  Point position(Index at) const { return point_at(lines.lat_deg[at], lines.lon_deg[at]); }

  bool known(Index at) const {
    return std::isfinite(lines.lat_deg[at] + lines.lon_deg[at] + lines.incidence_deg[at] +
                         lines.azimuth_deg[at]);
  }

  /// The orbit's axis at `line`. Yaw steering keeps the mid beams square to the ground track.
  Point orbit_axis(Index line) const {
    const auto after = std::upper_bound(anchors.begin(), anchors.end(), line);
    const Index anchor = after == anchors.begin() ? *after : *(after - 1);
    const Point left = position(lines.offset(kMidView, anchor) + lines.node_count - 1);
    const Point right = position(lines.offset(kViews + kMidView, anchor) + lines.node_count - 1);
    const Point nadir = (left + right).unit(), forward = nadir.cross(right - left).unit();
    const Point spin = kNorth.cross(nadir) * kEarthTurnPerLine;
    const double ahead = spin.dot(forward);
    const double ground_speed =
        std::sqrt(ahead * ahead + kOrbitTurnPerLine * kOrbitTurnPerLine - spin.dot(spin)) - ahead;
    const Point axis = nadir.cross(forward * ground_speed + spin).unit();
    return Rotation(kNorth, -kEarthTurnPerLine * lines_between(anchor, line))(axis);
  }

  /// Blend what the whole lines on either side predict. An edge of -1 does not exist.
  void fill(int beam, Index line, Index before, Index after) const {
    std::vector<Point> places(lines.node_count), headings(lines.node_count);
    std::vector<double> incidences_deg(lines.node_count);
    for (const Index edge : {before, after}) {
      if (edge < 0) continue;
      const double flown = lines_between(edge, line);
      const double share =
          before < 0 || after < 0 ? 1 : 1 - std::abs(flown) / lines_between(before, after);
      const Rotation orbit(orbit_axis(edge), kOrbitTurnPerLine * flown);
      const Rotation earth(kNorth, -kEarthTurnPerLine * flown);
      for (int node = 0; node < lines.node_count; ++node) {
        const Index at = lines.offset(beam, edge) + node;
        const Point place = position(at), heading = heading_at(place, lines.azimuth_deg[at]);
        places[node] = places[node] + earth(orbit(place)) * share;
        headings[node] = headings[node] + earth(orbit(heading)) * share;
        incidences_deg[node] += lines.incidence_deg[at] * share;
      }
    }
    for (int node = 0; node < lines.node_count; ++node) {
      const Index at = lines.offset(beam, line) + node;
      if (known(at)) continue;
      lines.lat_deg[at] = float(places[node].lat_deg());
      lines.lon_deg[at] = float(places[node].lon_deg());
      lines.incidence_deg[at] = float(incidences_deg[node]);
      lines.azimuth_deg[at] = float(bearing_deg(places[node].unit(), headings[node]));
    }
  }

public:
  Bridge(const MutableLines &lines, const Index *numbers, int threads)
      : lines(lines), numbers(numbers), whole(kBeams * lines.line_count) {
    parallel_for(Index(whole.size()), 4096, threads, [&](Index begin, Index end) {
      for (Index slot = begin; slot < end; ++slot) {
        int unknown = 0;
        for (Index at = slot * lines.node_count; at < (slot + 1) * lines.node_count; ++at)
          unknown += !known(at);
        whole[slot] = unknown == 0;
      }
    });
    for (Index line = 0; line < lines.line_count; ++line)
      if (whole[kMidView * lines.line_count + line] &&
          whole[(kViews + kMidView) * lines.line_count + line])
        anchors.push_back(line);
    require(!anchors.empty(), "no line has positions for both mid beams");
  }

  void fill_beam(int beam) const {
    const char *is_whole = whole.data() + beam * lines.line_count;
    Index before = -1;
    for (Index line = 0; line <= lines.line_count; ++line) {
      if (line < lines.line_count && !is_whole[line]) continue;
      const Index after = line < lines.line_count ? line : -1;
      if (before >= 0 || after >= 0)
        for (Index lost = before + 1; lost < line; ++lost) fill(beam, lost, before, after);
      before = line;
    }
  }
};

} // namespace

void bridge_gaps(const MutableLines &lines, int threads, const Index *numbers) {
  PYASCAT_PHASE("decode: bridging gaps");
  require(lines.line_count > 0 && lines.node_count > 1, "there are no measurements");
  const Bridge bridge(lines, numbers, threads);
  parallel_for(kBeams, 1, threads, [&](Index beam, Index) { bridge.fill_beam(int(beam)); });
}

} // namespace pyascat
