// Narrow and sort rows. A filter has tests such as margin>1e-4, and words to look for. Each becomes a term:
// { text, passes }, where `passes` takes a row.

const COMPARISONS = new Map([
  ["<=", (a, b) => a <= b],
  [">=", (a, b) => a >= b],
  ["<", (a, b) => a < b],
  [">", (a, b) => a > b],
  ["=", (a, b) => a === b],
  ["==", (a, b) => a === b],
  ["!=", (a, b) => a !== b],
]);
const COLUMN_SPELLINGS = new Map([
  ["points", "npts"],
  ["xi", "truncation"],
]);
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/;
// As on the command line, every rule has "any" symmetry.
const ANY = "any";

const cellText = (row, column) => formatted(row[column]).toLowerCase();

// A number must be the whole of a cell. Other words may be part of one.
function wordTest(word, columns) {
  if (columns.includes(COLUMN_SPELLINGS.get(word) ?? word)) {
    throw new Refusal(`${quoted(word)} is a column, and needs a sign and a value, as in ${word}=…`);
  }
  if (word === ANY) return () => true;
  const isIn = NUMBER.test(word) ? (text) => text === word : (text) => text.includes(word);
  return (row) => columns.some((column) => isIn(cellText(row, column)));
}

// A value that no row has in full stands for those that begin with it: domain=hex, but C3 is not C3v.
function textTest(column, sign, wanted, rows) {
  if (/[<>]/.test(sign)) throw new Refusal(`${column} is not a number, so it takes only = and !=`);
  const isWhole = rows.some((row) => cellText(row, column) === wanted);
  const matches = (text) => wanted === ANY || (isWhole ? text === wanted : text.startsWith(wanted));
  return (row) => COMPARISONS.get(sign)(matches(cellText(row, column)), true);
}

function numberTest(column, sign, wanted) {
  if (!NUMBER.test(wanted)) throw new Refusal(`${quoted(wanted)} is not a number`);
  return (row) => typeof row[column] === "number" && COMPARISONS.get(sign)(row[column], Number(wanted));
}

function testOf(text, columns, rows) {
  const [, name, sign, wanted] = text.match(/^([^<>=!]*)([<>=!]*)(.*)$/);
  if (!sign) return wordTest(name, columns);
  const column = COLUMN_SPELLINGS.get(name) ?? name;
  if (!columns.includes(column)) {
    const fault = name ? `there is no column ${quoted(name)}` : "it names no column";
    throw new Refusal(`${fault}; choose from ${columns.join(", ")}`);
  }
  const signs = [...COMPARISONS.keys()];
  if (!signs.includes(sign)) throw new Refusal(`${sign} is not a sign; choose from ${signs.join(" ")}`);
  if (!wanted) throw new Refusal(`a value must follow ${sign}`);
  const isNumeric = rows.some((row) => typeof row[column] === "number");
  return isNumeric ? numberTest(column, sign, wanted) : textTest(column, sign, wanted, rows);
}

// It throws a Refusal that names the term that cannot be read.
function termsOf(filter, columns, rows) {
  const closedUp = filter.toLowerCase().replace(/\s+/g, " ").replace(/ ?([<>=!]+) ?/g, "$1");
  return (closedUp.match(/\S+/g) ?? []).map((text) => {
    try {
      return { text: quoted(text), passes: testOf(text, columns, rows) };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      throw new Refusal(`Cannot read ${quoted(text)} in the filter: ${error.message}.`);
    }
  });
}

// The rows that pass every term. If none does, it throws a Refusal that names the term that removed the last ones.
// A term may have a `hint`, which is given those rows.
function passing(rows, terms) {
  let left = rows;
  terms.forEach((term, position) => {
    const kept = left.filter(term.passes);
    if (kept.length === 0) {
      const earlier = terms.slice(0, position).map(({ text }) => text);
      const among = earlier.length ? ` among those with ${earlier.join(", ")}` : "";
      throw new Refusal(`No rule matches ${term.text}${among}.${term.hint?.(left) ?? ""}`);
    }
    left = kept;
  });
  return left;
}

const COLLATOR = new Intl.Collator("en", { numeric: true });

// `sort` is a column's name, with a minus sign for falling order. Empty cells come last either way.
function sortedBy(rows, sort) {
  if (!sort) return rows;
  const column = sort.replace(/^-/, "");
  const direction = sort === column ? 1 : -1;
  const isEmpty = (row) => cellText(row, column) === "";
  const compare = (a, b) => (typeof a === "number" ? a - b : COLLATOR.compare(a, b));
  const filled = rows.filter((row) => !isEmpty(row));
  filled.sort((first, second) => direction * compare(first[column], second[column]));
  return [...filled, ...rows.filter(isEmpty)];
}
