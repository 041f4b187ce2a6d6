// The bid ticket: saves the draft as it is typed, and sends its buttons one at a time.
// The server decides everything. Without this file each button saves the draft and loads the page.

import { bringToView, clearFailure, follow, post, showFailure, shownFailure, wake } from "./forms.js";

const PAUSE = 300;
const RETRY = 3000;
const PATIENCE = 20_000;
const NOT_PLACED = "Nothing was placed, and what you typed is still here.";
const NOT_RECEIVED = "Not placed: the portal has not received these bids. Placing them again is safe.";

const ticket = () => document.getElementById("ticket");
const form = () => ticket().querySelector("form");

let keystrokes = 0;
let unsaved = false;
let timer = null;
let saving = null;
let queue = Promise.resolve();
const pressed = new Set();

// Giving up on a request does not stop it, so each says when it left, and a late one is ignored.
function send(body, { signal, headers, keepalive } = {}) {
  body.set("sent", Math.round(performance.timeOrigin + performance.now()));
  const signals = [AbortSignal.timeout(PATIENCE), signal].filter(Boolean);
  return post(form().getAttribute("action"), body, { headers: { "HX-Request": "true", ...headers }, signal: AbortSignal.any(signals), keepalive });
}

// The server reads this form of a long ticket far faster than the one that can hold a file.
const typed = () => new URLSearchParams([...new FormData(form())].filter(([, value]) => typeof value === "string"));
const draftToSave = () => new URLSearchParams([...typed(), ["action", "save"]]);

function saveAfter(delay) {
  clearTimeout(timer);
  timer = setTimeout(save, delay);
}

// Saving also asks whether the page is out of date: a colleague, another tab, the close.
async function save() {
  if (saving || pressed.size) return saveAfter(PAUSE);
  const [request, typedBefore] = [(saving = new AbortController()), keystrokes];
  // With nothing to save and no Place in doubt, it is only a poll, and gives way to bids.
  const headers = unsaved ? {} : { Unattended: "yes", ...(shownFailure() ? {} : { "Can-Wait": "yes" }) };
  const { response, text, failure } = await send(draftToSave(), { signal: request.signal, headers });
  saving = null;
  if (request.signal.aborted) return;
  if (failure) return saveFailed(failure);
  if (response.headers.has("Retry-After")) return saveAfter(unsaved ? PAUSE : RETRY);
  if (shownFailure()?.dataset.saving) clearFailure();
  // Nothing may move under a key or a button that is being pressed.
  if (keystrokes !== typedBefore || ticket().querySelector("button:active")) return saveAfter(PAUSE);
  unsaved = false;
  const note = shownFailure();
  if (response.headers.get("In-Step")) updateParts(parsed(text));
  else if (response.status !== 204) redraw(parsed(text), { asked: false });
  if (note) keepFailure(note);
}

// It outlasts a new drawing, and a save that has got through settles whether a Place did.
function keepFailure(note) {
  if (note.dataset.placing && ticket().querySelector("[data-received]")) return note.remove();
  if (note.dataset.placing === "unanswered") note.querySelector("span").textContent = NOT_RECEIVED;
  if (note.isConnected) return;
  if (note.dataset.placing) note.querySelector("button").remove(); // Its review has gone.
  (document.getElementById("ticket-buttons") ?? form()).after(note);
}

function saveFailed(failure) {
  saveAfter(failure.renewed ? PAUSE : RETRY);
  if (!unsaved || failure.renewed || shownFailure()) return;
  const cause = `Your draft is not saved yet. ${failure.cause}`;
  const beside = document.getElementById("review") ?? form();
  showFailure(beside, { ...failure, cause }, NOT_PLACED, save, { quietly: true }).dataset.saving = "yes";
}

function press(button) {
  const name = `${button.name}=${button.value}`;
  if (pressed.has(name)) return;
  pressed.add(name);
  clearOldMessages();
  saving?.abort();
  ticket().ariaBusy = "true";
  queue = queue.then(async () => {
    const isLeaving = await sendButton(button);
    if (isLeaving) return;
    pressed.delete(name);
    ticket().ariaBusy = pressed.size ? "true" : null;
  });
}

