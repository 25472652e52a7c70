// The plan's data, and helpers that the other scripts share. Strings from the plan enter the page
// only as textContent, so that they are never parsed as HTML.
const plan = JSON.parse(document.getElementById("plan").textContent);
const INK = "#1c2329", WRONG = "#d50000", FAILED = "#6b7280", BREAK = "#f2c94c", WAITING = "#c9ced3";
const KINDS = { start: "Start", end: "End", reload: "Reload", break: "Break", via: "No stop", failed: "Failed" };

const byId = (id) => document.getElementById(id);
// The plan has [x, y] or [longitude, latitude], and Leaflet takes the reverse.
const turned = ([x, y]) => [y, x];
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const isDepot = (row) => ["start", "end", "reload"].includes(row.kind);
const isStop = (row) => row.kind === "customer";
const isDone = (row) => row.status === "done";
const withUnit = (value, unit) => (unit ? `${value} ${unit}` : `${value}`);
const allRows = plan.routes.flatMap((route) => route.rows);
const stopCount = allRows.filter(isStop).length;
// A crowded plan is drawn without outlines and round corners, which take most of the painting time.
const isCrowded = stopCount > 1000;

for (const route of plan.routes) {
  route.rows.filter(isStop).forEach((row, place) => Object.defineProperty(row, "number", { value: place + 1 }));
  route.isShown = true;
}

function element(tag, text, parent) {
  const made = document.createElement(tag);
  made.textContent = text;
  return parent ? parent.appendChild(made) : made;
}

function shape(tag, parent, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return parent.appendChild(made);
}

// Formats a clock time to the minute and without its time zone, or a plain number to two decimals.
function timeText(time) {
  if (typeof time === "number") return `${Math.round(100 * time) / 100}`;
  return time?.split(":").slice(0, 2).join(":") ?? "";
}

function distanceText(routes) {
  const length = routes.reduce((sum, route) => sum + (route.rows.at(-1).distance ?? NaN), 0);
  if (!Number.isFinite(length)) return "";
  return plan.units.distance ? `, ${length.toFixed(1)} ${plan.units.distance}` : `, distance ${length.toFixed(1)}`;
}

// Returns a text such as "3 done, 5 left".
function leftText(rows) {
  const stops = rows.filter(isStop);
  const failed = rows.filter((row) => row.kind === "failed").length;
  const done = stops.filter(isDone).length;
  return `${done} done, ${stops.length - done} left` + (failed ? `, ${counted(failed, "failed visit")}` : "");
}

// Returns the rows that have a point, with breaks and failed visits first. These often lie at a stop,
// and their larger dots then show as a ring around the stop's dot.
function inDrawingOrder(rows) {
  const isBelow = (row) => ["break", "failed"].includes(row.kind);
  const placed = rows.filter((row) => row.point);
  return [...placed.filter(isBelow), ...placed.filter((row) => !isBelow(row))];
}

// How a row's dot looks, on the screen and in print.
function lookOf(row, colour) {
  const usual = { radius: isCrowded ? 3 : 5.5, fill: colour, edge: "white", weight: isCrowded ? 0 : 1.2 };
  if (row.kind === "unserved") return { radius: 6, fill: "white", edge: WRONG, weight: 3 };
  if (isDepot(row)) return { radius: 8, fill: INK, edge: "white", weight: 1.2 };
  if (row.kind === "break") return { ...usual, radius: usual.radius + 2.5, fill: BREAK, edge: INK };
  if (row.kind === "failed") return { radius: 8.5, fill: FAILED, edge: WRONG, weight: 2 };
  if (row.kind === "via") return { ...usual, radius: 3, fill: WAITING };
  if (isDone(row)) return { radius: usual.radius - 1.5, fill: "white", edge: colour, weight: 1.5 };
  return usual;
}
