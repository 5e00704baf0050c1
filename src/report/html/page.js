"use strict";

const written = (value) =>
  Array.isArray(value) ? `[${value.map(written).join(", ")}]` : typeof value === "string" ? value : `≈ ${value.lo}`;

// Scrolls only the box, so that the page stays where the reader left it.
function reveal(element, box) {
  const offset = element.getBoundingClientRect().top - box.getBoundingClientRect().top;
  if (offset < 0 || offset > box.clientHeight - element.offsetHeight) box.scrollTop += offset - box.clientHeight / 2;
}

// The variables after step `last`. Past steps that were left out, only those assigned since are known.
function variablesAfter(steps, last) {
  const variables = new Map();
  for (const step of steps.slice(0, last + 1)) {
    const { updates, ended } = JSON.parse(step.dataset.state);
    if (step.dataset.skipped !== "0") variables.clear();
    ended.forEach((name) => variables.delete(name));
    for (const { name, entry, value } of updates) {
      if (entry === null) variables.set(name, value);
      else if (variables.has(name)) variables.get(name)[entry] = value;
    }
  }
  return variables;
}

for (const path of document.querySelectorAll(".path")) {
  const steps = [...path.querySelectorAll(".step")];
  const slider = path.querySelector("input");
  const show = (wanted) => {
    const at = Math.max(0, Math.min(steps.length - 1, wanted));
    const { file, line, number, state } = steps[at].dataset;
    slider.value = at;
    path.querySelector("output").textContent = `step ${+number + 1} of ${+steps.at(-1).dataset.number + 1}`;
    path.querySelectorAll(".current").forEach((element) => element.classList.remove("current"));
    steps[at].classList.add("current");
    reveal(steps[at], path.querySelector(".steps"));
    for (const source of path.querySelectorAll(".source")) {
      source.hidden = source.dataset.file !== file;
      const current = source.hidden ? undefined : source.querySelectorAll("li")[line - 1];
      current?.classList.add("current");
      if (current) reveal(current, source);
    }
    const changed = JSON.parse(state).updates.map((update) => update.name);
    const table = path.querySelector(".variables");
    table.replaceChildren();
    for (const [name, value] of variablesAfter(steps, at)) {
      const row = table.insertRow();
      row.classList.toggle("changed", changed.includes(name));
      row.insertCell().textContent = name;
      row.insertCell().textContent = written(value);
    }
  };
  slider.addEventListener("input", () => show(+slider.value));
  steps.forEach((step, at) => step.addEventListener("click", () => show(at)));
  path.querySelectorAll("button").forEach((button) => button.addEventListener("click", () => show(+slider.value + +button.dataset.move)));
  path.addEventListener("keydown", (event) => {
    const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (move && event.target !== slider) show(+slider.value + move);
  });
  path.querySelector(".controls").hidden = false;
  show(steps.length - 1);
}
