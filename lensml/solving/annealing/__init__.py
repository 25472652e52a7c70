"""How `solve` anneals: phases, temperatures, neighborhoods and recombination."""
