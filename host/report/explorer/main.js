// The controls, and the start.

const SHORTEST_CYCLES = 0.05;
const CLICK_PX = 4; // a shorter drag is a click
const PAPER_PX = { width: 680, height: 940 }; // within the margins of both A4 and Letter
const SMALLEST_PRINT = 0.4; // beyond this the explorer takes a second sheet

function setCursor(place) {
  state.cursor = clamp(place, 0, times.length - 1);
  drawTimeCursor();
  drawReadings();
  plane.drawPath();
}

function setSpan(from, to) {
  const [first, last] = data.whole, length = Math.min(Math.max(to - from, SHORTEST_CYCLES * data.cycle), last - first);
  const start = clamp(from, first, last - length);
  state.span = [start, start + length];
  timeRange.setv({ start: toAxis(start), end: toAxis(start + length) });
  byId("span").textContent = `${start.toFixed(4)} to ${(start + length).toFixed(4)} s`;
  drawTimeline();
  setCursor(state.cursor);
}

/** Move the cursor, and the span too if it would be out of sight. */
function goTo(place) {
  setCursor(place);
  const now = times[state.cursor], [from, to] = state.span;
  if (now < from || now > to) setSpan(now - (to - from) / 2, now + (to - from) / 2);
}

function zoom(scale) {
  const [from, to] = state.span, now = times[state.cursor], about = from <= now && now <= to ? now : (from + to) / 2;
  setSpan(about - scale * (about - from), about + scale * (to - about));
}

function shift(share) {
  const [from, to] = state.span;
  setSpan(from + share * (to - from), to + share * (to - from));
}

function setLoop(loop) {
  byId("loop").value = state.loop = loop;
  plane.drawSettings();
  setCursor(state.cursor);
}

function setFault(fault) {
  state.fault = fault;
  state.origin = fault?.inception ?? 0;
  state.cursor = placeOf(fault?.steady ?? data.trips[0]?.time ?? (data.span[0] + data.span[1]) / 2);
  setSpan(...(fault?.span ?? data.span));
  const loops = [...byId("loop").options].map((option) => option.value);
  setLoop([fault?.loop, data.trips[0]?.loops[0], "AG"].find((loop) => loops.includes(loop)));
  plane.fit();
}

function setSide() {
  state.primary = byId("side")?.value === "primary";
  drawUnits();
  drawTimeline();
  setLoop(state.loop);
  plane.fit();
}

function setLanes() {
  for (const row of all("#lanes .more")) row.hidden = !byId("more")?.checked;
  drawTimeline();
}

const chosenFault = () => data.faults[byId("fault")?.value] ?? null;

/** The first place at which a change at this instant shows. */
const placeAfter = (seconds) => Math.min(placeOf(seconds - 2e-7) + (seconds > times[0]), times.length - 1);

function toChange(way) {
  const edges = shownLanes().flatMap((row) => data.lanes[row.dataset.lane]?.spans ?? []);
  const places = [...edges, ...data.faults.map((fault) => fault.inception)].map(placeAfter);
  const beyond = places.filter((place) => way * (place - state.cursor) > 0);
  if (beyond.length) goTo(beyond.reduce((a, b) => (way * a < way * b ? a : b)));
}

function step(way, wholeCycle) {
  const far = placeOf(times[state.cursor] + (way + 1 / 128) * data.cycle);
  goTo(wholeCycle && far !== state.cursor ? far : state.cursor + way);
}

const ACTIONS = {
  in: () => zoom(0.5),
  out: () => zoom(2),
  earlier: () => shift(-0.25),
  later: () => shift(0.25),
  fault: () => setSpan(...(state.fault?.span ?? data.span)),
  whole: () => setSpan(...data.whole),
  planeIn: () => plane.move(1 / 1.5),
  planeOut: () => plane.move(1.5),
  zones: () => plane.fit(0),
  load: () => plane.fit(Infinity),
};
const TIME_KEYS = {
  ArrowLeft: (event) => step(-1, event.shiftKey),
  ArrowRight: (event) => step(1, event.shiftKey),
  PageUp: () => toChange(-1),
  PageDown: () => toChange(1),
  Home: () => goTo(0),
  End: () => goTo(times.length - 1),
  "+": ACTIONS.in, "=": ACTIONS.in, "-": ACTIONS.out, f: ACTIONS.fault, w: ACTIONS.whole,
};
const PLANE_KEYS = {
  ArrowLeft: () => plane.move(1, -0.1),
  ArrowRight: () => plane.move(1, 0.1),
  ArrowDown: () => plane.move(1, 0, -0.1),
  ArrowUp: () => plane.move(1, 0, 0.1),
  "+": ACTIONS.planeIn, "=": ACTIONS.planeIn, "-": ACTIONS.planeOut, f: () => plane.fit(),
};

