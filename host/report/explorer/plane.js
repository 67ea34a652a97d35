// The impedance plane: the zones, the line, the load area, and one loop's path.

const PLANE_LEFT_PX = 40;
const FARTHEST = 4; // times the zones' size: to show more would shrink them to a dot

const plane = (() => {
  const element = byId("plane"), { zones, line, load } = data.plane;
  const [rRange, xRange] = [0, 1].map(() => new Bokeh.Range1d({ start: -1, end: 1 }));
  const plot = figure({
    x_range: rRange, y_range: xRange, min_border_left: PLANE_LEFT_PX, min_border_right: 1, min_border_top: 1,
    min_border_bottom: AXIS_PX,
  }, "both");
  for (const axis of [...plot.xaxes, ...plot.yaxes]) axis.formatter = new Bokeh.PrintfTickFormatter({ format: "%g" });
  plot.hspan([0], { line_color: "#aab2ba" });
  plot.vspan([0], { line_color: "#aab2ba" });

  const layer = (kind, style) => {
    const fill = glyph(plot, kind, ["x", "y"], style);
    return (ohms) => {
      const { factor } = unitOf("z"), scaled = (values) => (values ?? []).map((value) => factor * value);
      fill({ x: scaled(ohms?.r), y: scaled(ohms?.x) });
    };
  };
  const loadStyle = { fill_color: "#bf8700", fill_alpha: 0.13, line_color: "#bf8700", line_alpha: 0.6 };
  const fillLoad = [1, -1].map(() => layer("patch", loadStyle));
  const fillZones = zones.map(({ colour }) => layer("patch", { color: colour, fill_alpha: 0.06, line_width: 1.3 }));
  const fillLine = layer("line", { line_color: INK, line_width: 2 });
  const fillBuses = layer("scatter", { marker: "square", size: 5, color: INK });
  const fillLater = layer("line", { line_color: data.colours.pickup, line_alpha: 0.25 });
  const fillEarlier = layer("line", { line_color: data.colours.pickup, line_width: 1.6 });
  const fillTrip = layer("scatter", { size: 12, fill_color: null, line_color: data.colours.trip, line_width: 1.6 });
  const fillFault = layer("scatter", { marker: "x", size: 12, line_color: INK, line_width: 1.6 });
  const fillNow = layer("scatter", { size: 9, fill_color: data.colours.pickup, line_color: "white", name: "now" });

  const outlines = () => zones.map((zone) => (state.loop.endsWith("G") ? zone.earth : zone.phase));
  const faultPoint = () => (state.fault?.loop === state.loop ? state.fault.impedance : null);

  function points(places) {
    const ohms = places.map((place) => phasor(0, `z${state.loop.toLowerCase()}`, place));
    return { r: ohms.map(({ re }) => re), x: ohms.map(({ im }) => im) };
  }

  const path = (first, last) => points(Array.from({ length: last - first + 1 }, (_, k) => first + k));

  const framePx = () => [element.clientWidth - PLANE_LEFT_PX - 1, element.clientHeight - AXIS_PX - 1];

  /** Show a box of at least this size, with an ohm as wide as it is high. */
  function show(r, x, width, height) {
    const [across, up] = framePx();
    const half = Math.max(width / across, height / up) / 2;
    rRange.setv({ start: r - half * across, end: r + half * across });
    xRange.setv({ start: x - half * up, end: x + half * up });
  }

  /** The line, the zones, the fault, and the load area's edge if it is within so many times the zones' size. */
  function fit(loadWithin = FARTHEST) {
    const shown = [line, ...outlines().map((outline) => outline.frame)];
    const extent = (each) => Math.max(...each.r.map(Math.abs), ...each.x.map(Math.abs));
    const size = Math.max(...shown.map(extent));
    const side = phasor(0, `z${state.loop.toLowerCase()}`, placeOf(state.span[0])).re < 0 ? -1 : 1;
    if (faultPoint() && extent(faultPoint()) < FARTHEST * size) shown.push(faultPoint());
    if (load && load.ohm < loadWithin * size) shown.push({ r: [1.1 * side * load.ohm], x: [0] });
    const [[r, width], [x, height]] = ["r", "x"].map((axis) => {
      const values = shown.flatMap((each) => each[axis]).map((value) => value * unitOf("z").factor);
      const low = Math.min(...values), high = Math.max(...values);
      return [(low + high) / 2, 1.15 * (high - low)];
    });
    show(r, x, width, height);
  }

  /** Scale the picture about its middle, and move it by shares of its size. */
  function move(scale, right = 0, up = 0) {
    const width = rRange.end - rRange.start, height = xRange.end - xRange.start;
    show(rRange.start + (0.5 + right) * width, xRange.start + (0.5 + up) * height, scale * width, scale * height);
  }

  const drag = (rightPx, downPx) => move(1, -rightPx / framePx()[0], downPx / framePx()[1]);

  function drawSettings() {
    [1, -1].forEach((sign, k) => fillLoad[k](load && { r: load.r.map((r) => sign * r), x: load.x }));
    outlines().forEach((outline, k) => fillZones[k](outline));
    fillLine(line);
    fillBuses(line);
    fillFault(faultPoint());
  }

  function drawPath() {
    const [first, last] = state.span.map(placeOf), now = clamp(state.cursor, first, last);
    const trips = data.trips.filter(({ time, loops }) => loops.includes(state.loop) && state.span[0] <= time && time <= state.span[1]);
    fillEarlier(path(first, now));
    fillLater(path(now, last));
    fillTrip(points(trips.map(({ time }) => placeOf(time))));
    fillNow(path(state.cursor, state.cursor));
  }

  return { plot, element, fit, move, drag, drawSettings, drawPath };
})();
