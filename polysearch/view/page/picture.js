// The chosen rule in its cell, which is made regular and fitted to the panel.

// The share of the panel's width or height that the cell takes, which leaves a little room to turn it.
const FILL = 0.92;
// No marker's diameter is outside these, in pixels.
const WIDEST = 26;
const LEAST_VISIBLE = 3.5;
// Nodes on the boundary weigh little, and must still show on the cell's outline.
const LEAST_ON_BOUNDARY = 7;
// In a solid some points always lie nearly behind others, so this share of the markers may touch a neighbour.
const MAY_TOUCH = 0.08;

// A parallel projection, from a direction in which few of the catalogue's points line up.
const FIRST_CAMERA = {
  eye: { x: 0.38, y: -1.86, z: 0.63 },
  up: { x: 0, y: 0, z: 1 },
  center: { x: 0, y: 0, z: 0 },
  projection: { type: "orthographic" },
};

// What the user has done to the picture. It is kept when another rule is shown.
const viewing = { camera: FIRST_CAMERA, zoom: 1, hiddenTypes: new Set() };
// What was last drawn: the domain with its group, the panel's size, and the aspect ratio that Plotly was given.
const drawn = { geometry: null, size: null, aspect: null };

const panelSize = () => `${byId("view").clientWidth} × ${byId("view").clientHeight}`;

const vectorOf = ({ x, y, z }) => [x, y, z];
const cross = ([a, b, c], [x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x];
const normalised = (vector) => vector.map((value) => value / Math.hypot(...vector));

// The map from space to (across, up) on the screen.
function projection({ eye, center, up }) {
  const towardsEye = normalised([eye.x - center.x, eye.y - center.y, eye.z - center.z]);
  const across = normalised(cross(vectorOf(up), towardsEye));
  const upwards = cross(towardsEye, across);
  return (place) => [dot(place, across), dot(place, upwards)];
}

// The least and the greatest value along each axis.
function rangesOf(places) {
  return places[0].map((_, axis) => {
    const values = places.map((place) => place[axis]);
    return [Math.min(...values), Math.max(...values)];
  });
}

// Pixels to a unit of length, when these places on the screen just fill the panel.
function fittingScale(places) {
  const [width, height] = rangesOf(places).map(([low, high]) => high - low);
  return FILL * Math.min(byId("view").clientWidth / width, byId("view").clientHeight / height);
}

// For each marker, how wide the largest marker can be before this one touches another. `sizes` are shares of that.
function touchingDiameters(pixels, sizes) {
  const diameters = pixels.map(() => WIDEST);
  const leftToRight = [...pixels.keys()].sort((a, b) => pixels[a][0] - pixels[b][0]);
  leftToRight.forEach((a, position) => {
    for (let next = position + 1; next < pixels.length; next++) {
      const b = leftToRight[next];
      const across = pixels[b][0] - pixels[a][0];
      if (across > WIDEST) break;
      const diameter = (2 * Math.hypot(across, pixels[b][1] - pixels[a][1])) / (sizes[a] + sizes[b]);
      if (diameter < diameters[a]) diameters[a] = diameter;
      if (diameter < diameters[b]) diameters[b] = diameter;
    }
  });
  return diameters.sort((a, b) => a - b);
}

// The least diameter of the heaviest marker, so that a few points in line do not shrink all the others to specks.
function legibleDiameter(count) {
  const SHARE_OF_HEIGHT = 0.02;
  const CROWDED = 500; // past so many points, the markers' total area stays the same
  return SHARE_OF_HEIGHT * byId("view").clientHeight * Math.min(1, Math.sqrt(CROWDED / count));
}

// Areas in proportion to the weights, and as large as leaves all but the share `mayTouch` of the markers apart.
function markerDiameters(pixels, weights, mayTouch) {
  const GAP = 0.85; // short of touching, so that white shows between neighbours
  const heaviest = Math.max(...weights.map(Math.abs));
  const sizes = weights.map((weight) => Math.sqrt(Math.abs(weight) / heaviest));
  const touching = touchingDiameters(pixels, sizes)[Math.floor(mayTouch * sizes.length)];
  const widest = Math.max(legibleDiameter(sizes.length), GAP * touching);
  return sizes.map((size) => Math.max(LEAST_VISIBLE, size * widest));
}

// A cell in the plane. `mayTouch` is for markerDiameters, and `markerScale` turns pixels into Plotly's marker sizes.
function flatStage(corners) {
  const scale = fittingScale(corners);
  const { clientWidth, clientHeight } = byId("view");
  const [xRange, yRange] = rangesOf(corners);
  const axis = ([low, high], pixels) => {
    const middle = (low + high) / 2;
    return { visible: false, range: [middle - pixels / scale / 2, middle + pixels / scale / 2] };
  };
  return {
    hint: "Drag to zoom.",
    mayTouch: 0,
    markerScale: 1,
    toPixels: (place) => place.map((value) => value * scale),
    trace: (places) => ({ type: "scatter", x: places.map((p) => p?.[0]), y: places.map((p) => p?.[1]) }),
    layout: { xaxis: axis(xRange, clientWidth), yaxis: { ...axis(yRange, clientHeight), scaleanchor: "x" } },
  };
}

// Plotly's own `uirevision` forgets the camera when a drag ends outside the plot or a flat cell comes between.
function rememberCamera() {
  const scene = byId("view")._fullLayout?.scene?._scene;
  if (!scene) return;
  viewing.camera = scene.getCamera();
  // In a parallel projection, Plotly zooms by scaling the aspect ratio.
  viewing.zoom *= scene.glplot.getAspectratio().x / drawn.aspect;
}

// The point nearest to the cell's centre that projects to the middle of the cell's picture.
function seenInTheMiddle(corners, onScreen) {
  const units = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];
  const centre = units.map((unit) => sum(corners.map((corner) => dot(corner, unit))) / corners.length);
  const offset = rangesOf(corners.map(onScreen)).map(([low, high], axis) => (low + high) / 2 - onScreen(centre)[axis]);
  return units.map((unit, axis) => centre[axis] + dot(offset, onScreen(unit)));
}

