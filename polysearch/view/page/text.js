// A rule with its details as text. It fills in a template from `export`'s writers (templates.py).

// Columns in which the digits line up, whatever the signs.
function alignedRows(rows) {
  const signed = rows.map((row) => row.map((text) => (text.startsWith("-") ? text : ` ${text}`)));
  const widths = signed[0].map((_, column) => Math.max(...signed.map((row) => row[column].length)));
  return signed.map((row) => row.map((text, column) => text.padEnd(widths[column])).join(" ").trimEnd());
}

// A word that keeps two tables of one name apart in source code: their numbers' 64-bit FNV-1a hash, in letters.
function fingerprint(rows) {
  const LETTERS = "abcdefghijklmnopqrstuvwxyz";
  const LENGTH = 12;
  let hash = 0xcbf29ce484222325n;
  for (const character of rows.join(";")) {
    hash = BigInt.asUintN(64, (hash ^ BigInt(character.charCodeAt(0))) * 0x100000001b3n);
  }
  let word = "";
  for (; word.length < LENGTH; hash /= BigInt(LETTERS.length)) word += LETTERS[hash % BigInt(LETTERS.length)];
  return word;
}

// The rule's comments, broken between words if the format limits their width.
function commentLines(rule, cell, width) {
  const { blanks } = data;
  const filled = (line) => (line === blanks.convention ? cell.convention : line.replace(blanks.cell, cell.name));
  const lines = rule.comments.flatMap(filled);
  if (!width) return lines;
  const piece = new RegExp(`\\S(.{0,${width - 2}}\\S)?(?=\\s|$)|\\S+`, "g");
  return lines.flatMap((line) => line.match(piece));
}

function exportedText(rule, cell, formatName) {
  const { blanks } = data;
  const format = data.formats[formatName];
  const rows = textRows(rule, cell, format.allDigits);
  const numbers = {
    coordinate: rows.flatMap((row) => row.slice(0, -1)),
    weight: rows.map((row) => row.at(-1)),
    ...faceTexts(rule, cell, format.firstNode, format.allDigits),
  };
  const queues = Object.entries(numbers).map(([name, texts]) => [blanks[name], texts.values()]);
  const withNumbers = (line) =>
    queues.reduce((text, [blank, queue]) => text.replaceAll(blank, () => queue.next().value), line);
  const mark = fingerprint(rows);

  function filled(line, repeats) {
    if (line.includes(blanks.comment)) {
      const [before, after] = line.split(blanks.comment);
      return commentLines(rule, cell, format.commentWidth).map((comment) => before + comment + after);
    }
    if (format.aligned && line.includes(blanks.weight)) return alignedRows(rows);
    return Array.from({ length: repeats }, () =>
      withNumbers(line)
        .replaceAll(blanks.fingerprint, mark)
        .replaceAll(blanks.fingerprint.toUpperCase(), mark.toUpperCase()),
    );
  }

  const template = rule.templates[cell.columns][formatName];
  if (!template) throw new Refusal(`The ${formatName} format holds no ${rule.group.domain}. Choose another.`);
  return template.flatMap(([line, repeats]) => filled(line, repeats)).join("\n");
}
