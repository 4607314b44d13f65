"""The cell quality flag, with the bits of the OSI SAF wind products."""

from enum import IntFlag

from .. import _core


class Flag(IntFlag):
    """Bits of `wvc_quality_flag`, such as `Flag.LAND`. The page on the product lists them."""

    FAR_FROM_MODEL_FUNCTION = _core.FLAG_BITS["FAR_FROM_MODEL_FUNCTION"]
    NO_BACKGROUND = _core.FLAG_BITS["NO_BACKGROUND"]
    LOW_SPEED = _core.FLAG_BITS["LOW_SPEED"]
    HIGH_SPEED = _core.FLAG_BITS["HIGH_SPEED"]
    INVERSION_FAILED = _core.FLAG_BITS["INVERSION_FAILED"]
    ICE = _core.FLAG_BITS["ICE"]
    LAND = _core.FLAG_BITS["LAND"]
    VARIATIONAL_QC = _core.FLAG_BITS["VARIATIONAL_QC"]
    KNMI_QC = _core.FLAG_BITS["KNMI_QC"]
    MONITORING_EVENT = _core.FLAG_BITS["MONITORING_EVENT"]
    NOISY_BEAM = _core.FLAG_BITS["NOISY_BEAM"]
    NOT_ENOUGH_SIGMA0 = _core.FLAG_BITS["NOT_ENOUGH_SIGMA0"]


REJECTED = Flag.KNMI_QC | Flag.VARIATIONAL_QC
# What brings KNMI_QC with it. That bit alone marks a speed whose stated error is large.
FAULTS = Flag.FAR_FROM_MODEL_FUNCTION | Flag.INVERSION_FAILED | Flag.ICE | Flag.NOISY_BEAM
FAULTS |= Flag.MONITORING_EVENT
MOST_UNCORRECTED_LAND = _core.MOST_UNCORRECTED_LAND

# The flags of Level 1B that cost a measurement, and those that are only counted.
DROPPING_FLAGS, DEGRADATION_FLAGS = tuple(_core.DROPPING_FLAGS), tuple(_core.DEGRADATION_FLAGS)
LEVEL_1_FLAGS = DROPPING_FLAGS + DEGRADATION_FLAGS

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
