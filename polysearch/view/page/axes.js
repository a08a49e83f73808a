// The axes of a chart. Each is { title, position, low, high, ticks }: `position` maps a value onto the range from `low`
// to `high`, and `ticks` gives about so many values to label, each as [value, text].

// The share of an axis that is left empty at either end.
const AXIS_PADDING = 0.06;

function paddedRange(positions, leastSpan) {
  const [low, high] = [Math.min(...positions), Math.max(...positions)];
  const padding = Math.max(AXIS_PADDING * (high - low), (leastSpan - (high - low)) / 2);
  return { low: low - padding, high: high + padding };
}

function tickText(value) {
  const DIGITS = 12; // fewer than a double's, so that 3 × 0.1 is 0.3
  const short = Number(value.toPrecision(DIGITS));
  const isPlain = short === 0 || (Math.abs(short) >= 1e-3 && Math.abs(short) < 1e6);
  return (isPlain ? String(short) : short.toExponential()).replace(/^-/, "−");
}

const signedText = (value) => (value > 0 ? "+" : "") + tickText(value);

// Multiples of 1, 2 or 5 times a power of ten. Among whole numbers, ticks are whole too.
function linearAxis(title, values) {
  const areWhole = values.every(Number.isInteger);
  const leastSpan = areWhole ? 2 : 1e-6 * Math.max(...values.map(Math.abs));
  const { low, high } = paddedRange(values, leastSpan);
  function ticks(count) {
    const rough = Math.max((high - low) / count, areWhole ? 1 : 0);
    const steps = [1, 2, 5, 10].map((multiple) => multiple * 10 ** Math.floor(Math.log10(rough)));
    const step = steps.find((each) => each >= rough);
    const found = [];
    for (let k = Math.ceil(low / step); k * step <= high; k++) found.push([k * step, tickText(k * step)]);
    return found;
  }
  return { title, position: (value) => value, low, high, ticks };
}

// Round numbers between two positive ones: as many to a decade as leaves at most `count`.
function roundNumbers(least, most, count) {
  const between = (multiples, decades) => {
    const found = [];
    for (let power = Math.floor(Math.log10(least)); 10 ** power <= most; power += decades) {
      found.push(...multiples.map((multiple) => multiple * 10 ** power));
    }
    return found.filter((value) => least <= value && value <= most);
  };
  const candidates = [between([1, 2, 5], 1), between([1, 3], 1), between([1], 1)];
  const sparsest = between([1], Math.ceil(Math.log10(most / least) / count) || 1);
  return candidates.find((found) => found.length <= count) ?? sparsest;
}

// Logarithmic, if the values are positive and span a decade.
function logAxis(title, values) {
  if (!(Math.min(...values) > 0 && Math.max(...values) > 10 * Math.min(...values))) return linearAxis(title, values);
  const { low, high } = paddedRange(values.map(Math.log10), 0);
  const ticks = (count) => roundNumbers(10 ** low, 10 ** high, count).map((value) => [value, tickText(value)]);
  return { title, position: Math.log10, low, high, ticks };
}

// For whole numbers of either sign. It is logarithmic away from 0, so that a difference of 1 shows beside one of 100.
function differenceAxis(title, values) {
  const position = (value) => Math.sign(value) * Math.log1p(Math.abs(value));
  const { low, high } = paddedRange([-1, 1, ...values].map(position), 0);
  function ticks(count) {
    const longerSide = Math.max(-low, high);
    const sizes = roundNumbers(1, Math.expm1(longerSide), Math.ceil((count * longerSide) / (high - low)));
    const inRange = (value) => low <= position(value) && position(value) <= high;
    return [0, ...sizes, ...sizes.map((size) => -size)].filter(inRange).map((value) => [value, signedText(value)]);
  }
  return { title, position, low, high, ticks, hasZeroLine: true };
}
