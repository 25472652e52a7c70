"""The routing problem: instances, vehicle types, units and their validation."""
