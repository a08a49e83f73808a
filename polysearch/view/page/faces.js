// The faces of a rule with nodes on the boundary, as `Listing.face_rows` writes them in source code.

// The orbit that each point is of.
function orbitsOfPoints(rule) {
  const types = data.orbitTypes[rule.group.geometry];
  const sizes = types.flatMap(({ images }, type) => Array(rule.orbits[type]).fill(images.length));
  return sizes.flatMap((size, orbit) => Array(size).fill(orbit));
}

// By the name of their blank, the numbers of every face in turn. Nodes are counted from `first`.
function faceTexts(rule, cell, first) {
  if (!rule.faceNodes) return {};
  const orbits = orbitsOfPoints(rule);
  const weights = rule.faceWeights.map(rule.digits ? fromDecimal : fromDouble);
  const weightsOn = (nodes, face) => {
    const factor = fraction(...cell.faces[face].factor);
    return nodes.map((node) => shortestText(toDouble(times(weights[orbits[node]], factor))));
  };
  return {
    face_nodes: rule.faceNodes.flat().map((node) => String(node + first)),
    face_weights: weights.length ? rule.faceNodes.flatMap(weightsOn) : [],
    face_normals: cell.faces.flatMap(({ normal }) => normal.map(shortestText)),
  };
}
