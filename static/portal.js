// Comforts only: every page works without this file.
"use strict";

// A countdown starts from the server's time, so a wrong clock on the desk does not matter.
const endings = new WeakMap();

function tick() {
  for (const timer of document.querySelectorAll(".countdown")) {
    if (!endings.has(timer)) {
      const left = Date.parse(timer.dataset.until) - Date.parse(timer.dataset.now);
      endings.set(timer, Date.now() + left);
    }
    const seconds = Math.floor((endings.get(timer) - Date.now()) / 1000);
    const [h, m, s] = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(Math.floor);
    const two = (number) => String(number).padStart(2, "0");
    const long = h < 48 ? `${h} h ${two(m)} min` : `${Math.floor(h / 24)} days ${h % 24} h`;
    timer.textContent = seconds < 0 ? "time is up" : h ? long : `${m}:${two(s)}`;
    timer.classList.toggle("urgent", seconds < 60);
  }
}
tick();
setInterval(tick, 250);

// On a phone, a table that is too wide folds each row into labelled cells. A heat map scrolls.
const phone = matchMedia("(max-width: 56rem)");

function fold() {
  if (!phone.matches) return;
  for (const table of document.querySelectorAll(".scroll > table:not(.folded)")) {
    const labels = table.tHead.rows[0].cells;
    const fits = table.offsetWidth <= table.parentElement.offsetWidth;
    if (fits || labels.length < 3 || table.querySelector("[class*=heat]")) continue;
    const cells = [...table.querySelectorAll("td")];
    for (const cell of cells) cell.dataset.label = labels[cell.cellIndex].textContent.replace(/ [▲▼]$/, "");
    table.classList.add("folded");
    // Each cell is as wide as the widest of its column, so that every row folds alike.
    const widths = [...labels].map(() => 0);
    for (const cell of cells) widths[cell.cellIndex] = Math.max(widths[cell.cellIndex], cell.offsetWidth + 1);
    for (const cell of cells) cell.style.setProperty("--width", `${widths[cell.cellIndex]}px`);
  }
}
fold();
phone.addEventListener("change", fold);
document.addEventListener("toggle", fold, true);

// A row of tabs that scrolls sideways shows the one that is current.
function showCurrent(within) {
  for (const link of within.querySelectorAll(":is(.tabs, .page-tabs) > [aria-current]")) {
    link.parentElement.scrollLeft = link.offsetLeft - (link.parentElement.clientWidth - link.offsetWidth) / 2;
  }
}
showCurrent(document);

// Every tab of a page is in it already. The address says which one is open.
function openTab() {
  const wanted = new URLSearchParams(location.search).get("tab");
  const panes = [...document.querySelectorAll("[data-pane]")];
  if (!panes.some((pane) => pane.dataset.pane === wanted)) return;
  for (const pane of panes) pane.hidden = pane.dataset.pane !== wanted;
  for (const tab of document.querySelectorAll("[data-tab]")) tab.ariaCurrent = tab.dataset.tab === wanted ? "true" : null;
  fold();
}

const on = (name, handle) => document.addEventListener(name, handle);
const live = () => document.getElementById("live");
const offline = (is) => (document.getElementById("offline").hidden = !is);

on("htmx:afterRequest", ({ detail: { requestConfig, xhr } }) => {
  if (requestConfig?.verb === "get") offline(!xhr.status || xhr.status >= 400);
});
on("htmx:sendAbort", () => offline(false));

// A refresh keeps a sign-in alive only if somebody has touched the page since the last one.
// It says so at most once a minute, since such a refresh costs the server more.
let touched = false;
let saidAt = 0;
for (const name of ["keydown", "pointerdown", "wheel"]) on(name, () => (touched = true));
on("htmx:configRequest", (event) => {
  if (!touched || Date.now() - saidAt < 60_000) return;
  event.detail.headers.Touched = "yes";
  [touched, saidAt] = [false, Date.now()];
});
on("htmx:afterRequest", ({ detail: { requestConfig, xhr } }) => {
  if (requestConfig?.headers.Touched && xhr.getResponseHeader("Retry-After")) [touched, saidAt] = [true, 0];
});

// A live part keeps its open sections, and waits while someone types in it.
let before = { phase: live()?.dataset.phase, open: [] };
on("htmx:beforeSwap", (event) => {
  if (event.detail.target !== live()) return;
  if (live().querySelector("input:focus, textarea:focus")) event.detail.shouldSwap = false;
  before.open = [...live().querySelectorAll("details[open][id]")].map((section) => section.id);
});
on("htmx:afterSwap", (event) => {
  tick();
  fold();
  if (event.target !== live()) return;
  openTab();
  showCurrent(live());
  for (const id of before.open) document.getElementById(id)?.setAttribute("open", "");
  // The forms outside a live part belong to one phase, such as a proposal's being open.
  if (live().dataset.phase !== before.phase) loadAfresh();
});

on("drawn", () => {
  tick();
  fold();
  showCurrent(document);
  before.phase = live()?.dataset.phase;
});

// It must not cut off someone who is on their way to another page. A download only seems to leave.
let leavingSince = 0;
addEventListener("beforeunload", () => (leavingSince = Date.now()));
function loadAfresh() {
  if (Date.now() - leavingSince < 10_000 || document.querySelector("[aria-busy]")) setTimeout(loadAfresh, 500);
  else if (live()) location.assign(live().getAttribute("hx-get").split("#")[0]);
}

// The back button must not bring a round back from the browser's memory.
addEventListener("pageshow", (event) => event.persisted && location.reload());

on("click", async ({ target }) => {
  if (!target.dataset.copy) return;
  const box = document.getElementById(target.dataset.copy);
  box.select();
  await navigator.clipboard.writeText(box.value);
  target.textContent = "Copied";
});

on("click", (event) => {
  if (!event.target.dataset.tab || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  history.replaceState(history.state, "", event.target.href);
  openTab();
});

// A menu closes on Escape, or when a click or the focus goes outside it.
const openMenu = () => document.querySelector(".menu[open]");
const closeUnlessInside = ({ target }) => openMenu()?.contains(target) || openMenu()?.removeAttribute("open");
for (const name of ["click", "focusin"]) on(name, closeUnlessInside);
on("keydown", ({ key }) => {
  if (key !== "Escape" || !openMenu()) return;
  openMenu().querySelector("summary").focus();
  openMenu().open = false;
});

// A preview is of the form as it was sent, so it cannot be confirmed once the form has changed.
on("input", ({ target }) => target.closest(".terms")?.closest(".step").classList.add("changed"));
