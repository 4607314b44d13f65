"""The ecCodes keys of WMO sequence 3 12 061 that we read and write."""

SEQUENCE = 312061
TIME_KEYS = ("year", "month", "day", "hour", "minute", "second")
MOST_CELLS = 126  # the cell number has seven bits

# Rank 1 to 3 of each is the fore, mid and aft beam.
BEAM_KEYS = {
    "incidence": "radarIncidenceAngle",
    "azimuth": "antennaBeamAzimuth",
    "sigma0": "backscatter",
    "kp": "radiometricResolutionNoiseValue",
    "usability": "ascatSigma0Usability",
    "land": "landFraction",
}
CELL_KEYS = {
    "lat": "latitude",
    "lon": "longitude",
    "cell": "crossTrackCellNumber",
    "model_speed": "modelWindSpeedAt10M",
    "model_direction": "modelWindDirectionAt10M",
    "ice_probability": "iceProbability",
    "ice_age": "iceAgeAParameter",
    "flags": "windVectorCellQuality",
    "ambiguity_count": "numberOfVectorAmbiguities",
    "selected": "indexOfSelectedWindVector",
}
# One rank for each ambiguity.
AMBIGUITY_KEYS = {
    "speed": "windSpeedAt10M",
    "direction": "windDirectionAt10M",
    "residual": "backscatterDistance",
    "likelihood": "likelihoodComputedForSolution",
}
