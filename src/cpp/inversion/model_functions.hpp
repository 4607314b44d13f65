#pragma once

#include <string_view>

namespace pyascat {

inline constexpr double kLowestSpeedMs = 0.2;
inline constexpr double kHighestSpeedMs = 50.0;
/// The inversion works in z = sigma0 to this power.
inline constexpr double kZExponent = 0.625;

/// CMOD5.n (Hersbach 2010), and our fit to CMOD7 (Stoffelen, Verspeek, Vogelzang and Verhoef 2017).
enum class BuiltIn { cmod5n, cmod7 };
inline constexpr BuiltIn kBuiltIns[] = {BuiltIn::cmod5n, BuiltIn::cmod7};

const char *name_of(BuiltIn function);
BuiltIn built_in_named(std::string_view name);

/// In z, both are exactly three harmonics of the wind's direction.
void z_harmonics(BuiltIn function, double speed_ms, double incidence_deg, double *harmonics);

/// Linear sigma0. A relative direction of zero is upwind.
double sigma0_of(BuiltIn function, double speed_ms, double relative_direction_deg,
                 double incidence_deg);

} // namespace pyascat