// A cell in space, with the same members as a flat one.
function solidStage(corners) {
  // The cell is fitted as it is first seen, so that it keeps its size and place from rule to rule.
  const onScreen = projection(FIRST_CAMERA);
  const onScreenNow = projection(viewing.camera);
  const scale = viewing.zoom * fittingScale(corners.map(onScreen));

  // Plotly looks at the middle of its box, so the box is a cube about the place that should be in the panel's middle.
  const middle = seenInTheMiddle(corners, onScreen);
  const reach = Math.max(...corners.map((corner) => Math.hypot(...corner.map((value, axis) => value - middle[axis]))));
  const [xaxis, yaxis, zaxis] = middle.map((value) => ({
    visible: false,
    showspikes: false,
    range: [value - reach, value + reach],
  }));
  // The panel's height spans an aspect ratio of 2.
  const aspect = (2 * (2 * reach * scale)) / byId("view").clientHeight;
  drawn.aspect = aspect;
  const aspectratio = { x: aspect, y: aspect, z: aspect };
  return {
    hint: "Drag to rotate, and scroll to zoom.",
    mayTouch: MAY_TOUCH,
    markerScale: 2 / 3, // Plotly draws markers in space half as wide again as it is told
    toPixels: (place) => onScreenNow(place).map((value) => value * scale),
    trace: (places) => ({
      type: "scatter3d",
      x: places.map((p) => p?.[0]),
      y: places.map((p) => p?.[1]),
      z: places.map((p) => p?.[2]),
    }),
    layout: {
      scene: { xaxis, yaxis, zaxis, aspectmode: "manual", aspectratio, camera: structuredClone(viewing.camera) },
    },
  };
}

function hoverText(row) {
  return `(${row.slice(0, -1).map(formatted).join(", ")})<br>weight ${formatted(row.at(-1))}`;
}

