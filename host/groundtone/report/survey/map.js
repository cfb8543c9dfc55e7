"use strict";
// The map: one canvas, so that tens of thousands of sites stay quick.

const byId = (id) => document.getElementById(id);
const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const { sites, layers, sections, boreholes } = JSON.parse(byId("data").textContent);
const canvas = byId("map");
const view = { x: 0, y: 0, scale: 1, whole: true, layer: null, selected: -1, queued: false };
const INK = "#1c2530", RED = "#c81e1e", PICK_PIXELS = 14;

function element(tag, text, attributes = {}) {
  const node = document.createElement(tag);
  node.textContent = text;
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

function toScreen([x, y]) {
  return [view.width / 2 + (x - view.x) * view.scale, view.height / 2 - (y - view.y) * view.scale];
}

function fit() {
  let [west, east, south, north] = layers.find((layer) => layer.extent)?.extent ?? [Infinity, -Infinity, Infinity, -Infinity];
  for (const { at } of sites) {
    if (!at) continue;
    [west, east] = [Math.min(west, at[0]), Math.max(east, at[0])];
    [south, north] = [Math.min(south, at[1]), Math.max(north, at[1])];
  }
  const scale = Math.min(view.width / (east - west), view.height / (north - south));
  Object.assign(view, { x: (west + east) / 2, y: (south + north) / 2, whole: true });
  view.scale = view.wholeScale = Number.isFinite(scale) ? 0.94 * scale : 1;
  redraw();
}

function zoom(factor, px = view.width / 2, py = view.height / 2) {
  const scale = Math.min(Math.max(view.scale * factor, view.wholeScale / 4), Math.max(50, view.wholeScale));
  view.x += (px - view.width / 2) * (1 / view.scale - 1 / scale);
  view.y -= (py - view.height / 2) * (1 / view.scale - 1 / scale);
  Object.assign(view, { scale, whole: false });
  redraw();
}

function marker(pen, verdict, x, y, r) {
  const corners = {
    unclear: [[0, -1.3], [1.2, 0.9], [-1.2, 0.9]],
    flat: [[-1, -1], [1, -1], [1, 1], [-1, 1]],
    too_quiet: [[-1, -1], [1, 1], [0, 0], [1, -1], [-1, 1], [0, 0]],
    borehole: [[0, -1], [1, 0], [0, 1], [-1, 0]],
  }[verdict === "too_short" ? "too_quiet" : verdict];
  pen.beginPath();
  if (corners) corners.forEach(([dx, dy]) => pen.lineTo(x + dx * r, y + dy * r));
  else pen.arc(x, y, r, 0, 2 * Math.PI);
  pen.closePath();
}

function label(pen, text, x, y, colour) {
  Object.assign(pen, { strokeStyle: "#fff", fillStyle: colour, lineWidth: 3, lineJoin: "round" });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

function drawSites(pen) {
  const layer = view.layer, visible = [];
  sites.forEach((site, index) => {
    if (!site.at) return;
    const [x, y] = toScreen(site.at);
    if (x > -9 && y > -9 && x < view.width + 9 && y < view.height + 9) visible.push([index, x, y]);
  });
  const r = Math.min(6, Math.max(1.2, 70 / Math.sqrt(visible.length)));
  Object.assign(pen, { strokeStyle: INK, lineWidth: r > 3 ? 1 : 0.6 });
  for (const [index, x, y] of visible) {
    const used = layer?.used[index];
    pen.fillStyle = used ? layer.palette[layer.shades[index]] : "#fff";
    if (visible.length > 3000) {
      pen.fillRect(x - r, y - r, 2 * r, 2 * r);
      continue;
    }
    marker(pen, sites[index].verdict, x, y, r);
    pen.fill();
    pen.stroke();
  }
  if (visible.length <= 60) for (const [index, x, y] of visible) label(pen, sites[index].name.slice(0, 24), x + 9, y - 6, INK);
}

function drawOverlays(pen) {
  for (const { name, line } of sections) {
    const points = line.map(toScreen);
    Object.assign(pen, { strokeStyle: RED, lineWidth: 1.2 });
    pen.beginPath();
    points.forEach((point) => pen.lineTo(...point));
    pen.stroke();
    label(pen, name, points[0][0] - 20, points[0][1] + 4, RED);
    label(pen, name + "′", points.at(-1)[0] - 20, points.at(-1)[1] + 4, RED);
  }
  Object.assign(pen, { strokeStyle: RED, lineWidth: 1.5 });
  for (const at of boreholes) {
    marker(pen, "borehole", ...toScreen(at), 9);
    pen.stroke();
  }
}

function drawScaleBar(pen) {
  const most = 140 / view.scale, decade = 10 ** Math.floor(Math.log10(most));
  const metres = decade * [5, 2, 1].find((step) => step * decade <= most * 1.001);
  label(pen, metres >= 1000 ? `${metres / 1000} km` : `${metres} m`, 12, view.height - 18, INK);
  pen.fillRect(12, view.height - 13, metres * view.scale, 3);
}

function draw() {
  const pen = canvas.getContext("2d"), layer = view.layer;
  view.queued = false;
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, view.width, view.height);
  pen.font = "12px system-ui, sans-serif";
  if (layer?.picture?.complete) {
    const [west, east, south, north] = layer.extent;
    pen.imageSmoothingEnabled = false;
    pen.drawImage(layer.picture, ...toScreen([west, north]), (east - west) * view.scale, (north - south) * view.scale);
  }
  drawOverlays(pen);
  drawSites(pen);
  const chosen = sites[view.selected]?.at;
  for (const [strokeStyle, lineWidth] of chosen ? [["#fff", 5], [RED, 2.5]] : []) {
    marker(Object.assign(pen, { strokeStyle, lineWidth }), "clear", ...toScreen(chosen), 11);
    pen.stroke();
  }
  drawScaleBar(pen);
}

function redraw() {
  if (!view.queued) requestAnimationFrame(draw);
  view.queued = true;
}

function siteAt(px, py) {
  let best = -1, least = PICK_PIXELS;
  sites.forEach(({ at }, index) => {
    if (!at) return;
    const [x, y] = toScreen(at), distance = Math.hypot(x - px, y - py);
    if (distance < least) [best, least] = [index, distance];
  });
  return best;
}

function showLayer(layer) {
  view.layer = layer;
  for (const other of layers) other.button.setAttribute("aria-pressed", other === layer);
  byId("ramp").style.background = `linear-gradient(to right, ${layer.palette.filter((_, i) => i % 2 === 0).join()})`;
  byId("ramp").replaceChildren(...layer.ticks.map(([value, at]) => element("span", value, { style: `left:${100 * at}%` })));
  byId("about").textContent = `${layer.title}${layer.unit ? ` (${layer.unit})` : ""}: ${layer.about}.`;
  redraw();
}

function followPointers() {
  const down = new Map();
  let travelled = 0;
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    travelled = down.size ? Infinity : 0;
    down.set(event.pointerId, [event.offsetX, event.offsetY]);
  });
  canvas.addEventListener("pointermove", ({ pointerId, offsetX: x, offsetY: y }) => {
    const last = down.get(pointerId);
    if (!last) {
      const site = sites[siteAt(x, y)];
      canvas.title = site?.name ?? "";
      canvas.style.cursor = site ? "pointer" : "";
      return;
    }
    const other = [...down].find(([id]) => id !== pointerId)?.[1];
    down.set(pointerId, [x, y]);
    if (other) return zoom(Math.hypot(x - other[0], y - other[1]) / (Math.hypot(last[0] - other[0], last[1] - other[1]) || 1), ...other);
    travelled += Math.hypot(x - last[0], y - last[1]);
    Object.assign(view, { x: view.x - (x - last[0]) / view.scale, y: view.y + (y - last[1]) / view.scale, whole: false });
    redraw();
  });
  canvas.addEventListener("pointerup", (event) => {
    const index = down.delete(event.pointerId) && travelled < 5 ? siteAt(event.offsetX, event.offsetY) : -1;
    if (index >= 0) showSite(index);
  });
  canvas.addEventListener("pointercancel", (event) => down.delete(event.pointerId));
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.002)), event.offsetX, event.offsetY);
  }, { passive: false });
}

function resize() {
  Object.assign(view, { width: canvas.clientWidth, height: canvas.clientHeight });
  canvas.width = view.width * devicePixelRatio;
  canvas.height = view.height * devicePixelRatio;
  if (view.whole) fit();
  redraw();
}

for (const layer of layers) {
  Object.assign(layer, { shades: bytes(layer.shades), used: bytes(layer.used), button: element("button", layer.title) });
  if (layer.image) layer.picture = Object.assign(new Image(), { onload: redraw, src: layer.image });
  layer.button.addEventListener("click", () => showLayer(layer));
  byId("layers").append(layer.button);
}
if (layers.length) showLayer(layers[0]);
byId("zoom-in").addEventListener("click", () => zoom(2));
byId("zoom-out").addEventListener("click", () => zoom(0.5));
byId("zoom-all").addEventListener("click", fit);
followPointers();
resize();
new ResizeObserver(resize).observe(canvas);
