"""The loss models of 3GPP and the ITU. Each is its standard's formulas, written on vectors."""
