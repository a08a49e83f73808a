// A chart in SVG: panels one above another, on one x axis. Plotting libraries take longer to start than the whole page.
//
// A panel is { axis, share, series }, where `share` is of the height. A series is { style, line, points }: the class
// of its elements, the points that a line joins, and the points that get markers. A point is { x, y, text, choose }.

const CHART_MARGIN = { right: 8, top: 6, bottom: 38, between: 14 };
const MARKER_RADII = { full: 3, any: 4, ring: 8 };
// The room for a title or a tick's label, in pixels.
const LABEL = { height: 15, characterWidth: 7.5 };
// A point is picked from this far away, in pixels.
const PICKING_REACH = 24;

function svgElement(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

// The map from an axis's values onto the pixels from `start` to `end`.
function inPixels({ position, low, high }, start, end) {
  return (value) => start + ((position(value) - low) / (high - low)) * (end - start);
}

const widestLabel = (ticks) => Math.max(0, ...ticks.map(([, text]) => text.length)) * LABEL.characterWidth;

class Chart {
  content = null;
  // Each point that has a text, with its place in pixels.
  placed = [];

  constructor(id) {
    this.svg = byId(id);
    this.caption = byId(`${id}-caption`);
    this.svg.onpointermove = (event) => this.describe(this.pointNear(event));
    this.svg.onpointerleave = (event) => {
      if (event.pointerType === "mouse") this.describe(null);
    };
    this.svg.onclick = (event) => {
      const point = this.pointNear(event);
      this.describe(point);
      point?.choose?.();
    };
    new ResizeObserver(() => this.draw()).observe(this.svg.parentElement);
  }

  // `caption` stands below the chart while the pointer is at no point.
  show(xAxis, panels, caption) {
    this.content = { xAxis, panels, caption };
    this.describe(null);
    this.draw();
  }

  describe(point) {
    this.caption.textContent = point?.text ?? this.content.caption;
    this.svg.style.cursor = point?.choose ? "pointer" : "";
  }

  pointNear({ clientX, clientY }) {
    const { left, top } = this.svg.getBoundingClientRect();
    const distance = ({ across, down }) => Math.hypot(left + across - clientX, top + down - clientY);
    const near = this.placed.filter((point) => distance(point) <= PICKING_REACH);
    return near.sort((a, b) => distance(a) - distance(b))[0];
  }

  add(tag, attributes, text) {
    this.svg.append(svgElement(tag, attributes, text));
  }

  drawSeries({ style, line = [], points = [] }, across, down) {
    const corners = line.map(({ x, y }) => `${across(x)},${down(y)}`);
    if (line.length) this.add("polyline", { class: style, points: corners.join(" ") });
    for (const point of points) {
      this.add("circle", { class: style, cx: across(point.x), cy: down(point.y), r: MARKER_RADII[style] });
      if (point.text) this.placed.push({ ...point, across: across(point.x), down: down(point.y) });
    }
  }

  drawPanel({ axis, series, ticks }, { left, right, top, bottom }, across, xTicks) {
    const down = inPixels(axis, bottom, top);
    for (const [x] of xTicks) this.add("line", { class: "grid", x1: across(x), x2: across(x), y1: top, y2: bottom });
    for (const [y, text] of ticks) {
      const style = axis.hasZeroLine && y === 0 ? "zero" : "grid";
      this.add("line", { class: style, x1: left, x2: right, y1: down(y), y2: down(y) });
      this.add("text", { class: "y-label", x: left - 4, y: down(y) }, text);
    }
    this.add("text", { transform: `translate(${LABEL.height / 2} ${(top + bottom) / 2}) rotate(-90)` }, axis.title);
    for (const each of series) this.drawSeries(each, across, down);
  }

  draw() {
    const { width, height } = this.svg.getBoundingClientRect();
    if (!this.content || width === 0) return;
    const { xAxis } = this.content;
    const between = CHART_MARGIN.between * (this.content.panels.length - 1);
    const room = height - CHART_MARGIN.top - CHART_MARGIN.bottom - between;
    const panels = this.content.panels.map((panel) => {
      const ticks = panel.axis.ticks(Math.floor((panel.share * room) / (1.6 * LABEL.height)));
      return { ...panel, ticks };
    });
    const left = 1.5 * LABEL.height + widestLabel(panels.flatMap(({ ticks }) => ticks));
    const right = width - CHART_MARGIN.right;
    const across = inPixels(xAxis, left, right);
    const xTicks = xAxis.ticks(Math.max(2, Math.floor((right - left) / (widestLabel(xAxis.ticks(10)) + 25))));

    this.svg.replaceChildren();
    this.placed = [];
    let top = CHART_MARGIN.top;
    for (const panel of panels) {
      const bottom = top + panel.share * room;
      this.drawPanel(panel, { left, right, top, bottom }, across, xTicks);
      top = bottom + CHART_MARGIN.between;
    }
    for (const [x, text] of xTicks) this.add("text", { x: across(x), y: height - CHART_MARGIN.bottom + 10 }, text);
    this.add("text", { x: (left + right) / 2, y: height - LABEL.height / 2 }, xAxis.title);
  }
}
