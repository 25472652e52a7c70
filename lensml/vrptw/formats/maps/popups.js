// The popup of a stop or a break.
const UNSHOWN = ["name", "point", "row", "kind", "driving", "violations"];
const LABELS = { ready: "window from", due: "window until", distance: "distance so far", late: "late by" };
const MOST_IN_POPUP = 20;

function titleOf(row) {
  if (isStop(row)) return row.name;
  return row.name === row.kind ? KINDS[row.kind] : `${row.name} (${row.kind === "unserved" ? "not served" : row.kind})`;
}

// Yields the lines of a row's popup, as pairs of a label and a value with its unit.
function* factsOf(row) {
  if (row.number) yield ["stop", row.number];
  for (const [key, value] of Object.entries(row)) {
    const load = /^load(?:_(\d+))?$/.exec(key);
    const kind = load && (load[1] ?? 1) - 1;
    if (UNSHOWN.includes(key) || value === null || (load && kind >= plan.units.loads.length)) continue;
    if (load) yield [plan.units.loads[kind] || !kind ? "load" : `load ${kind + 1}`, withUnit(value, plan.units.loads[kind])];
    else if (key === "distance") yield [LABELS.distance, withUnit(value.toFixed(1), plan.units.distance)];
    else if (key === "late" && value) yield [LABELS.late, withUnit(Math.round(10 * value) / 10, plan.units.time)];
    else if (key !== "late") yield [Object.hasOwn(LABELS, key) ? LABELS[key] : key, value];
  }
  if (plan.now !== null && isStop(row) && !isDone(row)) yield ["status", "open"];
}

// Opens a row's popup. It also lists the other stops at the same place, whose dots may be hidden.
// If a button is given as `opener`, the focus moves into the popup, and Escape or Tab moves it back.
function showStop(chosen, opener) {
  const rows = [...shownRoutes().flatMap((route) => route.rows), ...plan.unserved];
  const others = chosen.kind === "break" ? [] : rows.filter((row) => row !== chosen && `${row.point}` === `${chosen.point}`);
  const content = Object.assign(element("div", ""), { tabIndex: -1 });
  content.setAttribute("role", "dialog");
  content.setAttribute("aria-label", titleOf(chosen));
  for (const row of [chosen, ...others].slice(0, MOST_IN_POPUP)) {
    element("b", titleOf(row), content);
    for (const text of row.violations ?? []) element("p", text, content).className = "wrong";
    const table = element("table", "", content);
    for (const [label, value] of factsOf(row)) {
      const line = element("tr", "", table);
      element("th", label, line);
      element("td", value, line);
    }
  }
  if (others.length >= MOST_IN_POPUP) element("p", `and ${others.length + 1 - MOST_IN_POPUP} more`, content);
  const place = chosen.point ? turned(chosen.point) : map.getCenter();
  map.openPopup(content, place, { minWidth: 180, maxWidth: Math.min(300, map.getSize().x - 70), autoPanPaddingTopLeft: [5, 50] });
  byId("map").scrollIntoView({ block: "nearest" });
  if (!opener) return;
  content.focus({ preventScroll: true });
  content.addEventListener("keydown", (event) => {
    if (!["Escape", "Tab"].includes(event.key)) return;
    opener.focus();
    map.closePopup();
  });
}
