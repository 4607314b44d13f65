#pragma once

#include <cmath>

namespace pyascat {

inline constexpr double kPi = 3.14159265358979323846;
inline constexpr double kRadian = kPi / 180;
inline constexpr double kEarthRadiusKm = 6371.0;
inline constexpr double kEquatorialRadiusKm = 6378.137, kPolarRadiusKm = 6356.752314; // WGS 84

template <class T> struct Vector {
  T x, y, z;

  Vector operator+(const Vector &other) const { return {x + other.x, y + other.y, z + other.z}; }
  Vector operator-(const Vector &other) const { return {x - other.x, y - other.y, z - other.z}; }
  Vector operator*(T factor) const { return {x * factor, y * factor, z * factor}; }
  T dot(const Vector &other) const { return x * other.x + y * other.y + z * other.z; }
  Vector cross(const Vector &other) const {
    return {y * other.z - z * other.y, z * other.x - x * other.z, x * other.y - y * other.x};
  }
  Vector unit() const { return *this * (1 / std::sqrt(dot(*this))); }
  double lat_deg() const { return std::atan2(z, std::sqrt(x * x + y * y)) / kRadian; }
  double lon_deg() const { return std::atan2(y, x) / kRadian; }
};

using Point = Vector<double>;

inline Point point_at(double lat_deg, double lon_deg) {
  const double lat = lat_deg * kRadian, lon = lon_deg * kRadian;
  return {std::cos(lat) * std::cos(lon), std::cos(lat) * std::sin(lon), std::sin(lat)};
}

inline bool on_earth(double lat_deg, double lon_deg) {
  return std::abs(lat_deg) <= 90 && std::abs(lon_deg) <= 720;
}

inline double wrap_360(double angle_deg) {
  const double wrapped = angle_deg - 360 * std::floor(angle_deg / 360);
  return wrapped >= 360 ? 0 : wrapped;
}

inline Point east_at(const Point &point) {
  const double radius = std::sqrt(point.x * point.x + point.y * point.y);
  return radius > 0 ? Point{-point.y / radius, point.x / radius, 0} : Point{0, 1, 0};
}

inline Point heading_at(const Point &point, double bearing_deg) {
  const Point east = east_at(point);
  return east * std::sin(bearing_deg * kRadian) +
         point.cross(east) * std::cos(bearing_deg * kRadian);
}

inline double bearing_deg(const Point &from, const Point &toward) {
  const Point east = east_at(from);
  return wrap_360(std::atan2(toward.dot(east), toward.dot(from.cross(east))) / kRadian);
}

} // namespace pyascat
