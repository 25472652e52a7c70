// A bar for each vehicle: a thin line while it drives, and a block for each wait, stop and break.
function element(tag, text, parent) {
  const made = document.createElement(tag);
  made.textContent = text;
  return parent ? parent.appendChild(made) : made;
}

function drawTimeline(plan, showStop) {
  if (!plan.ticks.length) return;
  const first = plan.ticks[0][0];
  const percent = (time) => (100 * (time - first)) / (plan.ticks.at(-1)[0] - first);
  const upright = (time) => `M${percent(time)} 0V20`;

  function shape(tag, parent, attributes) {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    return parent.appendChild(made);
  }

  function block(bar, from, to, fill, label, row) {
    const width = Math.max(percent(to) - percent(from), 0.25);
    const made = shape("rect", bar, { x: percent(from), width, y: 3, height: 14, fill });
    shape("title", made, {}).textContent = label;
    if (row.point) made.addEventListener("click", () => showStop(row));
  }

  for (const [time, label] of plan.ticks) {
    element("span", label, document.getElementById("axis")).style.left = `${percent(time)}%`;
  }
  for (const route of plan.routes) {
    route.bar = element("div", "", document.getElementById("timeline"));
    element("span", route.name, route.bar);
    const bar = shape("svg", route.bar, { viewBox: "0 0 100 20", preserveAspectRatio: "none" });
    shape("path", bar, { d: plan.ticks.map(([time]) => upright(time)).join(""), stroke: "#e3e6e9" });
    const timed = route.times.filter(Boolean);
    if (!timed.length) continue;
    const driving = `M${percent(timed[0][0])} 10H${percent(timed.at(-1)[2])}`;
    shape("path", bar, { d: driving, stroke: route.colour, "stroke-width": 2 });
    route.rows.forEach((row, place) => {
      if (!route.times[place]) return;
      const [arrival, start, departure] = route.times[place];
      const fill = row.kind === "break" ? "#f2c94c" : isDepot(row) ? "#1c2329" : route.colour;
      if (start > arrival) block(bar, arrival, start, "#c9ced3", `Waiting for ${row.name}`, row);
      block(bar, start, departure, fill, `${row.name}: ${row.start ?? row.arrival}`, row);
    });
    if (plan.now !== null) shape("path", bar, { d: upright(plan.now), stroke: "#d50000" });
  }
}
