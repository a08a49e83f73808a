// The chosen rule in its cell, which is made regular and fitted to the panel. A solid is seen in parallel projection.
// It is drawn on a plain canvas, and so needs no WebGL.

// The share of the panel's width or height that the cell takes, which leaves a little room to turn it.
const FILL = 0.92;
// Nodes on the boundary weigh little, and must still show on the cell's outline.
const LEAST_ON_BOUNDARY = 7;
// In a solid some points always lie nearly behind others, so this share of the markers may touch a neighbour.
const MAY_TOUCH = 0.08;
const EDGE_COLOUR = "#555";
// The corners of the square that the sphere's outline fits in.
const ROUND_EXTENT = [[-1, -1], [1, 1]];

// Turned about the vertical and seen from above, by angles at which few of the catalogue's points line up.
// `shift` moves the picture, in pixels.
const FIRST_CAMERA = { turn: 0.2015, tilt: 0.3204, zoom: 1, shift: [0, 0] };

const canvas = byId("view");
// What the user has done to the picture. It is kept when another rule is shown.
let camera = FIRST_CAMERA;
const hiddenTypes = new Set();
// The rule that is drawn, with its `points` and `edges` in the regular cell.
let scene = null;

// The map from the regular cell to (across, up, towards the eye).
function projection({ turn, tilt }) {
  if (!scene.isSolid) return (place) => [...place, 0];
  const [sinTurn, cosTurn, sinTilt, cosTilt] = [Math.sin(turn), Math.cos(turn), Math.sin(tilt), Math.cos(tilt)];
  return ([x, y, z]) => {
    const away = cosTurn * y - sinTurn * x;
    return [cosTurn * x + sinTurn * y, cosTilt * z + sinTilt * away, sinTilt * z - cosTilt * away];
  };
}

// The map from the regular cell to the canvas's pixels, and then the depth. The cell is fitted as it is first seen,
// so that it keeps its size and place as it turns.
function pixelMap() {
  const { clientWidth, clientHeight } = canvas;
  const firstSeen = scene.isRound ? ROUND_EXTENT : scene.edges.flat().map(projection(FIRST_CAMERA));
  const [[left, right], [bottom, top]] = [0, 1].map((axis) => {
    const values = firstSeen.map((place) => place[axis]);
    return [Math.min(...values), Math.max(...values)];
  });
  const scale = camera.zoom * FILL * Math.min(clientWidth / (right - left), clientHeight / (top - bottom));
  const originX = clientWidth / 2 + camera.shift[0] - (scale * (left + right)) / 2;
  const originY = clientHeight / 2 + camera.shift[1] + (scale * (bottom + top)) / 2;
  const project = projection(camera);
  return (place) => {
    const [across, up, depth] = project(place);
    return [originX + scale * across, originY - scale * up, scale * depth];
  };
}

// The sphere's centre and radius, in pixels.
function globeOf(toPixels) {
  const [centre, pole] = [toPixels([0, 0, 0]), toPixels([0, 0, 1])];
  return { centre, radius: Math.hypot(...pole.map((value, axis) => value - centre[axis])) };
}

function paintLines(context, lines, colour) {
  context.beginPath();
  for (const [start, end] of lines) {
    context.moveTo(start[0], start[1]);
    context.lineTo(end[0], end[1]);
  }
  context.strokeStyle = colour;
  context.lineWidth = 1.3;
  context.stroke();
}

// A negative weight is an open circle, and a node on the boundary has a ring. The marker is narrowed to the share
// `width` in the direction `angle`.
function paintMarker(context, { pixel, diameter, type, onBoundary, row }, width = 1, angle = 0) {
  const colour = data.colours[type];
  const isPositive = row.at(-1) > 0;
  const rim = onBoundary ? "black" : "white";
  context.beginPath();
  context.ellipse(pixel[0], pixel[1], (width * diameter) / 2, diameter / 2, angle, 0, 2 * Math.PI);
  context.strokeStyle = isPositive ? rim : colour;
  context.lineWidth = isPositive && !onBoundary ? 1 : 2;
  context.fillStyle = isPositive ? colour : "white";
  context.stroke();
  context.fill();
}

