"""The Earth, the nominal orbit and where the beams meet the ground."""
