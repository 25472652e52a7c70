// The map for printing. It is a separate SVG drawing, because the map on the screen has the window's
// size and shows only the routes that are switched on.
const PRINT_WIDTH = 720, PRINT_HEIGHT = 720, PRINT_MARGIN = 20, MOST_NUMBERED = 150;

function printedDot(parent, row, colour, [cx, cy]) {
  const { radius, fill, edge, weight } = lookOf(row, colour);
  return shape("circle", parent, { cx, cy, r: radius, fill, stroke: edge, "stroke-width": weight });
}

function drawForPrint() {
  if (byId("printed-map").firstChild || !bounds.isValid()) return;
  const [corner, far] = [bounds.getNorthWest(), bounds.getSouthEast()].map((each) => map.project(each, 0));
  const size = far.subtract(corner);
  const room = [(PRINT_WIDTH - 2 * PRINT_MARGIN) / size.x, (PRINT_HEIGHT - 2 * PRINT_MARGIN) / size.y];
  const scale = size.x || size.y ? Math.min(...room) : 1;
  const left = (PRINT_WIDTH - scale * size.x) / 2;
  const at = (point) => {
    const { x, y } = map.project(turned(point), 0).subtract(corner).multiplyBy(scale);
    return [Math.round(10 * (left + x)) / 10, Math.round(10 * (PRINT_MARGIN + y)) / 10];
  };
  const viewBox = `0 0 ${PRINT_WIDTH} ${scale * size.y + 2 * PRINT_MARGIN}`;
  const drawing = shape("svg", byId("printed-map"), { viewBox, "stroke-linejoin": "round" });
  const line = (points, look) => shape("polyline", drawing, { points: points.map(at).join(" "), fill: "none", ...look });

  function stop(row, colour) {
    const [x, y] = at(row.point);
    if (row.violations) shape("circle", drawing, { cx: x, cy: y, r: 15, fill: WRONG, "fill-opacity": 0.4, stroke: WRONG });
    const made = printedDot(drawing, row, colour, [x, y]);
    if (stopCount > MOST_NUMBERED || isDepot(row)) return;
    made.setAttribute("r", row.number ? 7.5 : Number(made.getAttribute("r")) + 2);
    if (!row.number) return;
    shape("text", drawing, { x, y, fill: isDone(row) ? colour : "white" }).textContent = row.number;
  }

  for (const { driven, ahead, colour, violations } of plan.routes) {
    const look = { stroke: colour, "stroke-width": isCrowded ? 1 : 2 };
    if (violations.length) line([...driven, ...ahead], { stroke: WRONG, "stroke-width": 9, opacity: 0.25 });
    if (driven.length) line(driven, { ...look, "stroke-dasharray": "2 4" });
    line(ahead, look);
  }
  for (const { rows, colour } of [...plan.routes, { rows: plan.unserved }]) {
    for (const row of inDrawingOrder(rows)) stop(row, colour);
  }
  for (const { place, colour } of plan.routes) if (place) diamond(drawing, ...at(place), colour);
  if (plan.onRoads) element("small", "Roads © OpenStreetMap contributors", byId("printed-map"));
}
