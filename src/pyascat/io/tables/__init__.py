"""Tables, coefficients and the land mask."""
