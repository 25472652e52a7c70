"""Tables of stops, vehicles and legs, as planners keep them."""
