"""Random models of total claims, each with figures from a lattice that shares no code with the package."""
