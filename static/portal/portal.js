// Conveniences only: every page works without this script.
"use strict";

const LARGE_UPLOAD = 2 ** 21;
const BACKGROUND = { headers: { "X-Background": "1" } };
const parse = (html) => new DOMParser().parseFromString(html, "text/html");

// Name an oversized file before it is uploaded.
document.addEventListener("change", ({ target: input }) => {
  if (!input.matches("input[type=file][data-limit]")) return;
  const isData = (file) => input.dataset.large.split(" ").some((end) => file.name.toLowerCase().endsWith(end));
  const limit = (file) => Number(isData(file) ? input.dataset.largeLimit : input.dataset.limit);
  const large = [...input.files].find((file) => file.size > limit(file));
  input.setCustomValidity(large ? `“${large.name}” is larger than ${limit(large) / 2 ** 20} MB. Split it or compress it.` : "");
  if (large) {
    input.reportValidity();
    input.value = "";
  }
});

// Save a draft's text as it is typed. Files go with the next button.
let saveTimer;
let saving = null;

async function saveDraft(form) {
  const body = new URLSearchParams([...new FormData(form)].filter(([, value]) => typeof value === "string"));
  body.set("autosave", "1");
  const response = await fetch(location.pathname, { method: "POST", body, redirect: "manual" }).catch(() => null);
  const answers = { 204: "Draft saved", 409: "Not saved: the draft was changed elsewhere. Press Save draft to compare" };
  form.querySelector("[data-status]").textContent = answers[response?.status] ?? "Not saved yet: press Save draft";
  form.elements.version.value = response?.headers.get("X-Draft-Version") ?? form.elements.version.value;
  saving = null;
}

document.addEventListener("input", ({ target }) => {
  if (!target.form?.matches("[data-autosave]") || target.type === "file") return;
  clearTimeout(saveTimer);
  saveTimer = setTimeout(() => (saving = Promise.resolve(saving).then(() => saveDraft(target.form))), 1500);
});

document.addEventListener("submit", (event) => {
  const form = event.target;
  clearTimeout(saveTimer);
  // An older save that landed after this submit would overwrite it.
  if (saving) {
    event.preventDefault();
    saving.then(() => setTimeout(() => form.requestSubmit(event.submitter)));
    return;
  }
  const body = new FormData(form, event.submitter);
  if ([...body.values()].reduce((size, value) => size + (value.size ?? 0), 0) > LARGE_UPLOAD) {
    event.preventDefault();
    upload(form, body);
  }
});

// Show how far a large upload is, then show the page that answers it.
function upload(form, body) {
  if (form.querySelector(".uploading progress")) return;
  form.querySelector(".uploading")?.remove();
  const row = Object.assign(document.createElement("label"), { className: "uploading note info", role: "status" });
  const [words, bar] = [new Text("Uploading "), document.createElement("progress")];
  row.append(words, bar);
  form.append(row);
  row.scrollIntoView({ block: "nearest" });
  const request = new XMLHttpRequest();
  request.upload.onprogress = ({ loaded, total }) => {
    bar.value = loaded / total;
    words.data = loaded < total ? `Uploading: ${Math.floor(bar.value * 100)}% ` : "Checking the files ";
  };
  request.onerror = () => (row.textContent = "The upload was cut off. Check your connection and send it again.");
  request.onload = () => {
    const answer = parse(request.responseText);
    history.replaceState(null, "", request.responseURL);
    document.title = answer.title;
    document.body.replaceWith(answer.body);
    scrollTo(0, 0);
    (document.querySelector("[autofocus]") ?? document.querySelector("main"))?.focus();
  };
  request.open("POST", form.action);
  request.send(body);
}

// Show a file's rows as the mapping would read them, whenever it changes.
let latestPreview = 0;

document.addEventListener("change", async ({ target }) => {
  if (!target.form?.matches("[data-mapping]")) return;
  const mine = ++latestPreview;
  const body = new URLSearchParams([...new FormData(target.form), ["preview", "1"]]);
  const response = await fetch(target.form.action, { method: "POST", body }).catch(() => null);
  const answer = response?.ok && parse(await response.text());
  if (!answer || mine !== latestPreview) return;
  // Only a new column brings new values to pick from, so no tick is lost.
  const column = (part) => part.querySelector("input[type=hidden]").value;
  const lists = [...document.querySelectorAll("[data-values]")];
  const outdated = lists.filter((part) => column(part) !== column(answer.getElementById(part.id)));
  for (const part of [document.getElementById("as-read"), ...outdated]) {
    part.replaceChildren(...answer.getElementById(part.id).childNodes);
  }
});

// While a job runs, keep the part of the page that shows it up to date.
async function poll() {
  const part = document.querySelector("[data-poll]")?.closest("[id]");
  if (part && !document.hidden) {
    const response = await fetch(location.href, BACKGROUND).catch(() => null);
    const fresh = response?.ok && parse(await response.text()).getElementById(part.id);
    if (fresh && fresh.innerHTML !== part.innerHTML) part.replaceChildren(...fresh.childNodes);
  }
  setTimeout(poll, 1000);
}
setTimeout(poll, 500);

// Warn before an idle session ends. The server is asked, since another tab may have kept it alive.
const WARNING_SECONDS = 120;

async function watchSession(options = BACKGROUND) {
  const dialog = document.getElementById("idle");
  const answer = await fetch(dialog.dataset.url, options).then((response) => response.json()).catch(() => null);
  const seconds = answer?.seconds ?? WARNING_SECONDS + 30;
  const warning = Math.min(WARNING_SECONDS, dialog.dataset.seconds / 2);
  clearTimeout(sessionTimer);
  if (seconds <= 0) {
    dialog.querySelector("p").textContent = "You are signed out. Your drafts are saved, and what you typed here stays.";
    dialog.querySelector("button").textContent = "Close";
    dialog.onclose = null;
  } else {
    dialog.onclose = seconds > warning ? null : () => watchSession({});
    sessionTimer = setTimeout(watchSession, 1000 * (seconds > warning ? seconds - warning : seconds));
  }
  if (seconds > warning) dialog.close();
  else if (!dialog.open) dialog.showModal();
}

const idleSeconds = document.getElementById("idle")?.dataset.seconds;
let sessionTimer = idleSeconds && setTimeout(watchSession, 1000 * Math.min(idleSeconds / 2, 600));
