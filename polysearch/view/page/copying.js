// The panel with the rule's text. Copy and Download give what it shows, and nothing while it is empty.

let downloadName = "";
// A large rule is slow to write, and is shown again at each letter typed into a filter.
let lastWritten = { key: null, text: "" };

// Offer the cells that this domain has in this format, and return the one to use. The choice of cell outlasts a rule
// that lacks it.
function offerCells(rule, choice) {
  const { cells } = data.domains[rule.group.domain];
  const offered = data.formats[choice.format].biunitOnly ? cells.slice(0, 1) : cells;
  const cell = offered.find(({ spellings }) => spellings.includes(choice.cell)) ?? offered[0];
  byId("cell").replaceChildren(...offered.map(({ label, spellings }) => new Option(label, spellings[0])));
  byId("cell").value = cell.spellings[0];
  if (!cell.spellings.includes(choice.cell)) {
    byId("text-message").textContent = `There is no ${choice.cell} cell here, so this is ${cell.name}.`;
  }
  return cell;
}

function putText(text) {
  byId("text").textContent = text;
  byId("copy").disabled = text === "";
  byId("download").disabled = text === "";
}

function clearText() {
  putText("");
  for (const id of ["copied", "command", "text-message"]) byId(id).textContent = "";
}

// `rule` has its details. It throws a Refusal if the cell or the format cannot hold the rule.
function showText(rule, cell, format) {
  const { stem, command } = rule.group;
  const key = [rule.id, cell.name, format].join();
  if (lastWritten.key !== key) lastWritten = { key, text: exportedText(rule, cell, format) };
  putText(lastWritten.text);
  const number = rule.rule === null ? "" : `_rule${rule.rule}`;
  downloadName = `${stem}${number}_${cell.name.replaceAll("-", "_")}${data.formats[format].suffix}`;
  if (!command) return;
  const words = command.split(" ");
  if (cell.name !== FIRST_CHOICE.cell) words.push("--cell", cell.name);
  if (format !== FIRST_CHOICE.format) words.push("--format", format);
  // A span keeps the line from breaking at a flag's hyphens.
  byId("command").replaceChildren(...words.flatMap((word) => [" ", element("span", word)]).slice(1));
}

// Browsers withhold the clipboard from pages served over plain HTTP, but still let them answer a copy command.
function copyByCommand(text) {
  const fill = (event) => {
    event.clipboardData.setData("text/plain", text);
    event.preventDefault();
  };
  document.addEventListener("copy", fill);
  const isDone = document.execCommand("copy");
  document.removeEventListener("copy", fill);
  return isDone;
}

async function copy(text, report) {
  let isDone = true;
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    isDone = copyByCommand(text);
  }
  byId("copied").textContent = isDone ? report : "This browser does not let the page copy.";
}

byId("copy").onclick = () => copy(byId("text").textContent, "Copied.");
byId("download").onclick = () =>
  saveAs(downloadName, new Blob([byId("text").textContent], { type: "application/octet-stream" }));
