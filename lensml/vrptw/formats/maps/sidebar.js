// The totals, the lists and the legend. List items are buttons, so that the keyboard can reach them.
function stopButton(row, parent) {
  const button = element("button", "", element("li", "", parent));
  button.addEventListener("click", () => showStop(row, button));
  return button;
}

function listVehicle(route) {
  const item = element("li", "", byId("vehicles"));
  item.style.setProperty("--colour", route.colour);
  route.box = Object.assign(element("input", "", item), { type: "checkbox", checked: true });
  route.box.setAttribute("aria-label", route.name);
  route.box.style.accentColor = route.colour;
  route.box.addEventListener("change", () => show((each) => each.box.checked));
  route.button = element("button", route.name, item);
  const stops = counted(route.rows.filter(isStop).length, "stop") + distanceText([route]);
  element("small", plan.now === null ? stops : `${stops}; ${leftText(route.rows)}`, route.button);
  if (route.violations.length) {
    element("small", counted(route.violations.length, "violation"), route.button).className = "wrong";
  }
  route.button.addEventListener("click", () => (route === alone ? showAll() : showAlone(route)));
  route.button.addEventListener("mouseenter", () => highlight(route, true));
  route.button.addEventListener("mouseleave", () => highlight(route, false));
  route.list = element("ol", "", item);
}

function listStops(route) {
  for (const row of route.rows) {
    const button = stopButton(row, route.list);
    button.className = row.violations ? "wrong" : isDone(row) ? "done" : "";
    element("span", row.number ?? KINDS[row.kind], button);
    element("span", (row.name === "break" ? "" : row.name) + (isStop(row) && isDone(row) ? " ✓" : ""), button);
    element("span", timeText(row.start).split(" ").at(-1), button);
  }
}

function listUnserved() {
  for (const row of plan.unserved) {
    const button = stopButton(row, byId("unserved"));
    button.append(row.name);
    element("small", row.reason, button);
  }
  byId("left-out").hidden = !plan.unserved.length;
}

function listViolations() {
  const owned = plan.routes.flatMap((route) => route.violations.map((text) => [text, route]));
  const violations = [...owned, ...plan.otherViolations.map((text) => [text, null])];
  for (const [text, route] of violations) {
    const button = element("button", route ? `${route.name}: ${text}` : text, element("li", "", byId("violations")));
    button.addEventListener("click", () => {
      const rows = route ? route.rows : [...allRows, ...plan.unserved];
      const row = rows.find((each) => each.violations?.includes(text));
      if (route) showAlone(route);
      if (row) showStop(row, button);
    });
  }
  byId("broken").hidden = byId("verdict").hidden = !violations.length;
  byId("verdict").firstChild.textContent = `This plan is infeasible: ${counted(violations.length, "violation")}`;
}

function writeTotals() {
  const totals = byId("totals");
  totals.textContent = `${counted(stopCount, "stop")}, ${counted(plan.routes.length, "vehicle")}${distanceText(plan.routes)}`;
  if (plan.unserved.length) {
    totals.append(", ");
    element("a", `${plan.unserved.length} not served`, totals).href = "#left-out";
  }
  byId("progress").hidden = plan.now === null;
  byId("progress").textContent = `At ${plan.nowText}: ${leftText(allRows)}`;
}

function writeLegend() {
  const colour = plan.routes[0]?.colour ?? INK;
  const isUnderWay = plan.now !== null;
  const has = (test) => allRows.some(test);
  const line = (look) => (icon) => shape("path", icon, { d: "M2 9H22", stroke: colour, "stroke-width": 3, ...look });
  const mark = (row) => (icon) => printedDot(icon, row, colour, [12, 9]);
  const block = (fill) => (icon) => shape("rect", icon, { x: 4, y: 3, width: 16, height: 12, fill });
  const ring = (icon) => shape("circle", icon, { cx: 12, cy: 9, r: 8, fill: WRONG, "fill-opacity": 0.4, stroke: WRONG });
  const drawn = plan.geographic && !plan.onRoads ? ", drawn straight" : "";
  const entries = [
    [true, line({}), `${isUnderWay ? "Still to drive" : "Route"}${drawn}, in its vehicle's colour`],
    [isUnderWay, line({ "stroke-dasharray": "2 5" }), "Driven"],
    [isUnderWay, (icon) => diamond(icon, 12, 9, colour), `Vehicle at ${plan.nowText}`],
    [has(isDepot), mark({ kind: "start" }), "Depot"],
    [true, mark({ kind: "customer" }), has(isDone) || isUnderWay ? "Open stop" : "Stop"],
    [has(isDone), mark({ kind: "customer", status: "done" }), "Done stop"],
    [has((row) => row.kind === "failed"), mark({ kind: "failed" }), "Failed visit"],
    [has((row) => row.kind === "via"), mark({ kind: "via" }), "Passed without a stop"],
    [has((row) => row.kind === "break"), mark({ kind: "break" }), "Break"],
    [plan.unserved.length, mark({ kind: "unserved" }), "Not served"],
    [[...allRows, ...plan.unserved].some((row) => row.violations), ring, "Violation at a stop"],
    [plan.routes.some((route) => route.violations.length), line({ stroke: WRONG, "stroke-width": 10, opacity: 0.25 }), "Route with a violation"],
    [plan.routes.some((route) => route.times.some((own) => own && own[1] > own[0])), block(WAITING), "Waiting"],
    [isUnderWay, (icon) => shape("path", icon, { d: "M12 0V18", stroke: INK, "stroke-width": 2 }), "Now"],
  ];
  for (const [, draw, text] of entries.filter(([isUsed]) => isUsed)) {
    const item = element("li", "", byId("legend"));
    draw(shape("svg", item, { viewBox: "0 0 24 18", "aria-hidden": true }));
    item.append(text);
  }
}
