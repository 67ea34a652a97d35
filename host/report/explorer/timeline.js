// The waveforms and the binary signals, on one time axis.

const LEFT_PX = 46, RIGHT_PX = 8, AXIS_PX = 22; // the borders of each panel, as in explorer.css
const timeRange = new Bokeh.Range1d({ start: 0, end: 1 });
const frameWidth = () => Math.max(byId("track").clientWidth, 1);

/** A channel within the span: its samples, or the least and the greatest of those that share a pixel. */
function curve(end, channel, factor) {
  const [from, to] = state.span, pixel = (to - from) / (frameWidth() * devicePixelRatio);
  const x = [], y = [], scale = end.scales[channel] * factor;
  let peak = 0, thinned = false;
  for (const piece of end.pieces) {
    const count = piece.counts.length / 6, counts = piece.counts.subarray(channel * count, (channel + 1) * count);
    const first = Math.max(Math.floor((from - piece.start) / piece.step), 0);
    const last = Math.min(Math.ceil((to - piece.start) / piece.step), count - 1);
    const group = Math.max(Math.floor(pixel / piece.step), 1);
    const add = (k) => {
      x.push(toAxis(piece.start + k * piece.step));
      y.push(scale * counts[k]);
      peak = Math.max(peak, Math.abs(scale * counts[k]));
    };
    if (first > last) continue;
    if (!piece.joined && x.length) { x.push(NaN); y.push(NaN); }
    thinned ||= piece.thinned && piece.step > 2 * pixel;
    for (let at = first; at <= last; at += group) {
      let low = at, high = at;
      for (let k = at + 1; k < at + group && k <= last; k++) {
        if (counts[k] < counts[low]) low = k;
        if (counts[k] > counts[high]) high = k;
      }
      add(Math.min(low, high));
      if (low !== high) add(Math.max(low, high));
    }
  }
  return { x, y, peak, thinned };
}

/** A panel on the time axis, with the faults and the two relays' trips marked. */
function timePanel(element, yRange, options = {}) {
  const hasAxis = element.classList.contains("with-axis");
  const plot = figure({
    x_range: timeRange, y_range: yRange, x_axis_location: hasAxis ? "below" : null, min_border_left: LEFT_PX,
    min_border_right: RIGHT_PX, min_border_top: 0, min_border_bottom: hasAxis ? AXIS_PX : 0, ...options,
  }, "width");
  const marks = [
    [data.faults.map((fault) => fault.inception), { line_color: INK, line_dash: "dashed" }],
    [data.trips.map((trip) => trip.time), { line_color: data.colours.trip }],
    [data.realTrips, { line_color: data.colours.recorder, line_dash: "dotted", line_width: 2 }],
  ].map(([instants, style]) => [instants, glyph(plot, "vspan", ["x"], style)]);
  const drawMarks = () => marks.forEach(([instants, fill]) => fill({ x: instants.map(toAxis) }));
  return { plot, element, drawMarks };
}

function wavePanel(element) {
  const end = data.ends[element.dataset.end], kind = element.dataset.kind, first = kind === "v" ? 0 : 3;
  const yRange = new Bokeh.Range1d({ start: -1, end: 1 }), panel = timePanel(element, yRange);
  panel.plot.yaxis.ticker = new Bokeh.BasicTicker({ desired_num_ticks: 4 });
  panel.plot.yaxis.formatter = new Bokeh.PrintfTickFormatter({ format: "%g" });
  const fills = data.colours.phases.map((colour) => glyph(panel.plot, "line", ["x", "y"], { line_color: colour, line_width: 1.2 }));
  panel.draw = () => {
    const { factor } = unitOf(kind), curves = fills.map((_, phase) => curve(end, first + phase, factor));
    curves.forEach(({ x, y }, phase) => fills[phase]({ x, y }));
    // A dead channel's noise must not fill the panel.
    const top = 1.15 * Math.max(0.1 * factor * data.rated[first / 3], ...curves.map((each) => each.peak));
    yRange.setv({ start: -top, end: top });
    element.parentElement.classList.toggle("thinned", curves[0].thinned);
  };
  return panel;
}

const shownLanes = () => all("#lanes li").filter((row) => !row.hidden);

function lanePanel(element) {
  const yRange = new Bokeh.Range1d({ start: 1, end: 0 });
  const panel = timePanel(element, yRange, { y_axis_location: null });
  for (const grid of panel.plot.ygrids) grid.visible = false;
  const fillRules = glyph(panel.plot, "hspan", ["y"], { line_color: "#d5dade" });
  const fillBars = glyph(panel.plot, "quad", ["left", "right", "top", "bottom", "color"]);
  panel.draw = () => {
    const rows = shownLanes(), [from, to] = state.span, pixel = (to - from) / frameWidth();
    const bars = { left: [], right: [], top: [], bottom: [], color: [] }, y = [];
    rows.forEach((row, place) => {
      const lane = data.lanes[row.dataset.lane];
      if (!lane) return; // a heading
      y.push(place + 0.5);
      for (let k = 0; k < lane.spans.length; k += 2) {
        const on = Math.max(lane.spans[k], from), off = Math.min(lane.spans[k + 1], to);
        if (on > off) continue;
        bars.left.push(toAxis(on));
        bars.right.push(toAxis(Math.max(off, on + pixel)));
        bars.top.push(place + 0.25);
        bars.bottom.push(place + 0.75);
        bars.color.push(data.colours[lane.kind]);
      }
    });
    yRange.start = Math.max(rows.length, 1);
    fillRules({ y });
    fillBars(bars);
  };
  return panel;
}

const timePanels = [...all(".plot[data-kind]").map(wavePanel), lanePanel(byId("signals"))];

function drawTimeline() {
  for (const panel of timePanels) {
    panel.draw();
    panel.drawMarks();
  }
}

/** The cursor lies over the panels, so that moving it redraws none of them. */
function drawTimeCursor() {
  const now = times[state.cursor], [from, to] = state.span, share = (now - from) / (to - from);
  byId("cursor").style.left = `${100 * clamp(share, 0, 1)}%`;
  byId("cursor").classList.toggle("outside", share < 0 || share > 1);
  for (const row of all("#lanes [data-lane]")) {
    const { spans } = data.lanes[row.dataset.lane], next = spans.findIndex((edge) => edge > now);
    row.classList.toggle("on", next < 0 ? spans.at(-1) >= now : next % 2 === 1);
  }
}
