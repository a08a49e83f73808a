// The faces of a rule with nodes on the boundary, as `Listing.face_rows` and `boundary_columns` write them.

// The orbit that each point is of.
function orbitsOfPoints(rule) {
  const types = data.orbitTypes[rule.group.geometry];
  const sizes = types.flatMap(({ images }, type) => Array(rule.orbits[type]).fill(images.length));
  return sizes.flatMap((size, orbit) => Array(size).fill(orbit));
}

// By the name of their blank, the numbers of every face in turn. Nodes are counted from `first`.
function faceTexts(rule, cell, first, allDigits) {
  if (!rule.faceNodes) return {};
  const orbits = orbitsOfPoints(rule);
  const text = (value) =>
    rule.digits && allDigits ? significantText(value, rule.digits) : shortestText(toDouble(value));
  const weights = rule.faceWeights.map(rule.digits ? fromDecimal : fromDouble);
  const weightOn = (face, node) => text(times(weights[orbits[node]], fraction(...cell.faces[face].factor)));
  const weightsOn = (nodes, face) => nodes.map((node) => weightOn(face, node));
  const columnsOf = (_, node) =>
    rule.faceNodes.map((nodes, face) => (nodes.includes(node) ? weightOn(face, node) : text(fraction(0))));
  return {
    face_nodes: rule.faceNodes.flat().map((node) => String(node + first)),
    face_weights: weights.length ? rule.faceNodes.flatMap(weightsOn) : [],
    face_columns: weights.length ? orbits.flatMap(columnsOf) : [],
    face_normals: cell.faces.flatMap(({ normal }) => normal.map((quotient) => text(fraction(...quotient)))),
  };
}
