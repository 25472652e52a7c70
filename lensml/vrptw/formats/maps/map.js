// Putting the page together, and switching routes on and off.
const map = L.map("map", {
  crs: plan.geographic ? L.CRS.EPSG3857 : L.CRS.Simple,
  renderer: L.canvas({ tolerance: 4 }),
  minZoom: plan.geographic ? 1 : -30,
  maxZoom: plan.geographic ? 19 : 30,
  zoomSnap: 0.25,
});
const shownRoutes = () => plan.routes.filter((route) => route.isShown);
const paintArrows = arrowsOn(map, shownRoutes, uncoveredPoints);
const unserved = dotsOf(plan.unserved);
// The route that is shown alone, if any, and the pins with its stops' numbers.
let alone = null;
let pins = L.featureGroup();

// Returns the points that arrows must not cover. In a crowded plan, served stops may be covered, or
// there would be no room for arrows.
function uncoveredPoints() {
  const served = isCrowded && !alone ? [] : shownRoutes().flatMap((route) => route.rows);
  return [...served, ...plan.unserved].filter((row) => row.point).map((row) => turned(row.point));
}

// Shows the routes that pass `isWanted`, and hides the others. `only` is the route shown alone, if any.
function show(isWanted, only = null) {
  alone?.list.replaceChildren();
  pins.remove();
  alone = only;
  for (const route of plan.routes) {
    route.isShown = route.box.checked = isWanted(route);
    for (const layer of [route.line, route.dots, route.vehicle]) {
      if (route.isShown) map.addLayer(layer);
      else map.removeLayer(layer);
    }
    if (route.bar) route.bar.hidden = !route.isShown;
    route.button.setAttribute("aria-expanded", route === alone);
  }
  const shown = shownRoutes();
  for (const layer of [...shown.map((route) => route.dots), unserved]) layer.bringToFront();
  byId("all").checked = shown.length === plan.routes.length;
  byId("all").indeterminate = shown.length > 0 && !byId("all").checked;
  byId("show-all").hidden = !alone;
  map.closePopup();
  paintArrows();
}

function showAlone(route) {
  show((each) => each === route, route);
  highlight(route, false);
  pins = numberedPins(route).addTo(map);
  listStops(route);
  if (getComputedStyle(document.querySelector("aside")).overflowY === "auto") {
    route.button.scrollIntoView({ block: "nearest" });
  }
  fit(L.featureGroup([route.line, route.dots]).getBounds());
}

function showAll() {
  show(() => true);
  fit(bounds);
}

function fit(area) {
  if (area.isValid()) map.fitBounds(area, { padding: [24, 24], animate: false });
  else map.setView([0, 0], 1);
}

plan.routes.forEach(addLayers);
plan.routes.forEach(listVehicle);
listViolations();
listUnserved();
writeTotals();
writeLegend();
drawTimeline();
const bounds = L.featureGroup([unserved, ...plan.routes.flatMap((route) => [route.line, route.dots])]).getBounds();
byId("all").addEventListener("change", ({ target }) => {
  const isOn = target.checked;
  show(() => isOn);
});
byId("show-all").addEventListener("click", showAll);
addEventListener("beforeprint", drawForPrint);
matchMedia("print").addEventListener("change", drawForPrint);
map.invalidateSize();
fit(bounds);
if (plan.geographic) offerStreets();
unserved.addTo(map);
show(() => true);
