"""The spatial response function (SRF) of one measurement."""
