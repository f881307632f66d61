"""The tight bound for any plant: a linear relaxation, whose rows are priced by a first-order method."""
