"""A long record, watched for steps in the calibration."""
