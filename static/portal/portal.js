// Conveniences only: every page works without this script.
"use strict";

// Name an oversized file before it is uploaded.
for (const input of document.querySelectorAll("input[type=file][data-limit]")) {
  input.addEventListener("change", () => {
    const limit = Number(input.dataset.limit);
    const large = [...input.files].find((file) => file.size > limit);
    input.setCustomValidity(large ? `“${large.name}” is larger than ${limit / 2 ** 20} MB. Split it or compress it.` : "");
    if (large) {
      input.reportValidity();
      input.value = "";
    }
  });
}

// Save a draft's text as it is typed. Files go with the next button.
for (const form of document.querySelectorAll("form[data-autosave]")) {
  const status = form.querySelector("[data-status]");
  let timer;
  let saving = null;

  async function save() {
    const body = new URLSearchParams([...new FormData(form)].filter(([, value]) => typeof value === "string"));
    body.set("autosave", "1");
    const response = await fetch(location.pathname, { method: "POST", body, redirect: "manual" }).catch(() => null);
    status.textContent = response?.status === 204 ? "Draft saved" : "Not saved yet: press Save draft";
    saving = null;
  }

  form.addEventListener("input", (event) => {
    if (event.target.type === "file") return;
    clearTimeout(timer);
    timer = setTimeout(() => (saving = Promise.resolve(saving).then(save)), 1500);
  });

  form.addEventListener("submit", (event) => {
    clearTimeout(timer);
    // An older save that landed after this submit would overwrite it.
    if (saving) {
      event.preventDefault();
      saving.then(() => setTimeout(() => form.requestSubmit(event.submitter)));
    }
  });
}