// A button for each orbit type that the rule has, which hides or shows its points.
function drawLegend(rule) {
  const buttons = [];
  data.orbitTypes[rule.group.geometry].forEach(({ name, images }, type) => {
    if (rule.orbits[type] === 0) return;
    const swatch = element("span", "● ");
    swatch.style.color = data.colours[type];
    const button = element("button", `${name}: ${rule.orbits[type]} × ${images.length}`);
    button.prepend(swatch);
    button.title = "Hide or show these orbits";
    button.setAttribute("aria-pressed", !viewing.hiddenTypes.has(type));
    button.onclick = () => {
      const wasHidden = viewing.hiddenTypes.delete(type);
      if (!wasHidden) viewing.hiddenTypes.add(type);
      drawRule(rule);
    };
    buttons.push(button);
  });
  byId("legend").replaceChildren(...buttons);
}

function resetView(rule) {
  Plotly.purge("view");
  viewing.camera = FIRST_CAMERA;
  viewing.zoom = 1;
  drawRule(rule);
}

function drawRule(rule) {
  drawn.size = panelSize();
  // Nothing can be fitted to a panel with no room, as in a hidden frame. It is drawn when it gets some.
  if (byId("view").clientWidth === 0 || byId("view").clientHeight === 0) return;
  rememberCamera();
  if (drawn.geometry !== rule.group.geometry) viewing.hiddenTypes.clear();
  drawn.geometry = rule.group.geometry;

  const { toRegular, edges } = data.domains[rule.group.domain];
  const orbitTypes = data.orbitTypes[rule.group.geometry];
  const placeOf = (point) => toRegular.map((form) => dot(form, point));
  const corners = edges.flat().map(placeOf);
  const stage = toRegular.length === 3 ? solidStage(corners) : flatStage(corners);
  const outline = {
    ...stage.trace(edges.flatMap((edge) => [...edge.map(placeOf), null])),
    mode: "lines",
    line: { color: "#555", width: 2 },
    hoverinfo: "skip",
  };

  const rows = doubleRows(rule);
  const weights = rows.map((row) => row.at(-1));
  const diameters = markerDiameters(rows.map(placeOf).map(stage.toPixels), weights, stage.mayTouch);
  const markers = orbitTypes.map(({ images, onBoundary }, type) => {
    const own = rows.splice(0, rule.orbits[type] * images.length);
    const least = onBoundary ? LEAST_ON_BOUNDARY : 0;
    return {
      ...stage.trace(own.map(placeOf)),
      visible: own.length > 0 && !viewing.hiddenTypes.has(type),
      mode: "markers",
      text: own.map(hoverText),
      hoverinfo: "text",
      marker: {
        size: diameters.splice(0, own.length).map((diameter) => Math.max(least, diameter) * stage.markerScale),
        symbol: own.map((row) => (row.at(-1) > 0 ? "circle" : "circle-open")),
        color: data.colours[type],
        opacity: 1,
        line: onBoundary ? { color: "black", width: 1 } : { color: "white", width: 0.5 },
      },
    };
  });

  const layout = { ...stage.layout, margin: { l: 0, r: 0, t: 0, b: 0 }, showlegend: false };
  const reset = { name: "Reset the view", icon: Plotly.Icons.home, click: () => resetView(rule) };
  Plotly.react("view", [outline, ...markers], layout, { ...PLOT_CONFIG, modeBarButtons: [["toImage", reset]] });
  drawLegend(rule);
  const rings = rule.faceNodes ? " Ringed nodes (V, E, F) are on the boundary." : "";
  const projected = toRegular[0].length > 3 ? " The cell is projected from four dimensions into three." : "";
  byId("view-hint").textContent = `Area shows weight, and colour the orbit type.${rings}${projected} ${stage.hint}`;
}

function redrawIfResized(rule) {
  if (drawn.size !== panelSize()) drawRule(rule);
}
