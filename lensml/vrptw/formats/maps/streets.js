// The street tiles. They load at once only if a tile server was given, and otherwise when the reader asks.
function offerStreets() {
  const { address, host, isGiven } = plan.tiles;
  const credit = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';
  const isOpenStreetMap = /(^|\.)openstreetmap\.[a-z]+$/.test(host);
  const attribution = isOpenStreetMap ? credit : `Streets from ${host}`;
  const tiles = L.tileLayer(address, { maxZoom: 19, opacity: 0.7, attribution });
  const box = byId("streets").firstChild;
  const advice = "Write the map again with --tiles and another server.";
  // OpenStreetMap refuses with an image that the page cannot tell from a tile, so it warns in advance.
  const mayRefuse = isOpenStreetMap && location.protocol === "file:";
  const usual = mayRefuse ? `${host} may refuse its streets to a page that is opened from a file. ${advice}` : "";

  function say(text) {
    Object.assign(byId("tile-trouble"), { textContent: text, hidden: !text });
  }

  function switchStreets() {
    say(box.checked ? usual : "");
    if (box.checked) tiles.addTo(map);
    else tiles.remove();
  }

  tiles.on("loading", () => say(usual));
  tiles.on("tileerror", () => box.checked && say(`Street tiles failed to load from ${host}. The routes are complete without them. ${advice}`));
  if (plan.onRoads) map.attributionControl.addAttribution(credit);
  byId("streets").hidden = false;
  box.checked = isGiven;
  box.addEventListener("change", switchStreets);
  switchStreets();
  L.control.scale({ imperial: false }).addTo(map);
}
