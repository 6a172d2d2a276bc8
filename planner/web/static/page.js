// Conveniences only: every page is made on the server, and works without this.
"use strict";

const POLL_MILLISECONDS = 200;
const PAUSE_MILLISECONDS = 150;
const RETRY_MILLISECONDS = 3000;
const FIELDS = "input:not([type=file]), select";

// Files are sent as soon as they are chosen, or refused at once if they are too large.
function send(input) {
  const size = [...input.files].reduce((sum, file) => sum + file.size, 0);
  const fits = size <= Number(input.dataset.mostBytes);
  if (!input.files.length) return;
  input.form.querySelector(".said").textContent = fits ? input.dataset.busy : input.dataset.tooLarge;
  if (fits) saved().then(() => input.form.submit());
  else input.value = "";
}

// A dropped folder stands for the files in it.
async function filesIn(entry) {
  if (entry.isFile) return [await new Promise((done) => entry.file(done))];
  const reader = entry.createReader();
  const files = [];
  for (let some; (some = await new Promise((done) => reader.readEntries(done))).length; ) {
    for (const one of some) if (one.isFile) files.push(...(await filesIn(one)));
  }
  return files;
}

async function dropFolders(input, entries) {
  const all = new DataTransfer();
  for (const entry of entries) for (const file of await filesIn(entry)) all.items.add(file);
  input.files = all.files;
  send(input);
}

// Saving. Each field is sent with the text that this tab last saw there, so that what another tab
// or Excel has put in its place is never replaced unseen.
const unsent = new Map();
const seen = new Map();
let sending = Promise.resolve();
let waiting = 0;
let unsettled = false;
let timer;

const keyOf = (field) => field.dataset.entry ?? field.name;
const firstText = (field) =>
  field.dataset.was ?? field.defaultValue ?? field.querySelector("[selected]")?.value ?? "";

function note(field) {
  for (const one of field.closest("tr, .row")?.querySelectorAll(FIELDS) ?? [field]) {
    if (!seen.has(keyOf(one))) seen.set(keyOf(one), firstText(one));
    const differs = one.value !== seen.get(keyOf(one)) && (one.type !== "radio" || one.checked);
    if (one === field || differs) unsent.set(keyOf(one), one);
  }
  unsettled = true;
  const status = document.getElementById("saved");
  status.textContent = status.dataset.busy;
  clearTimeout(timer);
  timer = setTimeout(save, PAUSE_MILLISECONDS, false);
}

// With `settle`, the entries also go into the workbook, and what is wrong with them is shown.
function save(settle) {
  waiting += 1;
  sending = sending.then(() => post(settle)).finally(() => (waiting -= 1));
  return sending;
}

async function post(settle) {
  if (!unsent.size && !(settle && unsettled)) return;
  const status = document.getElementById("saved");
  const batch = new Map(unsent);
  const entries = [...batch].map(([key, field]) => [key, field.value, seen.get(key)]);
  const { question } = document.querySelector("form.saving").dataset;
  const body = new URLSearchParams({
    entries: JSON.stringify(entries),
    language: document.documentElement.lang,
    page: location.pathname,
    ...(question && { question }),
    ...(settle && { settle }),
  });
  unsent.clear();
  unsettled &&= !settle;
  try {
    const keepalive = entries.length < 200; // Browsers allow such a request only 64 kB.
    const news = await (await fetch(status.dataset.address, { method: "POST", body, keepalive })).json();
    for (const [key, text] of entries) if (!news.refused.includes(key)) seen.set(key, text);
    if (!unsent.size) status.textContent = news.standing;
    if (!question && (settle || !news.kept || news.refused.length)) mark(news);
    if (news.kept) return;
  } catch {
    for (const [key, field] of batch) if (!unsent.has(key)) unsent.set(key, field);
    status.textContent = status.dataset.lost;
  }
  unsettled = true;
  setTimeout(save, RETRY_MILLISECONDS, true);
}

function mark({ faults, waiting }) {
  const box = document.getElementById("waiting");
  if (box.dataset.said !== waiting) box.innerHTML = box.dataset.said = waiting;
  for (const field of document.querySelectorAll(`form.saving :is(${FIELDS})`)) {
    const fault = faults[keyOf(field)];
    field.ariaInvalid = fault ? "true" : null;
    field.title = fault ?? "";
  }
}

const busy = () => unsent.size > 0 || waiting > 0;
const saved = () => (busy() ? save(true) : Promise.resolve());

function fill(field, text) {
  field.value = text;
  field.dispatchEvent(new Event("input", { bubbles: true }));
}

// A table always ends in a blank row. In a grid, that is offered the date of the one above.
function grow(row) {
  const body = row.parentElement;
  if (row !== body.lastElementChild || !row.querySelector(".clear")) return;
  const blank = row.cloneNode(true);
  const next = (text) => text.replace(/\d+(?=(\.\w+)?$)/, (number) => Number(number) + 1);
  for (const field of blank.querySelectorAll("input, select, button")) {
    field.ariaLabel = next(field.ariaLabel);
    field.ariaInvalid = null;
    field.title = field.name ? "" : field.ariaLabel;
    if (!field.name) continue;
    field.name = next(field.name);
    field.id = field.dataset.entry = next(field.dataset.entry);
    field.value = field.dataset.was = "";
  }
  body.append(blank);
}

function below(field) {
  const cell = field.closest("td");
  return cell.parentElement.nextElementSibling?.cells[cell.cellIndex].querySelector(FIELDS);
}

