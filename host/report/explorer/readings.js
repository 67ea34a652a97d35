// The values at the cursor: its time, the tables, and the phasor diagrams.

const NOISE = 0.005; // of rated: a smaller phasor has no angle worth showing

function wallClock(seconds) {
  const tenths = Math.round(1e4 * (data.clock + seconds)) % 864e6; // of a millisecond, in the day
  return `${new Date(Math.floor(tenths / 10)).toISOString().slice(11, 23)}${tenths % 10}`;
}

const ratedOf = (kind) => ({ v: data.rated[0], i: data.rated[1], z: 0 })[kind];

function drawTime() {
  const now = times[state.cursor], since = toAxis(now);
  const parts = [
    state.fault && `${since < 0 ? "" : "+"}${signed(since.toFixed(1))} ms from the fault`,
    data.clock !== null && wallClock(now),
  ].filter(Boolean);
  byId("time").value = now.toFixed(5);
  byId("when").textContent = parts.join(" · ");
  byId("panels").setAttribute("aria-valuenow", now.toFixed(5));
  byId("panels").setAttribute("aria-valuetext", [`${now.toFixed(4)} s`, ...parts].join(", "));
}

function drawTables() {
  for (const cell of all("[data-phasor]")) {
    const key = cell.dataset.phasor, value = phasor(cell.closest("[data-end]").dataset.end, key);
    const degrees = signed((value.angle * 180 / Math.PI).toFixed(1));
    cell.textContent = Number.isFinite(value.size) ? number(value.size * unitOf(key[0]).factor) : "–";
    cell.nextElementSibling.textContent = value.size > NOISE * ratedOf(key[0]) ? `∠${degrees}°` : "";
  }
  for (const row of all("[data-loop]")) row.classList.toggle("chosen", row.dataset.loop === state.loop);
  const { re, im, size } = phasor(0, `z${state.loop.toLowerCase()}`), { factor } = unitOf("z");
  byId("impedance").textContent = Number.isFinite(size)
    ? `${state.loop}: R ${number(factor * re)}, X ${number(factor * im)} Ω`
    : `${state.loop}: too little current`;
}

/** The circle is rated voltage, and the largest of the three currents. */
function drawDiagram(diagram) {
  const end = diagram.closest("[data-end]").dataset.end;
  const largest = (kind) => Math.max(...[..."abc"].map((phase) => phasor(end, kind + phase).size || 0));
  const radius = { v: Math.max(ratedOf("v"), largest("v") / 1.1), i: Math.max(0.1 * ratedOf("i"), largest("i")) };
  for (const arrow of diagram.querySelectorAll("[data-arrow]")) {
    const key = arrow.dataset.arrow, { size, angle } = phasor(end, key), length = 100 * size / radius[key[0]];
    const [shaft, label] = arrow.children;
    arrow.setAttribute("visibility", length > 3 ? "visible" : "hidden");
    if (!(length > 3)) continue;
    const head = Math.min(12, length);
    shaft.setAttribute("d", `M0 0H${length}m${-head} ${-head / 3}l${head} ${head / 3}l${-head} ${head / 3}`);
    shaft.setAttribute("transform", `rotate(${-angle * 180 / Math.PI})`);
    // A voltage's name is on one side of its tip, and a current's on the other, so that they never cover each other.
    const aside = angle + (key[0] === "v" ? 14 : -14) / (length + 12);
    label.setAttribute("x", (length + 14) * Math.cos(aside));
    label.setAttribute("y", -(length + 14) * Math.sin(aside));
    label.setAttribute("visibility", length > 20 ? "inherit" : "hidden");
  }
}

function drawReadings() {
  drawTime();
  drawTables();
  all(".diagram").forEach(drawDiagram);
}

function drawUnits() {
  for (const label of all("[data-unit]")) label.textContent = unitOf(label.dataset.unit).name;
}
