// From a rule's orbits to its rows, each of coordinates and then a weight, as `Rule` computes them.

// Each point of the rule in turn, as the affine forms that give it from its orbit's parameters.
function pointsOf(rule, numbers) {
  const orbitTypes = data.orbitTypes[rule.group.geometry];
  const weights = numbers.slice(-sum(rule.orbits));
  const unused = numbers.slice(0, -weights.length);
  const points = [];
  orbitTypes.forEach(({ dim, images, denominator }, type) => {
    for (let copy = 0; copy < rule.orbits[type]; copy++) {
      const parameters = unused.splice(0, dim);
      const weight = weights.shift();
      for (const forms of images) points.push({ type, forms, denominator, parameters, weight });
    }
  });
  return points;
}

// On the biunit cell, in floating point. The order of the sum is `OrbitType.expand`'s, and so are the bits.
function doubleRows(rule) {
  return pointsOf(rule, rule.numbers.map(Number)).map(({ forms, denominator, parameters, weight }) => {
    const coordinates = forms.map((form) => {
      const coefficients = form.map((numerator) => numerator / denominator);
      return dot(parameters, coefficients) + coefficients.at(-1);
    });
    return [...coordinates, weight];
  });
}

// The last of the coefficients is the constant.
function affine(coefficients, values) {
  const withTerm = (total, value, k) => (coefficients[k].top ? plus(total, times(coefficients[k], value)) : total);
  return values.reduce(withTerm, coefficients.at(-1));
}

function exactBiunitRows(rule) {
  const numbers = rule.numbers.map(rule.digits ? fromDecimal : fromDouble);
  return pointsOf(rule, numbers).map(({ forms, denominator, parameters, weight }) => {
    const coordinates = forms.map((form) => {
      const coefficients = form.map((numerator) => fraction(numerator, denominator));
      return affine(coefficients, parameters);
    });
    return [...coordinates, weight];
  });
}

// The pyramid as a cube: with h = (1 - z)/2, a row becomes (x/h, y/h, z, weight/h²).
function collapsed([x, y, z, weight]) {
  const h = affine([fraction(-1, 2), fraction(1, 2)], [z]);
  if (h.top === 0n) throw new Refusal("A point at the apex has no place on the collapsed cube.");
  const stretch = reciprocal(h);
  return [times(x, stretch), times(y, stretch), z, times(weight, times(stretch, stretch))];
}

function exactRows(rule, cell) {
  const rows = exactBiunitRows(rule);
  if (cell.sphere) return rows.map(sphereMap(cell.sphere, rule.digits));
  if (cell.kind === "collapsed") return rows.map(collapsed);
  const forms = cell.forms.map((form) => form.map(([top, bottom]) => fraction(top, bottom)));
  return rows.map((row) => forms.map((form) => affine(form, row)));
}

// A node of the slanted face in whole steps that keep it there, as `Slant` in slanted.py finds them.
function onSlant(point, { low, total }, steps) {
  const counts = point.map((value) => rounded(times(value, fraction(steps))));
  const isPreferred = (count) => count !== BigInt(low) * steps && counts.indexOf(count) === counts.lastIndexOf(count);
  const candidates = counts.some(isPreferred) ? counts.filter(isPreferred) : counts;
  const moved = counts.indexOf(candidates.reduce((largest, count) => (count > largest ? count : largest)));
  counts[moved] += counts.reduce((left, count) => left - count, BigInt(total) * steps);
  return counts;
}

function slantedDoubles(point, slant) {
  const steps = BigInt(slant.doubleSteps);
  return onSlant(point.map(fromDouble), slant, steps).map((count) => toDouble(fraction(count, steps)));
}

function slantedDecimals(point, slant, places) {
  const steps = 10n ** BigInt(places);
  const digits = (count) => Math.min(String(magnitude(count)).length, places);
  return onSlant(point, slant, steps).map((count) => roundedText(fraction(count, steps), digits(count)));
}

// The numbers that `export` writes: all the digits of a refined rule if the format takes them, or else doubles.
function textRows(rule, cell, allDigits) {
  const slanted = cell.slant && rule.faceNodes ? rule.faceNodes[0] : [];
  if (rule.digits && allDigits) {
    const exact = exactRows(rule, cell);
    const rows = exact.map((row) => row.map((value) => significantText(value, rule.digits)));
    for (const node of slanted) {
      rows[node] = [...slantedDecimals(exact[node].slice(0, -1), cell.slant, rule.digits), rows[node].at(-1)];
    }
    return rows;
  }
  const isAsStored = !rule.digits && cell.name === "biunit";
  const rows = isAsStored ? doubleRows(rule) : exactRows(rule, cell).map((row) => row.map(toDouble));
  for (const node of slanted) rows[node] = [...slantedDoubles(rows[node].slice(0, -1), cell.slant), rows[node].at(-1)];
  return rows.map((row) => row.map(shortestText));
}
