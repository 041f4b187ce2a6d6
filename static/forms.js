// Sends each form without leaving its page, so that a failure loses nothing that was typed.
// The server's half is site/sending.py. Without this file the browser sends forms as usual.

const UNANSWERED = "This may or may not have been done. Look in another tab before you try again.";
const PATIENCE = 120_000;

// Gives { response, text } or { failure }. A failure with no `refused` may have taken effect.
export async function post(url, body, options = {}) {
  const headers = { ...options.headers, "Drawn-For": document.body.dataset.person };
  try {
    const response = await fetch(url, { ...options, method: "POST", body, headers });
    const text = await response.text();
    return response.ok ? { response, text } : { failure: failureOf(response.status, (name) => response.headers.get(name), text) };
  } catch {
    return { failure: failureOf(0) };
  }
}

function failureOf(status, header, text) {
  if (!status) return { cause: "No answer came from the portal." };
  const explained = header("Content-Type")?.startsWith("text/plain");
  if (status >= 500) return { cause: explained && header("Retry-After") ? text : `The portal could not answer (error ${status}).` };
  const token = header("Fresh-Token");
  if (token) for (const box of document.querySelectorAll("[name=csrfmiddlewaretoken]")) box.value = token;
  const usual = status === 404 ? "This is no longer open to you." : `The portal refused it (error ${status}).`;
  return { cause: explained ? text : `${usual} Nothing was done.`, refused: true, renewed: Boolean(token), signIn: status === 401 };
}

// It stays beside the button until the next try. `unanswered` is said when nobody can know.
export function showFailure(beside, failure, unanswered, retry, { quietly = false } = {}) {
  clearFailure();
  const note = document.getElementById("failure-template").content.firstElementChild.cloneNode(true);
  note.querySelector("span").textContent = failure.refused ? failure.cause : `${failure.cause} ${unanswered}`;
  note.querySelector("button").addEventListener("click", retry);
  note.querySelector("a").hidden = !failure.signIn;
  const place = beside.closest(".top") ? null : (beside.closest(".actions") ?? beside);
  if (place?.isConnected) place.after(note);
  else document.querySelector("main").prepend(note);
  if (!quietly) bringToView(note);
  return note;
}

export const shownFailure = () => document.getElementById("failure");
export const clearFailure = () => shownFailure()?.remove();

export function bringToView(element) {
  if (element.tabIndex < 0) element.tabIndex = -1;
  element.focus({ preventScroll: true });
  const { top, bottom } = element.getBoundingClientRect();
  const isTall = bottom - top > innerHeight / 2;
  if (top < 0 || (isTall ? top > innerHeight / 2 : bottom > innerHeight - 80)) element.scrollIntoView({ block: isTall ? "start" : "center" });
}

export function follow(response) {
  const onward = response.headers.get("HX-Redirect");
  if (onward) location.assign(onward);
  return Boolean(onward);
}

export function wake(element) {
  htmx.process(element);
  document.dispatchEvent(new Event("drawn"));
}

async function send(form, button) {
  if (form.ariaBusy) return;
  form.ariaBusy = "true";
  clearFailure();
  const body = new FormData(form);
  let isRetyped = false;
  form.addEventListener("input", () => (isRetyped = true), { once: true });
  if (button?.name) body.append(button.name, button.value);
  const hasFile = [...body.values()].some((value) => value.size);
  const url = button?.getAttribute("formaction") ?? form.getAttribute("action") ?? location.href;
  const { response, text, failure } = await post(url, body, { signal: hasFile ? null : AbortSignal.timeout(PATIENCE) });
  if (response && follow(response)) return;
  if (failure?.signIn && "signsOut" in form.dataset) return location.assign("/");
  form.ariaBusy = null;
  // The answer would undo what was typed while a preview was on its way, so ask again.
  if (response && isRetyped && form.matches(".terms")) return send(form, button);
  if (response) return draw(text, response.url, form);
  showFailure(button ?? form, failure, form.dataset.unanswered ?? UNANSWERED, () => send(form, button));
}

// A page that an answer replaced is kept as it was left, for the browser's Back button.
// A live page, and one that shows a secret once, are loaded afresh instead.
const pages = new Map();
let current = "first";

function draw(html, url, form) {
  const next = new DOMParser().parseFromString(html, "text/html");
  const [part, answer] = [form.closest("[data-in-place]"), next.querySelector("[data-in-place]")];
  if (part && answer) return redraw(part, answer);
  putAway();
  current = String(Math.random());
  history.pushState(current, "", url);
  document.title = next.title;
  document.body.dataset.person = next.body.dataset.person;
  document.body.replaceChildren(...next.body.childNodes);
  wake(document.body);
  scrollTo(0, 0);
  const main = document.querySelector("main");
  bringToView(main.querySelector("[aria-invalid=true]") ?? main.querySelector("[role=alert]") ?? main);
}

// A step's preview comes beside its form, and the page stays where it is.
function redraw(part, answer) {
  part.replaceWith(answer);
  wake(answer);
  const shown = ["[aria-invalid=true]", "[role=alert]", "#preview"].map((each) => answer.querySelector(each));
  bringToView(shown.find(Boolean) ?? answer);
}

function putAway() {
  if (!document.querySelector("#live, [data-secret]")) pages.set(current, { title: document.title, nodes: [...document.body.childNodes] });
}

addEventListener("popstate", ({ state }) => {
  // A jump within a page has no state, and leaves a #part in the address.
  const wanted = state ?? (location.hash ? current : "first");
  if (wanted === current) return;
  if (!pages.has(wanted)) return location.reload();
  putAway();
  current = wanted;
  document.title = pages.get(wanted).title;
  document.body.replaceChildren(...pages.get(wanted).nodes);
});

addEventListener("submit", (event) => {
  const form = event.target;
  if (event.defaultPrevented || form.getAttribute("method") !== "post" || "native" in form.dataset) return;
  event.preventDefault();
  send(form, event.submitter);
});

// What htmx posts only previews a figure, and a preview of an earlier figure must not stay.
document.addEventListener("htmx:configRequest", ({ detail }) => {
  if (detail.verb === "post") detail.headers["Drawn-For"] = document.body.dataset.person;
});
document.addEventListener("htmx:afterRequest", ({ detail: { requestConfig, successful, xhr, elt, target } }) => {
  if (requestConfig?.verb !== "post") return;
  if (successful) return elt.querySelector("#failure")?.remove();
  const failure = failureOf(xhr.status, (name) => xhr.getResponseHeader(name), xhr.responseText);
  target.replaceChildren();
  if (elt.tagName === "FORM") showFailure(elt.lastElementChild, failure, "Nothing was done.", () => elt.requestSubmit(), { quietly: true });
});

// A live part's refresh neither removes a failure nor leads away from it to the sign-in page.
document.addEventListener("htmx:beforeOnLoad", (event) => {
  if (shownFailure() && event.detail.xhr.getResponseHeader("HX-Refresh")) event.preventDefault();
});
document.addEventListener("htmx:beforeSwap", ({ detail: { target, shouldSwap } }) => {
  if (shouldSwap && target.contains(shownFailure())) target.before(shownFailure());
});
