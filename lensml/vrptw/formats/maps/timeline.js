// A bar for each vehicle: a thin line while it drives, and a block for each wait, stop and break.

// Vehicles' names often differ only at the end, so this many last letters are never cut off.
const NAME_END = 6;

function drawTimeline() {
  if (!plan.ticks.length) return;
  const first = plan.ticks[0][0];
  const percent = (time) => (100 * (time - first)) / (plan.ticks.at(-1)[0] - first);
  const upright = (time) => `M${percent(time)} 0V20`;

  function block(bar, from, to, fill, label, row) {
    const width = Math.max(percent(to) - percent(from), 0.25);
    const made = shape("rect", bar, { x: percent(from), width, y: 3, height: 14, fill });
    if (isDone(row)) made.setAttribute("fill-opacity", 0.35);
    if (row.violations && fill !== WAITING) made.classList.add("wrong");
    shape("title", made, {}).textContent = label;
    made.addEventListener("click", () => showStop(row));
  }

  for (const [time, label] of plan.ticks) {
    element("span", label, byId("axis")).style.left = `${percent(time)}%`;
  }
  for (const route of plan.routes) {
    route.bar = element("div", "", byId("timeline"));
    const name = Object.assign(element("span", "", route.bar), { className: "name", title: route.name });
    const letters = [...route.name];
    element("span", letters.slice(0, -NAME_END).join(""), name);
    element("span", letters.slice(-NAME_END).join(""), name);
    const bar = shape("svg", route.bar, { viewBox: "0 0 100 20", preserveAspectRatio: "none" });
    shape("path", bar, { d: plan.ticks.map(([time]) => upright(time)).join(""), stroke: "#e3e6e9" });
    const timed = route.times.filter(Boolean);
    if (!timed.length) continue;
    const driving = `M${percent(timed[0][0])} 10H${percent(timed.at(-1)[2])}`;
    shape("path", bar, { d: driving, stroke: route.colour, "stroke-width": 2 });
    route.rows.forEach((row, place) => {
      if (!route.times[place]) return;
      const [arrival, start, departure] = route.times[place];
      const fill = isStop(row) ? route.colour : lookOf(row, route.colour).fill;
      if (start > arrival) block(bar, arrival, start, WAITING, `Waiting for ${row.name}`, row);
      block(bar, start, departure, fill, `${titleOf(row)}: ${row.start ?? row.arrival}`, row);
    });
    if (plan.now !== null) shape("path", bar, { d: upright(plan.now), stroke: INK, "stroke-width": 2 });
  }
  new ResizeObserver(thinOutAxis).observe(byId("axis"));
}

// Hides labels of the axis at even steps, so that the remaining ones do not overlap.
function thinOutAxis() {
  const labels = [...byId("axis").children];
  const widest = 7 * Math.max(...plan.ticks.map(([, text]) => text.length)) + 8;
  const every = Math.ceil((widest * (labels.length - 1)) / byId("axis").clientWidth);
  labels.forEach((label, place) => (label.hidden = place % every > 0));
}
