// The sizes of the markers in a rule's picture. `height` is the picture's, in pixels.

// No marker's diameter is outside these, in pixels.
const WIDEST = 26;
const LEAST_VISIBLE = 3.5;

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
function legibleDiameter(count, height) {
  const SHARE_OF_HEIGHT = 0.02;
  const CROWDED = 500; // past so many points, the markers' total area stays the same
  return SHARE_OF_HEIGHT * height * Math.min(1, Math.sqrt(CROWDED / count));
}

// On the sphere the markers cover a fixed share of the surface. Its `radius` is in pixels.
function surfaceDiameters(weights, radius) {
  const COVERED = 0.25;
  const diameters = weights.map((weight) => 2 * radius * Math.sqrt((COVERED * Math.abs(weight)) / Math.PI));
  const shrinking = Math.min(1, WIDEST / Math.max(...diameters));
  return diameters.map((diameter) => shrinking * diameter);
}

// Areas in proportion to the weights, and as large as leaves all but the share `mayTouch` of the markers apart.
function markerDiameters(pixels, weights, mayTouch, height) {
  const GAP = 0.85; // short of touching, so that white shows between neighbours
  const heaviest = Math.max(...weights.map(Math.abs));
  const sizes = weights.map((weight) => Math.sqrt(Math.abs(weight) / heaviest));
  const touching = touchingDiameters(pixels, sizes)[Math.floor(mayTouch * sizes.length)];
  const widest = Math.max(legibleDiameter(sizes.length, height), GAP * touching);
  return sizes.map((size) => Math.max(LEAST_VISIBLE, size * widest));
}
