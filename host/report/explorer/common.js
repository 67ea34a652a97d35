// The data, the state that all panels share, and what they all need. Users' text never passes through the scripts.

const byId = (id) => document.getElementById(id);
const all = (selector) => [...document.querySelectorAll(selector)];
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
if (!window.Bokeh) return byId("no-library")?.removeAttribute("hidden"); // all these files are one function
const data = JSON.parse(byId("data").textContent);
const INK = "#1d2329", FAINT = "#59636e";

function unpack(text, Kind) {
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = letters.charCodeAt(k);
  return new Kind(bytes.buffer);
}

const times = unpack(data.times, Float64Array); // on which the cursor can stand
for (const end of data.ends) {
  for (const piece of end.pieces) piece.counts = unpack(piece.counts, Int16Array);
  for (const key in end.phasors) end.phasors[key] = unpack(end.phasors[key], Float32Array);
}

const state = {
  fault: null,
  origin: 0, // the time axis counts milliseconds from here
  span: data.span,
  cursor: 0, // a place in `times`
  loop: "AG",
  primary: false,
};

const toAxis = (seconds) => 1000 * (seconds - state.origin);
const fromAxis = (ms) => state.origin + ms / 1000;

/** The last place in `times` that is not after an instant, or else the first. */
function placeOf(seconds) {
  let low = 0, high = times.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (times[middle] <= seconds + 1e-7) low = middle;
    else high = middle - 1;
  }
  return low;
}

function phasor(end, key, place = state.cursor) {
  const values = data.ends[end].phasors[key], re = values[2 * place], im = values[2 * place + 1];
  return { re, im, size: Math.hypot(re, im), angle: Math.atan2(im, re) };
}

/** The unit in which a kind of value (v, i or z) is shown, and the factor from secondary to it. */
function unitOf(kind) {
  const [vt, ct] = data.ratios;
  const primary = { v: [vt / 1000, "kV"], i: [ct / 1000, "kA"], z: [vt / ct, "Ω"] };
  const [factor, name] = state.primary ? primary[kind] : [1, { v: "V", i: "A", z: "Ω" }[kind]];
  return { factor, name };
}

const signed = (text) => (Number(text) === 0 ? text.replace("-", "") : text.replace("-", "−"));

/** Four significant digits, with no exponent. */
function number(value) {
  return signed(value.toFixed(clamp(3 - Math.floor(Math.log10(Math.abs(value))), 0, 4)));
}

/** A figure with no toolbar. The wheel zooms only with Ctrl, which a pinch also sends, so that the page still scrolls. */
function figure(options, dimensions) {
  const wheel = new Bokeh.WheelZoomTool({ dimensions, modifiers: { ctrl: true }, maintain_focus: false, zoom_on_axis: false });
  const plot = Bokeh.Plotting.figure({
    sizing_mode: "stretch_both", toolbar_location: null, tools: [wheel], outline_line_color: "#aab2ba", ...options,
  });
  plot.toolbar.active_scroll = wheel;
  for (const axis of [...plot.xaxes, ...plot.yaxes]) {
    axis.setv({
      axis_line_color: null, minor_tick_line_color: null, major_tick_line_color: "#aab2ba", major_tick_in: 0,
      major_tick_out: 4, major_label_text_color: FAINT, major_label_text_font_size: "11px", major_label_standoff: 2,
    });
  }
  for (const grid of [...plot.xgrids, ...plot.ygrids]) grid.grid_line_color = "#e9ecef";
  return plot;
}

/** Add a glyph whose named properties come from columns, and return the function that fills them. */
function glyph(plot, kind, columns, style = {}) {
  const source = new Bokeh.ColumnDataSource({ data: Object.fromEntries(columns.map((name) => [name, []])) });
  const fields = Object.fromEntries(columns.map((field) => [field, { field }]));
  if (columns.length === 1) plot[kind](fields[columns[0]], { ...style, source }); // a span takes it only by position
  else plot[kind]({ ...fields, ...style, source });
  return (values) => { source.data = values; };
}

/** Run some work before the next frame, once however often it is asked for. */
function oncePerFrame(work) {
  let asked = false;
  return () => {
    if (!asked) requestAnimationFrame(() => { asked = false; work(); });
    asked = true;
  };
}
