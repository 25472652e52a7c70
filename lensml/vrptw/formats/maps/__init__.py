"""A plan on a map: a page for people, or GeoJSON for a GIS. `leaflet` is Leaflet 1.9.4."""
