"""The chapter `validation`: predictions beside laboratory tests and a borehole array."""
