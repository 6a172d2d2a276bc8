// Conveniences only: every page is made on the server, and works without this.
"use strict";

const POLL_MILLISECONDS = 200;
let typed = false;

// Files are sent as soon as they are chosen, or refused at once if they are too large.
function send(input) {
  const size = [...input.files].reduce((sum, file) => sum + file.size, 0);
  const fits = size <= Number(input.dataset.mostBytes);
  if (!input.files.length) return;
  input.form.querySelector(".said").textContent = fits ? input.dataset.busy : input.dataset.tooLarge;
  if (fits) input.form.submit();
  else input.value = "";
}

// A table always ends in a blank row.
function grow(row) {
  const body = row.parentElement;
  if (row !== body.lastElementChild || !row.querySelector(".clear")) return;
  const blank = row.cloneNode(true);
  const name = `new${Date.now()}`;
  const number = body.children.length + 1;
  for (const field of blank.querySelectorAll("input, select, button")) {
    field.ariaLabel = field.ariaLabel.replace(/\d+$/, number);
    if (field.title) field.title = field.ariaLabel;
    if (!field.name) continue;
    field.name = field.name.replace(/new\d+/, name);
    field.value = "";
  }
  body.append(blank);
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
});
document.addEventListener("input", ({ target }) => {
  if (target.closest("form.guarded")) typed = true;
  if (target.closest(".entries")) grow(target.closest("tr"));
});
document.addEventListener("click", ({ target }) => {
  if (target.closest("a[download]")) target.closest("a").querySelector(".unsaved")?.remove();
  if (!target.matches(".clear")) return;
  for (const field of target.closest("tr").querySelectorAll("input, select")) field.value = "";
  typed ||= Boolean(target.closest("form.guarded"));
});
document.addEventListener("submit", ({ target }) => {
  if (target.matches(".guarded")) typed = false;
});
// A file that misses its zone would otherwise replace the page.
for (const name of ["dragover", "drop"]) {
  document.addEventListener(name, (event) => {
    if (event.target.type !== "file") event.preventDefault();
  });
}
addEventListener("beforeunload", (event) => {
  if (typed) event.preventDefault();
});
document.querySelector(".problems")?.focus();
watch();
