"use strict";
// Places the methods again on the designs that the reader picks. Names are only ever set as text.
const data = JSON.parse(document.getElementById("data").textContent);
const FEWEST = 8; // trials behind an interval
const at = (id) => document.getElementById(id);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const mean = (values) => sum(values) / values.length;
const cellOf = (design, column, method) =>
  Object.hasOwn(design.cells[column.name], method) ? design.cells[column.name][method] : undefined;
const merit = (column, value) => ({ high: value, low: -value, zero: -Math.abs(value) })[column.best];

function isChosen(design) {
  const matches = (key) => !at(key).value || design[key] === at(key).value;
  const inFamily = at("family").value ? matches("family") : !design.apart;
  return inFamily && (matches("role") || !design.role) && matches("task") && matches("size");
}

// The mean of a value for each design. Where the suite has families, each counts equally.
function overDesigns(designs, valueOf) {
  const families = new Map();
  for (const design of designs) {
    const family = data.weighted ? design.family : "";
    families.set(family, [...(families.get(family) ?? []), valueOf(design)]);
  }
  return mean([...families.values()].map(mean));
}

// Trials are pooled before the gap is taken, as the largest of noisy leads is too large.
function pooledGap(cells) {
  const kinds = new Set(cells.flatMap((cell) => Object.keys(cell.leads)));
  return Math.max(...[...kinds].map((kind) => {
    const own = cells.map((cell) => cell.leads[kind]).filter(Boolean);
    return Math.abs(sum(own.map(([lead, n]) => lead * n)) / sum(own.map(([, n]) => n)));
  }));
}

function pooled(column, designs, cellAt) {
  const cells = designs.map(cellAt);
  const few = cells.some((cell) => cell.n < FEWEST); // A design's own gap is then nearly all chance.
  if (column.name === "null gap" || (column.name === "kind gap" && few)) return pooledGap(cells);
  if (column.name === "seconds") return Math.exp(mean(cells.map((cell) => Math.log(cell.value))));
  return overDesigns(designs, (design) => cellAt(design).value);
}

// As in the report, the methods that have a place are held to the trials that they all share.
function onSharedTrials(column, design, placed) {
  const every = placed.map((method) => cellOf(design, column, method).trials);
  const isShared = (_, k) => every.every((trials) => (trials[k] ?? null) !== null);
  return (method) => {
    const cell = cellOf(design, column, method);
    const kept = placed.includes(method) ? cell.trials.filter(isShared) : [];
    return kept.length && kept.length < cell.n ? { ...cell, value: mean(kept) } : cell;
  };
}

// For one measure: each method's value, and whether it ran as the fullest one did.
function standings(column, chosen) {
  const designs = chosen.filter((design) => design.cells[column.name]);
  const entries = data.methods.map((method) => {
    const own = designs.filter((design) => cellOf(design, column, method));
    return { method, own, trials: sum(own.map((design) => cellOf(design, column, method).n)) };
  }).filter((entry) => entry.own.length);
  const fullest = [...entries].sort((a, b) => b.own.length - a.own.length || b.trials - a.trials)[0];
  const found = new Map(entries.map(({ method, own }) => [method, {
    whole: own.length === fullest.own.length && fullest.own.every((design) =>
      cellOf(design, column, method)?.n >= Math.min(cellOf(design, column, fullest.method).n / 2, 10)),
  }]));
  const placed = data.methods.filter((method) => !whyUnplaced({ column, found }, method));
  const cells = new Map(designs.map((design) => [design,
    data.weighted && column.paired && fullest.own.includes(design)
      ? onSharedTrials(column, design, placed) : (method) => cellOf(design, column, method)]));
  for (const { method, own } of entries) {
    found.get(method).value = pooled(column, own, (design) => cells.get(design)(method));
  }
  return { column, found, cells, designs: fullest?.own ?? [] };
}

function whyUnplaced({ column, found }, method) {
  if (data.controls.includes(method)) return "control";
  if (!found.get(method)?.whole) return "apart";
  if (column.name === "kind gap" && data.noisy.includes(method)) return "misorders";
  return column.name === "TPR" && data.failing.includes(method) ? "FDR fails" : "";
}

function meanRank({ column, cells, designs }, placed, method) {
  return overDesigns(designs, (design) => {
    const of = (each) => Number(merit(column, cells.get(design)(each).value).toFixed(9));
    return 0.5 + sum(placed.map((other) => (1 + Math.sign(of(other) - of(method))) / 2));
  });
}

function shown(column, value) {
  if (column.name === "seconds") return String(Number(value.toPrecision(2)));
  return value.toFixed(column.digits).replace(/^-(?=[0.]*$)/, "");
}

function element(tag, ...content) {
  const made = document.createElement(tag);
  made.append(...content);
  return made;
}

// The column `names` stays in view as the others scroll.
function table(header, rows, names) {
  const line = (tag) => (cells) => {
    const made = element("tr", ...cells.map((cell) => element(tag, cell)));
    made.cells[names].className = made.cells[names].textContent.length > 24 ? "name wide" : "name";
    made.classList.toggle("own", data.newcomers.includes(cells[names]));
    return made;
  };
  const made = element("table", element("thead", line("th")(header)), element("tbody", ...rows.map(line("td"))));
  return Object.assign(element("div", made), { className: "scroll", tabIndex: 0 });
}

