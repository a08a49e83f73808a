// How the mouse, a finger and the keys turn, move and zoom the picture.

const RADIANS_A_PIXEL = 0.008;
const PIXELS_A_KEY = 15;
const ZOOM_STEP = 1.25;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const ZOOM_KEYS = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP };

// A flat cell is moved. A solid is turned, unless `moves` is set.
function drag([right, down], moves) {
  if (!scene) return;
  if (moves || !scene.isSolid) {
    camera = { ...camera, shift: [camera.shift[0] + right, camera.shift[1] + down] };
  } else {
    const tilt = clamped(camera.tilt + down * RADIANS_A_PIXEL, -Math.PI / 2, Math.PI / 2);
    camera = { ...camera, turn: camera.turn - right * RADIANS_A_PIXEL, tilt };
  }
  paint();
}

// About the middle of the panel.
function zoomBy(factor) {
  const zoom = clamped(camera.zoom * factor, 0.25, 200);
  camera = { ...camera, zoom, shift: camera.shift.map((pixels) => (pixels * zoom) / camera.zoom) };
  fitAndPaint();
}

function resetView() {
  camera = FIRST_CAMERA;
  fitAndPaint();
}

// Name the frontmost point under the pointer.
function describePointAt(x, y) {
  const REACH = 3;
  const isUnder = ({ pixel, diameter }) => Math.hypot(pixel[0] - x, pixel[1] - y) <= diameter / 2 + REACH;
  const row = scene?.painted.findLast(isUnder)?.row;
  const text = row && `(${row.slice(0, -1).map(formatted).join(", ")}), weight ${formatted(row.at(-1))}`;
  byId("pointed").textContent = text ?? "";
}

let lastPointer = null;

canvas.onpointerdown = (event) => {
  canvas.setPointerCapture(event.pointerId);
  lastPointer = event;
  describePointAt(event.offsetX, event.offsetY);
};
canvas.onpointermove = (event) => {
  if (!canvas.hasPointerCapture(event.pointerId)) {
    describePointAt(event.offsetX, event.offsetY);
  } else if (event.pointerId === lastPointer.pointerId) {
    drag([event.clientX - lastPointer.clientX, event.clientY - lastPointer.clientY], event.shiftKey);
    lastPointer = event;
  }
};
// The wheel scrolls the page, until the picture is clicked. A pinch on a touchpad comes as the wheel with Ctrl.
canvas.onwheel = (event) => {
  if (document.activeElement !== canvas && !event.ctrlKey) return;
  event.preventDefault();
  zoomBy(ZOOM_STEP ** clamped(-event.deltaY / 100, -1, 1));
};
canvas.onkeydown = (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  const [arrow, factor] = [ARROWS[event.key], ZOOM_KEYS[event.key]];
  if (arrow) drag(arrow.map((step) => step * PIXELS_A_KEY), event.shiftKey);
  if (factor) zoomBy(factor);
  if (arrow || factor) event.preventDefault();
};
byId("zoom-in").onclick = () => zoomBy(ZOOM_STEP);
byId("zoom-out").onclick = () => zoomBy(1 / ZOOM_STEP);
byId("reset-view").onclick = resetView;
byId("save-view").onclick = () => canvas.toBlob((blob) => saveAs(`${scene.rule.group.stem}.png`, blob));
new ResizeObserver(fitAndPaint).observe(canvas);