async function sendButton(button) {
  // Place belongs to the review that it was drawn under, and to no other.
  if (button.value === "place" && !button.isConnected) return false;
  clearFailure();
  const hasFile = ticket().querySelector("[type=file]")?.files.length;
  const [body, typedBefore] = [hasFile ? new FormData(form()) : typed(), keystrokes];
  body.append(button.name, button.value);
  const { response, text, failure } = await send(body);
  if (failure) {
    const beside = button.closest(".bid")?.lastElementChild ?? (button.ariaHidden ? document.getElementById("review") : button);
    const note = showFailure(beside ?? button, failure, button.dataset.unanswered ?? NOT_PLACED, () => press(button));
    if (button.value === "place") note.dataset.placing = failure.refused ? "refused" : "unanswered";
    saveAfter(PAUSE);
    return false;
  }
  if (follow(response)) return true;
  // Drawing this answer would wipe what was typed meanwhile. Every button is safe to send twice.
  if (keystrokes !== typedBefore) return sendButton(button);
  unsaved = false;
  redraw(parsed(text), { asked: true });
  return false;
}

// The last ticket's "Received" must not seem to answer the next one.
function clearOldMessages() {
  for (const message of document.querySelectorAll("[data-message]")) message.remove();
}

const parsed = (html) => new DOMParser().parseFromString(html, "text/html").getElementById("ticket");

function updateParts(next) {
  const twin = (element) => next.querySelector(`#${element.id}`);
  for (const part of ticket().querySelectorAll("[data-part]")) {
    if (twin(part) && twin(part).innerHTML !== part.innerHTML) part.innerHTML = twin(part).innerHTML;
  }
  for (const row of ticket().querySelectorAll("[data-state]")) row.dataset.state = twin(row)?.dataset.state ?? "blank";
}

function redraw(next, { asked }) {
  const active = document.activeElement;
  const hadFocus = ticket().contains(active);
  const selection = [active.selectionStart, active.selectionEnd];
  if (!asked) for (const open of ticket().querySelectorAll("details[open]")) next.querySelector(`#${open.id}`)?.setAttribute("open", "");
  const [file, nextFile] = [ticket(), next].map((each) => each.querySelector("[type=file]"));
  if (file?.files.length && nextFile && !next.querySelector("[data-pasted]")) {
    nextFile.files = file.files;
    nextFile.closest("details").open = true;
  }
  const receipt = (each) => each.querySelector("[name=replacing]").value;
  if (receipt(next) !== receipt(ticket())) clearOldMessages();
  ticket().replaceWith(next);
  wake(next);

  const same = hadFocus && active.id ? document.getElementById(active.id) : null;
  const isAlerted = same === next && next.querySelector("[role=alert]");
  if (same && !asked && !isAlerted) {
    same.focus({ preventScroll: true });
    if (typeof selection[0] === "number") same.setSelectionRange(...selection);
    return;
  }
  const first = (...selectors) => selectors.map((each) => next.querySelector(each)).find(Boolean);
  const trouble = first("[aria-invalid=true]", ".clash", "[role=alert]");
  const row = first("[data-focus][data-state=withdrawn] .undo", "[data-focus] input.figure");
  if (asked) bringToView(trouble ?? row ?? first("[data-news]") ?? next);
  else if (hadFocus || first("[role=alert]")) bringToView(trouble ?? first("[data-news]") ?? next);
}

if (ticket()) {
  const inTicket = (handle) => (event) => ticket().contains(event.target) && handle(event);
  document.addEventListener("submit", inTicket((event) => {
    event.preventDefault();
    press(event.submitter);
  }));
  document.addEventListener("input", inTicket(({ target }) => {
    keystrokes += 1;
    if (!target.closest(".bids")) return;
    unsaved = true;
    saveAfter(PAUSE);
  }));
  document.addEventListener("change", inTicket(() => unsaved && saveAfter(0)));
  document.addEventListener("htmx:afterSwap", ({ target }) => {
    if (target.id !== "live") return;
    // With nothing unplaced there is nothing to ask, while every room wants its result.
    const hasNews = ticket().querySelector("[data-state=new], [data-state=changed], [data-state=withdrawn], [name=reviewing], .note");
    if ("over" in target.dataset && !hasNews && !unsaved && !pressed.size) ticket().hidden = true;
    else saveAfter(0);
    // The result appears above the ticket, and must not push away word of what was not placed.
    if (document.activeElement.matches(".ended [role=alert]")) bringToView(document.activeElement);
  });
  document.addEventListener("visibilitychange", () => saveAfter(0));
  addEventListener("focus", () => saveAfter(0));

  document.addEventListener("htmx:beforeOnLoad", (event) => {
    if (unsaved && event.detail.xhr.getResponseHeader("HX-Refresh")) event.preventDefault();
  });
  addEventListener("beforeunload", (event) => {
    if (!unsaved) return;
    if (shownFailure()) event.preventDefault();
    const body = draftToSave();
    body.delete("cells"); // A request that outlives its page must be small.
    send(body, { keepalive: true });
  });
  // The last keystrokes of the page before this one may still have been on their way.
  saveAfter(0);
  setTimeout(() => saveAfter(0), RETRY);
}