function sorter(column) {
  const button = element("button", column.name);
  button.setAttribute("aria-pressed", column.name === at("measure").value);
  button.addEventListener("click", () => {
    at("measure").value = column.name;
    draw();
    document.querySelector("button[aria-pressed=true]").focus();
  });
  return button;
}

function drawBoard(every, by) {
  const worth = (method) => by.found.has(method) ? merit(by.column, by.found.get(method).value) : -1e300;
  const methods = data.methods.filter((method) => every.some(({ found }) => found.has(method)));
  methods.sort((a, b) => !!whyUnplaced(by, a) - !!whyUnplaced(by, b) || worth(b) - worth(a));
  const placed = methods.filter((method) => !whyUnplaced(by, method));
  const figure = ({ column, found }, method) =>
    found.has(method) ? shown(column, found.get(method).value) + (found.get(method).whole ? "" : "*") : "";
  at("standings").replaceChildren(table(
    ["place", "method", "mean rank", ...every.map(({ column }) => sorter(column))],
    methods.map((method, k) => [
      whyUnplaced(by, method) || String(k + 1),
      method,
      k < placed.length ? meanRank(by, placed, method).toFixed(1) : "",
      ...every.map((each) => figure(each, method)),
    ]),
    1,
  ));
}

// How much better the first does on one design, and half of the paired interval.
function lead(column, first, second) {
  const value = merit(column, first.value) - merit(column, second.value);
  const side = (cell) => column.best === "zero" ? -Math.sign(cell.value) : merit(column, 1);
  const gaps = (first.trials ?? []).flatMap((own, k) =>
    own === null || (second.trials[k] ?? null) === null ? [] : [side(first) * own - side(second) * second.trials[k]]);
  if (gaps.length < FEWEST) return { value: gaps.length ? mean(gaps) : value };
  const centre = mean(gaps), freedom = gaps.length - 1;
  const error = Math.sqrt(sum(gaps.map((gap) => (gap - centre) ** 2)) / freedom / gaps.length);
  return { value: centre, margin: error * data.student[Math.min(freedom, data.student.length) - 1] };
}

function opener(design) {
  const id = `design-${data.designs.indexOf(design)}`;
  const link = Object.assign(element("a", design.name), { href: `#${id}` });
  link.addEventListener("click", () => { at(id).open = true; });
  return link;
}

function drawDuel(column, chosen) {
  const pair = [at("first").value, at("second").value];
  const rows = chosen.filter((design) => design.cells[column.name]).flatMap((design) => {
    const cells = pair.map((method) => cellOf(design, column, method));
    return cells.every(Boolean) ? [{ design, cells, ...lead(column, ...cells) }] : [];
  }).sort((a, b) => b.value - a.value);
  const isClear = (row) => Math.abs(row.value) > row.margin;
  const wins = (sign) => {
    const own = rows.filter((row) => sign * row.value > 1e-9);
    const tested = rows.some((row) => row.margin !== undefined);
    return `${own.length}${tested ? ` (${own.filter(isClear).length} clearly)` : ""}`;
  };
  at("tally").textContent = rows.length
    ? `By ${column.name}, of ${rows.length} designs, ${pair[0]} wins ${wins(1)} and ${pair[1]} wins ${wins(-1)}.`
    : `These two share no design with ${column.name} among those chosen.`;
  at("gaps").replaceChildren(table(["lead", "clear", "design", "one", "the other"], rows.map((row) => [
    shown(column, row.value) + (row.margin === undefined ? "" : ` ± ${shown(column, row.margin)}`),
    isClear(row) ? "yes" : "",
    opener(row.design),
    ...row.cells.map((cell) => shown(column, cell.value)),
  ]), 2));
}

function draw() {
  const chosen = data.designs.filter(isChosen);
  const every = data.columns.map((column) => standings(column, chosen)).filter(({ found }) => found.size);
  const by = every.find(({ column }) => column.name === at("measure").value) ?? every[0];
  data.designs.forEach((design, k) => { at(`design-${k}`).hidden = !chosen.includes(design); });
  if (!by) {
    at("scope").textContent = "No design fits these choices.";
    for (const id of ["standings", "tally", "gaps"]) at(id).replaceChildren();
    return;
  }
  at("measure").value = by.column.name;
  const tuned = by.designs.some((design) => design.role === "tuning");
  at("scope").textContent = `By ${by.column.name}, on ${by.designs.length} designs.` +
    (tuned ? " Methods were tuned on some or all of them, so claim nothing from this." : "");
  drawBoard(every, by);
  drawDuel(by.column, chosen);
}

for (const each of document.querySelectorAll(".live")) each.hidden = false;
for (const each of document.querySelectorAll("select")) {
  each.addEventListener("change", draw);
  each.parentElement.hidden = each.options.length < 2;
}
draw();
addEventListener("pageshow", draw); // Going back, a browser restores the choices after this has run.
