"use strict";
// Shows the part of the board that the reader picks. It works nothing out, and sets only text.
const data = JSON.parse(document.getElementById("data").textContent);
const at = (id) => document.getElementById(id);
const chosen = (id) => at(id).selectedIndex;

function element(tag, ...content) {
  const made = document.createElement(tag);
  made.append(...content);
  return made;
}

// The column at `names` stays in view as the others scroll.
function table(header, rows, names) {
  const line = (tag) => (cells) => {
    const made = element("tr", ...cells.map((cell) => element(tag, cell)));
    made.cells[names].className = made.cells[names].textContent.length > 24 ? "name wide" : "name";
    made.classList.toggle("own", data.newcomers.includes(data.methods.indexOf(cells[names])));
    return made;
  };
  const made = element("table", element("thead", line("th")(header)), element("tbody", ...rows.map(line("td"))));
  return Object.assign(element("div", made), { className: "scroll", tabIndex: 0 });
}

function figure(part, measure, method) {
  return part.figures[measure]?.find(([each]) => each === method)?.[2] ?? data.untested;
}

function gap(part, measure, method, other) {
  const leads = part.leads[measure] ?? {};
  const ahead = leads[`${method} ${other}`];
  const lead = ahead ?? leads[`${other} ${method}`];
  if (!lead) return method === other ? "" : data.untested;
  const [size, isClear] = lead;
  return `${ahead ? "ahead" : "behind"} by ${size}${isClear ? ", clearly" : ""}`;
}

function sorter(measure) {
  const button = element("button", data.measures[measure]);
  button.setAttribute("aria-pressed", measure === at("measure").value);
  button.addEventListener("click", () => {
    at("measure").value = measure;
    draw();
    document.querySelector("button[aria-pressed=true]").focus();
  });
  return button;
}

// The measure that places the methods comes first, with any gaps.
function drawBoard(part, by) {
  const others = Object.keys(part.figures).filter((measure) => measure !== by);
  const hasGaps = by in part.leads;
  const rows = part.figures[by].map(([method, place, text]) => [
    place,
    data.methods[method],
    text,
    ...(hasGaps ? [gap(part, by, method, chosen("reference"))] : []),
    ...others.map((measure) => figure(part, measure, method)),
  ]);
  const gapHeading = hasGaps ? [`against ${data.methods[chosen("reference")]}`] : [];
  const header = ["place", "method", sorter(by), ...gapHeading, ...others.map(sorter)];
  at("standings").replaceChildren(table(header, rows, 1));
}

function drawDuel(measure) {
  const pair = [chosen("reference"), chosen("rival")];
  const names = pair.map((method) => data.methods[method]);
  const rows = data.parts
    .filter((part) => pair.every((method) => figure(part, measure, method) !== data.untested))
    .filter((part) => measure in part.leads || !(measure in data.parts[0].leads))
    .map((part) => [
      part.name,
      ...pair.map((method) => figure(part, measure, method)),
      measure in part.leads ? gap(part, measure, ...pair) : "",
    ]);
  at("tally").textContent = rows.length
    ? `By ${data.measures[measure]}.`
    : `These two were not both tested for ${data.measures[measure]}.`;
  at("gaps").replaceChildren(table(["on", ...names, `${names[0]} is`], rows, 0));
}

function draw() {
  const part = data.parts[chosen("part")];
  const by = at("measure").value in part.figures ? at("measure").value : Object.keys(part.figures)[0];
  at("measure").value = by;
  const tuned = part.name === "designs: tuning" ? " Methods were tuned on these, so claim nothing from them." : "";
  at("scope").textContent = `By ${data.measures[by]}, on ${part.name}.${tuned}`;
  drawBoard(part, by);
  drawDuel(by);
}

for (const each of document.querySelectorAll(".live")) each.hidden = false;
for (const each of document.querySelectorAll("select")) {
  each.addEventListener("change", draw);
  each.parentElement.hidden = each.options.length < 2;
}
draw();
addEventListener("pageshow", draw); // Going back, a browser restores the choices after this has run.
