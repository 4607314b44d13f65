"""The cell quality flag, with the bits of the OSI SAF wind products."""

from enum import IntFlag


class Flag(IntFlag):
    """Bits of `wvc_quality_flag`. docs/product.md says when each is set."""

    FAR_FROM_MODEL_FUNCTION = 1 << 6
    NO_BACKGROUND = 1 << 8
    LOW_SPEED = 1 << 11
    HIGH_SPEED = 1 << 12
    INVERSION_FAILED = 1 << 13
    ICE = 1 << 14
    LAND = 1 << 15
    VARIATIONAL_QC = 1 << 16
    KNMI_QC = 1 << 17
    NOISY_BEAM = 1 << 20
    NOT_ENOUGH_SIGMA0 = 1 << 22


REJECTED = Flag.KNMI_QC | Flag.VARIATIONAL_QC
MOST_UNCORRECTED_LAND = 0.02

# The flags of Level 1B that cost a measurement, and those that are only counted.
DROPPING_FLAGS = (
    "power_gain_invalid",
    "filter_shape_invalid",
    "power_gain_out_of_limits",
    "noise_out_of_limits",
    "orbit_out_of_limits",
    "attitude",
    "configuration",
    "manoeuvre",
    "telemetry_out_of_limits",
    "geolocation_failed",
)
DEGRADATION_FLAGS = ("degraded_by_instrument", "degraded_by_processing")

FIRST_BIT = 6
MEANINGS = (
    "distance_to_gmf_too_large",
    "data_are_redundant",
    "no_meteorological_background_used",
    "rain_detected",
    "rain_flag_not_usable",
    "small_wind_less_than_or_equal_to_3_m_s",
    "large_wind_greater_than_30_m_s",
    "wind_inversion_not_successful",
    "some_portion_of_wvc_is_over_ice",
    "some_portion_of_wvc_is_over_land",
    "variational_quality_control_fails",
    "knmi_quality_control_fails",
    "product_monitoring_event_flag",
    "product_monitoring_not_used",
    "any_beam_noise_content_above_threshold",
    "poor_azimuth_diversity",
    "not_enough_good_sigma0_for_wind_retrieval",
)