function listenToKeys(element, keys) {
  element.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.altKey || event.metaKey || !Object.hasOwn(keys, event.key)) return;
    event.preventDefault();
    keys[event.key](event);
  });
}

/** Call `begin` when the main button goes down. It returns what to do on each move, and at the end.
 * The library's own drags are not used: they are lost if the hand rests for a moment before it moves. */
function onDrag(element, begin) {
  element.addEventListener("pointerdown", (down) => {
    const drag = down.button === 0 && begin(down);
    if (!drag) return;
    const finished = new AbortController(), options = { capture: true, signal: finished.signal };
    const finish = (event) => { finished.abort(); drag.end?.(event); };
    element.focus({ preventScroll: true });
    element.setPointerCapture(down.pointerId);
    down.stopPropagation();
    element.addEventListener("pointermove", drag.move, options);
    element.addEventListener("pointerup", finish, options);
    element.addEventListener("pointercancel", finish, options);
  }, true);
}

/** A click puts the cursor somewhere, and the cursor can be dragged. Any other drag zooms. */
function dragOnPanels(down) {
  const { left, width } = byId("track").getBoundingClientRect(), [from, to] = state.span, band = byId("band");
  const shareAt = (event) => clamp((event.clientX - left) / width, 0, 1);
  const timeAt = (event) => from + shareAt(event) * (to - from);
  const follow = (event) => {
    const seconds = timeAt(event), before = placeOf(seconds);
    setCursor(before + (times[before + 1] - seconds < seconds - times[before]));
  };
  if (down.target.id === "cursor") return { move: follow };
  return down.clientX >= left && {
    move(event) {
      band.style.left = `${100 * Math.min(shareAt(down), shareAt(event))}%`;
      band.style.width = `${100 * Math.abs(shareAt(down) - shareAt(event))}%`;
    },
    end(event) {
      band.style.width = 0;
      if (event.type === "pointercancel") return; // a finger has scrolled the page
      if (Math.abs(event.clientX - down.clientX) < CLICK_PX) follow(event);
      else setSpan(...[timeAt(down), timeAt(event)].sort((a, b) => a - b));
    },
  };
}

function dragOnPlane(last) {
  return { move(event) { plane.drag(event.clientX - last.clientX, event.clientY - last.clientY); last = event; } };
}

function listen() {
  for (const button of all("[data-action]")) button.addEventListener("click", ACTIONS[button.dataset.action]);
  for (const button of all("[data-time]")) {
    button.addEventListener("click", () => {
      goTo(placeAfter(Number(button.dataset.time)));
      byId("explorer").scrollIntoView();
      byId("panels").focus({ preventScroll: true });
    });
  }
  byId("fault")?.addEventListener("change", () => setFault(chosenFault()));
  byId("loop").addEventListener("change", (event) => setLoop(event.target.value));
  byId("side")?.addEventListener("change", setSide);
  byId("more")?.addEventListener("change", setLanes);
  byId("time").addEventListener("change", ({ target }) => {
    const seconds = Number.parseFloat(target.value.replace(",", "."));
    goTo(Number.isFinite(seconds) ? placeOf(seconds) : state.cursor);
  });
  listenToKeys(byId("panels"), TIME_KEYS);
  listenToKeys(plane.element, PLANE_KEYS);
  onDrag(byId("panels"), dragOnPanels);
  onDrag(plane.element, dragOnPlane);

  timeRange.change.connect(oncePerFrame(() => {
    const span = [timeRange.start, timeRange.end].map(fromAxis);
    if (span.some((edge, k) => Math.abs(edge - state.span[k]) > 1e-9)) setSpan(...span);
  }));
  addEventListener("resize", oncePerFrame(() => { drawTimeline(); plane.move(1); }));

  // A canvas is not drawn again for paper, so the explorer keeps its layout and is scaled as a whole.
  const { style } = byId("explorer");
  addEventListener("beforeprint", () => {
    if (style.width) return; // a preview may ask twice
    const { clientWidth: width, clientHeight: height } = byId("explorer");
    style.width = `${width}px`;
    style.setProperty("--print-scale", Math.min(PAPER_PX.width / width, Math.max(PAPER_PX.height / height, SMALLEST_PRINT), 1));
  });
  addEventListener("afterprint", () => style.removeProperty("width"));
}

async function start() {
  byId("explorer").hidden = false;
  setFault(chosenFault());
  setSide(); // a browser may have restored the controls on reloading
  setLanes();
  listen();
  const panels = [...timePanels, plane], plots = new Bokeh.Document();
  for (const { plot } of panels) plots.add_root(plot);
  await Bokeh.embed.add_document_standalone(plots, document.body, panels.map(({ element }) => element));
  byId("explorer").dataset.ready = performance.now().toFixed(0);
}

start();
