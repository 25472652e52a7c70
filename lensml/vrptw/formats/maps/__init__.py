"""A plan on a map, as an HTML page or as GeoJSON. The folder `leaflet` holds Leaflet 1.9.4."""