// Each point is a disc that lies on the surface. The far side is faint, and fainter when it is crowded.
function paintSphere(context, lines, { centre, radius }) {
  const FAR_SIDE = 0.2;
  const CROWDED = 100;
  const isNear = ([start, end]) => start[2] + end[2] >= 0;
  paintLines(context, lines.filter((line) => !isNear(line)), "#e6e6e6");
  paintLines(context, lines.filter(isNear), "#aaa");
  for (const point of scene.painted) {
    const [x, y, depth] = point.pixel;
    context.globalAlpha = depth >= 0 ? 1 : FAR_SIDE * Math.min(1, CROWDED / scene.points.length);
    const width = Math.max(Math.abs(depth), point.diameter / 2) / radius;
    paintMarker(context, point, width, Math.atan2(y - centre[1], x - centre[0]));
  }
  context.globalAlpha = 1;
  context.lineWidth = 1;
  context.beginPath();
  context.arc(centre[0], centre[1], radius, 0, 2 * Math.PI);
  context.strokeStyle = EDGE_COLOUR;
  context.stroke();
}

function paint() {
  // Nothing can be fitted to a panel with no room, as in a hidden frame. It is drawn when it gets some.
  if (!scene || canvas.clientWidth === 0) return;
  canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
  const context = canvas.getContext("2d");
  context.fillStyle = "white";
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.scale(devicePixelRatio, devicePixelRatio);

  const toPixels = pixelMap();
  for (const point of scene.points) point.pixel = toPixels(point.place);
  scene.painted = scene.points.filter(({ type }) => !hiddenTypes.has(type)).sort((a, b) => a.pixel[2] - b.pixel[2]);
  const lines = scene.edges.map((edge) => edge.map(toPixels));
  if (scene.isRound) {
    paintSphere(context, lines, globeOf(toPixels));
  } else {
    paintLines(context, lines, EDGE_COLOUR);
    for (const point of scene.painted) paintMarker(context, point);
  }
}

// Size the markers for the present view, and paint. They keep their sizes while the cell is turned.
function fitAndPaint() {
  if (!scene || canvas.clientWidth === 0) return;
  const toPixels = pixelMap();
  const pixels = scene.points.map(({ place }) => toPixels(place));
  const weights = scene.points.map(({ row }) => row.at(-1));
  const diameters = scene.isRound
    ? surfaceDiameters(weights, globeOf(toPixels).radius)
    : markerDiameters(pixels, weights, scene.isSolid ? MAY_TOUCH : 0, canvas.clientHeight);
  scene.points.forEach((point, k) => {
    point.diameter = Math.max(diameters[k], point.onBoundary ? LEAST_ON_BOUNDARY : 0);
  });
  paint();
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
    button.setAttribute("aria-pressed", !hiddenTypes.has(type));
    button.onclick = () => {
      const wasHidden = hiddenTypes.delete(type);
      if (!wasHidden) hiddenTypes.add(type);
      button.setAttribute("aria-pressed", wasHidden);
      paint();
    };
    buttons.push(button);
  });
  byId("legend").replaceChildren(...buttons);
}

function sceneOf(rule) {
  const { toRegular, edges, isRound } = data.domains[rule.group.domain];
  const orbitTypes = data.orbitTypes[rule.group.geometry];
  const inRegularCell = (point) => toRegular.map((form) => dot(form, point));
  // The cell turns about the mean of its corners.
  const corners = edges.flat().map(inRegularCell);
  const centre = toRegular.map((_, axis) => sum(corners.map((corner) => corner[axis])) / corners.length);
  const placeOf = (point) => inRegularCell(point).map((value, axis) => value - centre[axis]);
  const types = orbitTypes.flatMap(({ images }, type) => Array(rule.orbits[type] * images.length).fill(type));
  const pointOf = (row, type) => ({ row, place: placeOf(row), type, onBoundary: orbitTypes[type].onBoundary });
  return {
    rule,
    isRound,
    isSolid: toRegular.length === 3,
    isProjected: toRegular[0].length > 3,
    edges: edges.map((edge) => edge.map(placeOf)),
    points: doubleRows(rule).map((row, k) => pointOf(row, types[k])),
    painted: [],
  };
}

// `rule` has its details.
function drawRule(rule) {
  if (scene?.rule.id === rule.id) return;
  if (scene?.rule.group.geometry !== rule.group.geometry) hiddenTypes.clear();
  scene = sceneOf(rule);
  const hints = ["Area shows weight, and colour the orbit type."];
  if (rule.faceNodes) hints.push("Ringed nodes (V, E, F) are on the boundary.");
  if (scene.isRound) hints.push("The far side is faint, and the circles are in the coordinate planes.");
  if (scene.isProjected) hints.push("The cell is projected from four dimensions into three.");
  hints.push(scene.isSolid ? "Drag or use the arrow keys to turn it, or with Shift to move it." : "Drag to move it.");
  byId("view-hint").textContent = hints.join(" ");
  byId("view-title").textContent = rule.group.title;
  byId("pointed").textContent = "";
  drawLegend(rule);
  fitAndPaint();
}
