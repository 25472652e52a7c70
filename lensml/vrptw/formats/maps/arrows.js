// Arrowheads at even steps along the routes in view. They are painted on one canvas, since a
// marker for each would make a large plan slow. No arrow covers a point that `uncovered()` returns.
// Returns the function that repaints the arrows.
function arrowsOn(map, shownRoutes, uncovered) {
  const SPACING = 110;
  // Each square of this many pixels gets at most one arrow, so that arrows do not bury a crowded plan.
  const SQUARE = 24;
  const CLEARANCE = 13;
  const takenSquares = new Set();
  let dots = [];
  const canvas = L.DomUtil.create("canvas", "leaflet-zoom-hide", map.createPane("arrows"));
  Object.assign(map.getPane("arrows").style, { zIndex: 410, pointerEvents: "none" });

  function addArrow(pen, x, y, across, down) {
    const square = `${Math.floor(x / SQUARE)} ${Math.floor(y / SQUARE)}`;
    if (takenSquares.has(square)) return;
    takenSquares.add(square);
    pen.moveTo(x + 6 * across, y + 6 * down);
    pen.lineTo(x - 5 * across - 5 * down, y - 5 * down + 5 * across);
    pen.lineTo(x - 5 * across + 5 * down, y - 5 * down - 5 * across);
    pen.closePath();
  }

  function paintRoute(pen, route, size) {
    const scale = map.options.crs.scale(map.getZoom()) / map.options.crs.scale(0);
    const corner = map.getPixelBounds().min;
    const frame = L.bounds([0, 0], size);
    route.projected ??= route.path.map((point) => map.project(point, 0));
    // Each route starts at another offset, so that routes on one street do not hide each other's arrows.
    let ahead = SPACING * ((0.3 + 0.618 * plan.routes.indexOf(route)) % 1);
    let from = null;
    pen.beginPath();
    for (const point of route.projected) {
      const to = point.multiplyBy(scale).subtract(corner);
      const [start, end] = (from && L.LineUtil.clipSegment(from, to, frame)) || [];
      const length = start ? start.distanceTo(end) : 0;
      while (ahead < length) {
        const across = (end.x - start.x) / length;
        const down = (end.y - start.y) / length;
        const [x, y] = [start.x + ahead * across, start.y + ahead * down];
        const isOnDot = dots.some((dot) => Math.hypot(dot.x - x, dot.y - y) < CLEARANCE);
        if (!isOnDot) addArrow(pen, x, y, across, down);
        ahead += isOnDot ? CLEARANCE / 2 : SPACING;
      }
      ahead -= length;
      from = to;
    }
    pen.fillStyle = route.colour;
    pen.stroke();
    pen.fill();
  }

  function paint() {
    const size = map.getSize();
    const density = window.devicePixelRatio;
    L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
    Object.assign(canvas, { width: size.x * density, height: size.y * density });
    Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    const pen = canvas.getContext("2d");
    pen.scale(density, density);
    Object.assign(pen, { strokeStyle: "white", lineWidth: 1.5 });
    takenSquares.clear();
    dots = uncovered().map((point) => map.latLngToContainerPoint(point));
    for (const route of shownRoutes()) paintRoute(pen, route, size);
  }

  map.on("moveend", paint);
  return paint;
}
