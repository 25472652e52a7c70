// The routes on the map: their lines, their dots, and where each vehicle is.
const LINE_WEIGHT = isCrowded ? 1.5 : 3;

function dot(row, colour) {
  const { radius, fill, edge, weight } = lookOf(row, colour);
  const look = { radius, fillColor: fill, fillOpacity: 1, color: edge, weight, stroke: weight > 0 };
  return opening(row, L.circleMarker(turned(row.point), { ...look, bubblingMouseEvents: false }));
}

// Makes a layer show the row's title on hover, and open its popup on a click.
function opening(row, layer) {
  return layer.on("click", () => showStop(row)).bindTooltip(() => element("span", titleOf(row)));
}

function dotsOf(rows, colour) {
  const placed = inDrawingOrder(rows);
  const ring = { radius: 15, color: WRONG, weight: 1, fillOpacity: 0.4, interactive: false };
  const rings = placed.filter((row) => row.violations).map((row) => L.circleMarker(turned(row.point), ring));
  return L.featureGroup([...rings, ...placed.map((row) => dot(row, colour))]);
}

function addLayers(route) {
  const [driven, ahead] = [route.driven.map(turned), route.ahead.map(turned)];
  const stroke = isCrowded ? { lineJoin: "bevel", lineCap: "butt" } : {};
  const look = { ...stroke, weight: LINE_WEIGHT, color: route.colour, bubblingMouseEvents: false };
  route.path = [...driven, ...ahead];
  const lines = L.featureGroup([
    L.polyline(driven, { ...look, dashArray: "2 7" }),
    L.polyline(ahead, { ...look, opacity: 0.85 }),
  ]);
  lines.bindTooltip(() => element("span", route.name), { sticky: true });
  lines.on("mouseover", () => highlight(route, true));
  lines.on("mouseout", () => highlight(route, false));
  lines.on("click", () => showAlone(route));
  const glow = { color: WRONG, weight: LINE_WEIGHT + 8, opacity: 0.25, interactive: false };
  route.lines = lines;
  route.line = L.featureGroup([...(route.violations.length ? [L.polyline(route.path, glow)] : []), lines]);
  route.dots = dotsOf(route.rows, route.colour);
  route.vehicle = L.featureGroup(route.place ? [vehicleMarker(route)] : []);
}

function highlight(route, isOn) {
  route.lines.setStyle({ weight: LINE_WEIGHT + (isOn ? 4 : 0) });
}

function diamond(parent, x, y, colour) {
  shape("path", parent, { d: `M${x} ${y - 9}l9 9l-9 9l-9 -9z`, fill: colour, stroke: INK, "stroke-width": 2 });
}

function vehicleMarker(route) {
  const holder = element("div", "");
  diamond(shape("svg", holder, { width: 22, height: 22 }), 11, 11, route.colour);
  const icon = L.divIcon({ html: holder, className: "vehicle", iconSize: [22, 22] });
  return L.marker(turned(route.place), { icon, keyboard: false, zIndexOffset: 1000 })
    .bindTooltip(() => element("span", `${route.name} at ${plan.nowText}: ${leftText(route.rows)}`))
    .on("click", () => showAlone(route));
}

// Returns pins with the numbers of a route's stops. Stops at the same place share a pin.
function numberedPins(route) {
  const byPlace = new Map();
  for (const row of route.rows.filter((row) => row.number && row.point)) {
    byPlace.set(`${row.point}`, [...(byPlace.get(`${row.point}`) ?? []), row]);
  }
  const pins = [...byPlace.values()].map((rows) => {
    const text = rows.length > 3 ? `${rows[0].number}, …` : rows.map((row) => row.number).join(", ");
    const pin = Object.assign(element("div", text), { className: "pin" });
    const colours = rows.every(isDone) ? { background: "white", color: route.colour, borderColor: route.colour } : { background: route.colour };
    Object.assign(pin.style, colours, { height: "100%" });
    const icon = L.divIcon({ html: pin, className: "", iconSize: [Math.max(22, 7 * text.length + 6), 22] });
    return opening(rows[0], L.marker(turned(rows[0].point), { icon, keyboard: false }));
  });
  return L.featureGroup(pins);
}
