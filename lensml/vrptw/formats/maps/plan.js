// The plan, and its figures in words. Whatever comes from the plan goes into the page as
// textContent, and so stays text.
const plan = JSON.parse(document.getElementById("plan").textContent);
const INK = "#1c2329", WRONG = "#d50000", FAILED = "#6b7280", BREAK = "#f2c94c", WAITING = "#c9ced3";
const KINDS = { start: "Start", end: "End", reload: "Reload", break: "Break", via: "No stop", failed: "Failed" };

const byId = (id) => document.getElementById(id);
const turned = ([x, y]) => [y, x];
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const isDepot = (row) => ["start", "end", "reload"].includes(row.kind);
const isStop = (row) => row.kind === "customer";
const isDone = (row) => row.status === "done";
const withUnit = (value, unit) => (unit ? `${value} ${unit}` : `${value}`);
const allRows = plan.routes.flatMap((route) => route.rows);
const stopCount = allRows.filter(isStop).length;
// Outlines and round corners are most of the time that it takes to paint many stops.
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

// To the minute, and without a time zone.
function timeText(time) {
  if (typeof time === "number") return `${Math.round(100 * time) / 100}`;
  return time?.split(":").slice(0, 2).join(":") ?? "";
}

function distanceText(routes) {
  const length = routes.reduce((sum, route) => sum + (route.rows.at(-1).distance ?? NaN), 0);
  if (!Number.isFinite(length)) return "";
  return plan.units.distance ? `, ${length.toFixed(1)} ${plan.units.distance}` : `, distance ${length.toFixed(1)}`;
}

function leftText(rows) {
  const stops = rows.filter(isStop);
  const failed = rows.filter((row) => row.kind === "failed").length;
  const done = stops.filter(isDone).length;
  return `${done} done, ${stops.length - done} left` + (failed ? `, ${counted(failed, "failed visit")}` : "");
}

// Breaks and failed visits come first. They are often at a stop, and then show as a ring around it.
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
