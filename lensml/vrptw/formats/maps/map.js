// Whatever comes from the plan goes into the page as textContent, and so stays text.
const plan = JSON.parse(document.getElementById("plan").textContent);
const byId = (id) => document.getElementById(id);
const turned = ([x, y]) => [y, x];
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const isDepot = (row) => ["start", "end", "reload"].includes(row.kind);
const UNSHOWN = ["name", "point", "row", "kind", "driving"];
const MOST_IN_POPUP = 20;

const map = L.map("map", {
  crs: plan.geographic ? L.CRS.EPSG3857 : L.CRS.Simple,
  renderer: L.canvas({ tolerance: 3 }),
  minZoom: plan.geographic ? 1 : -30,
  maxZoom: plan.geographic ? 19 : 30,
  zoomSnap: 0.25,
});
const shownRoutes = () => plan.routes.filter((route) => route.box.checked);
const paintArrows = arrowsOn(map, shownRoutes, uncoveredPoints);
const stopCount = plan.routes.reduce((sum, route) => sum + stopsOn(route), 0);
// Outlines and round corners are most of the time that it takes to paint many stops.
const isCrowded = stopCount > 1000;

function stopsOn(route) {
  return route.rows.filter((row) => row.kind === "customer").length;
}

// A crowded plan would have no room left for arrows.
function uncoveredPoints() {
  const served = isCrowded ? [] : shownRoutes().flatMap((route) => route.rows);
  return [...served, ...plan.unserved].filter((row) => row.point).map((row) => turned(row.point));
}

function lengthText(routes) {
  const length = routes.reduce((sum, route) => sum + (route.rows.at(-1).distance ?? NaN), 0);
  return Number.isFinite(length) ? `, distance ${length.toFixed(1)}` : "";
}

// Several stops may share a place, and one dot would hide the rest.
function showStop(chosen) {
  const rows = [...shownRoutes().flatMap((route) => route.rows), ...plan.unserved];
  const others = rows.filter((row) => row !== chosen && `${row.point}` === `${chosen.point}`);
  const content = element("div", "");
  for (const row of [chosen, ...others].slice(0, MOST_IN_POPUP)) {
    element("b", row.kind === "customer" ? row.name : `${row.name} (${row.kind})`, content);
    const table = element("table", "", content);
    for (const [key, value] of Object.entries(row).filter(([key]) => !UNSHOWN.includes(key))) {
      const line = element("tr", "", table);
      element("th", key, line);
      element("td", value, line);
    }
  }
  if (others.length >= MOST_IN_POPUP) {
    element("p", `and ${others.length + 1 - MOST_IN_POPUP} more`, content);
  }
  map.openPopup(content, turned(chosen.point), { minWidth: 180 });
}

function dot(row, look) {
  const usual = { radius: 5.5, color: "white", weight: 1.2, fillOpacity: 1 };
  return L.circleMarker(turned(row.point), { ...usual, ...look, bubblingMouseEvents: false })
    .on("click", () => showStop(row))
    .bindTooltip(() => element("span", row.name));
}

function addRoute(route) {
  route.path = route.lines.map((line) => line.map(turned));
  const stroke = isCrowded ? { weight: 1.5, lineJoin: "bevel", lineCap: "butt" } : { weight: 3 };
  const look = { ...stroke, color: route.colour, interactive: false };
  route.line = L.featureGroup([
    L.polyline(route.path.slice(0, route.driven).flat(), { ...look, dashArray: "2 7" }),
    L.polyline(route.path.slice(route.driven).flat(), { ...look, opacity: 0.8 }),
  ]);
  const depot = { fillColor: "#1c2329", radius: 8 };
  const stop = { fillColor: route.colour, ...(isCrowded && { radius: 3, stroke: false }) };
  const placed = route.rows.filter((row) => row.point);
  route.dots = L.featureGroup(placed.map((row) => dot(row, isDepot(row) ? depot : stop)));
  const label = element("label", "", element("li", "", byId("vehicles")));
  route.box = Object.assign(element("input", "", label), { type: "checkbox", checked: true });
  route.box.style.accentColor = route.colour;
  route.box.addEventListener("change", refresh);
  label.append(` ${route.name}`);
  element("small", counted(stopsOn(route), "stop") + lengthText([route]), label);
}

function addUnserved(row) {
  const item = element("li", "", byId("unserved"));
  element("button", row.name, item).addEventListener("click", () => showStop(row));
  element("small", row.reason, item);
  return dot(row, { fillColor: "white", color: "#d50000", weight: 3, radius: 6 });
}

function refresh() {
  const shown = shownRoutes();
  for (const route of plan.routes) {
    for (const layer of [route.line, route.dots]) {
      if (route.box.checked) map.addLayer(layer);
      else map.removeLayer(layer);
    }
    if (route.bar) route.bar.hidden = !route.box.checked;
  }
  for (const layer of [...shown.map((route) => route.dots), unserved]) layer.bringToFront();
  byId("all").checked = shown.length === plan.routes.length;
  byId("all").indeterminate = shown.length > 0 && !byId("all").checked;
  map.closePopup();
  paintArrows();
}

function offerStreets() {
  const credit = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';
  const address = "https://tile.openstreetmap.org/{z}/{x}/{y}.png";
  const tiles = L.tileLayer(address, { maxZoom: 19, opacity: 0.7, attribution: credit });
  if (plan.onRoads) map.attributionControl.addAttribution(credit);
  byId("streets").hidden = false;
  byId("streets").addEventListener("change", ({ target }) =>
    target.checked ? tiles.addTo(map) : tiles.remove(),
  );
  L.control.scale({ imperial: false }).addTo(map);
}

plan.routes.forEach(addRoute);
const unserved = L.featureGroup(plan.unserved.map(addUnserved));
drawTimeline(plan, showStop);
byId("totals").textContent =
  `${counted(stopCount, "stop")}, ${counted(plan.routes.length, "vehicle")}` + lengthText(plan.routes);
byId("straight").hidden = plan.onRoads || !plan.geographic;
byId("left-out").hidden = !plan.unserved.length;
byId("all").addEventListener("change", ({ target }) => {
  for (const route of plan.routes) route.box.checked = target.checked;
  refresh();
});
const everything = [unserved, ...plan.routes.flatMap((route) => [route.line, route.dots])];
const bounds = L.featureGroup(everything).getBounds();
map.invalidateSize();
if (bounds.isValid()) map.fitBounds(bounds, { padding: [20, 20] });
else map.setView([0, 0], 1);
if (plan.geographic) offerStreets();
unserved.addTo(map);
refresh();