// Cells that were copied from a spreadsheet spread from the field to the right and down.
function paste(field, text) {
  const lines = text.replace(/[\r\n]+$/, "").split(/\r?\n/).map((line) => line.split("\t"));
  if (lines.length > 1 && lines[0].length > 1 && !/\d/.test(lines[0].join(""))) lines.shift(); // Headers.
  for (const texts of lines) {
    const row = [...field.closest("tr").querySelectorAll(FIELDS)];
    for (const [at, one] of row.slice(row.indexOf(field), row.indexOf(field) + texts.length).entries()) {
      if (one.type === "date") one.type = "text";
      fill(one, texts[at].trim());
    }
    field = below(field);
  }
  save(true);
}

// Follows a run. Only its own part of the page is replaced, so that no typing is lost.
async function watch() {
  const live = document.getElementById("live");
  if (!live?.dataset.watch) return;
  try {
    const news = await (await fetch(live.dataset.watch)).json();
    if (news.stage === live.dataset.stage) {
      const activity = document.getElementById("activity");
      if (activity.textContent !== news.activity) activity.textContent = news.activity;
      const bar = live.querySelector("progress");
      if (news.done === null) bar.removeAttribute("value");
      else bar.value = news.done;
    } else {
      const text = await (await fetch(live.dataset.page)).text();
      const fresh = new DOMParser().parseFromString(text, "text/html");
      if (!fresh.getElementById("live")) return location.assign(live.dataset.page);
      const focused = live.contains(document.activeElement);
      document.querySelector(".top").replaceWith(fresh.querySelector(".top"));
      live.replaceWith(fresh.getElementById("live"));
      if (focused) document.querySelector("#live .progress button")?.focus();
    }
  } catch {
    document.getElementById("activity").textContent = live.dataset.lost;
  }
  setTimeout(watch, POLL_MILLISECONDS);
}

document.addEventListener("change", ({ target }) => {
  if (target.type === "file") send(target);
  else if (target.matches(".sends")) saved().then(() => target.form.submit());
  else if (target.matches(".saving :is(select, [type=radio])")) save(true);
});
document.addEventListener("input", ({ target }) => {
  if (!target.closest("form.saving")) return;
  if (target.closest(".entries")) grow(target.closest("tr"));
  const day = target.closest(".row")?.querySelector("[data-day]"); // It goes with the sum beside it.
  if (day) day.value = target.value.trim() && day.dataset.day;
  note(target);
});
// A row is judged once it is left, so that nobody is told of what they are about to type.
document.addEventListener("focusout", ({ target, relatedTarget }) => {
  if (target.closest?.("form.saving") && !target.closest("tr")?.contains(relatedTarget)) save(true);
});
document.addEventListener("focusin", ({ target }) => {
  const date = target.closest?.(".grid tr:last-child")?.querySelector("input");
  const above = date?.closest("tr").previousElementSibling?.querySelector("input");
  if (above && !date.value) date.value = above.value;
});
document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (key !== "Enter" || !target.matches(":is(.entries, .settings) input")) return;
  if (target.form.dataset.question) return;
  event.preventDefault(); // It would make the plan.
  if (target.closest("td")) below(target)?.focus();
  save(true);
});
document.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text");
  if (!event.target.closest(".entries tr")?.querySelector(".clear") || !/[\t\n]/.test(text)) return;
  event.preventDefault();
  paste(event.target, text);
});
document.addEventListener("click", (event) => {
  const { target } = event;
  const link = target.closest("a[href]");
  if (link && busy() && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    saved().then(() => location.assign(link.href));
  } else if (target.matches(".clear")) {
    for (const field of target.closest("tr").querySelectorAll(FIELDS)) if (field.value) fill(field, "");
    save(true);
  } else if (target.dataset.fills) {
    fill(document.getElementById(target.dataset.fills), target.value);
    save(true);
  }
});
// The fields of a form are saved already, so only its button is sent. A what-if is sent whole.
document.addEventListener("submit", async (event) => {
  const { target: form, submitter } = event;
  const bare = form.matches(".saving:not([data-question])");
  if (!bare && !busy()) return;
  event.preventDefault();
  const sent = bare ? document.createElement("form") : form.cloneNode();
  sent.method = form.getAttribute("method") ?? "get"; // As a property, it is the field of that name.
  sent.action = submitter?.getAttribute("formaction") ?? form.getAttribute("action") ?? "";
  sent.hidden = true;
  const pairs = bare ? [[submitter?.name ?? "", ""]] : new FormData(form, submitter);
  for (const [name, value] of pairs) {
    sent.append(Object.assign(document.createElement("input"), { type: "hidden", name, value }));
  }
  await saved();
  if (unsent.size) return;
  document.body.append(sent);
  sent.submit();
});
// A file that misses its zone would otherwise replace the page.
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
  const hasFolder = entries.some((entry) => entry.isDirectory);
  if (event.target.type !== "file" || hasFolder) event.preventDefault();
  if (event.target.type === "file" && hasFolder) dropFolders(event.target, entries);
});
addEventListener("beforeunload", (event) => {
  if (!unsent.size) return;
  save(true);
  event.preventDefault();
});

// A link to a field opens the fold that holds it.
function reveal() {
  const field = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  field?.closest("details")?.setAttribute("open", "");
  field?.scrollIntoView({ block: "center" });
  (field ?? document.querySelector(".problems"))?.focus();
}
addEventListener("hashchange", reveal);
// A grid opens at the rows that are to be filled in.
for (const grid of document.querySelectorAll(".grid")) {
  const first = grid.querySelector("[data-entry]").closest("tr");
  grid.parentElement.scrollTop = first.offsetTop - 2 * first.offsetHeight;
}
reveal();
watch();
