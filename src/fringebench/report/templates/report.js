"use strict";

function sortBy(heading) {
  const table = heading.closest("table");
  const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.children) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", direction === 1 ? "ascending" : "descending");
  const text = (row) => row.cells[heading.cellIndex].textContent;
  const number = (cell) => Number(cell.replace(/^([+-]?)inf$/, "$1Infinity"));
  const rows = [...table.tBodies[0].rows].sort((first, second) => {
    const a = text(first), b = text(second);
    // Empty cells go last in either direction.
    if (!a || !b) return !a - !b;
    if (Number.isNaN(number(a)) || Number.isNaN(number(b))) return direction * a.localeCompare(b);
    return direction * ((number(a) > number(b)) - (number(a) < number(b)));
  });
  table.tBodies[0].append(...rows);
}

for (const heading of document.querySelectorAll(".scroll thead th")) {
  heading.tabIndex = 0;
  heading.addEventListener("click", () => sortBy(heading));
  heading.addEventListener("keydown", (event) => event.key === "Enter" && sortBy(heading));
}

function setUpViewer(element) {
  const viewer = JSON.parse(element.querySelector("script").textContent);
  const part = (name) => element.querySelector(`.${name}`);
  const menus = Object.keys(viewer.entries[0].choice).map((name) => {
    const label = document.createElement("label");
    const menu = document.createElement("select");
    menu.name = name;
    menu.addEventListener("change", show);
    label.append(name, menu);
    part("controls").append(label);
    return menu;
  });
  let flipped = false;

  // Each menu offers what exists for the choices before it, and keeps its own choice where it can.
  function show() {
    let entries = viewer.entries;
    for (const menu of menus) {
      const options = [...new Set(entries.map((entry) => entry.choice[menu.name]))];
      // The lowest rate often leaves only noise, so the viewer opens on a middle one.
      const usual = options[menu.name === "Rate" ? options.length >> 1 : 0];
      const chosen = options.includes(menu.value) ? menu.value : usual;
      menu.replaceChildren(...options.map((text) => new Option(text, text, false, text === chosen)));
      entries = entries.filter((entry) => entry.choice[menu.name] === chosen);
    }
    const [entry] = entries;
    part("reference").src = viewer.images[entry.reference];
    part("decoded").src = viewer.images[flipped ? entry.reference : entry.decoded];
    part("shown").textContent = entry.labels[flipped ? 0 : 1];
    part("scores").textContent = `: ${entry.scores}`;
    element.classList.toggle("flipped", flipped);
  }

  if (!viewer.is_phase) {
    const button = document.createElement("button");
    button.textContent = "Flip";
    button.setAttribute("aria-pressed", false);
    button.title = "Show the reference in the place of the decoded view, and back";
    for (const target of [button, part("decoded")]) {
      target.addEventListener("click", () => {
        flipped = !flipped;
        button.setAttribute("aria-pressed", flipped);
        show();
      });
    }
    part("controls").append(button);
  }
  show();
}

document.querySelectorAll(".viewer").forEach(setUpViewer);
