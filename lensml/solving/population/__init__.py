"""Long runs: several annealed plans that exchange routes, as a memetic algorithm."""
