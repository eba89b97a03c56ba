// Dialogs that leave the bar, and so Abort, within reach. A modal one would not.

import { byId, find } from "./dom.js";

export function closeDialogs() {
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  byId("panels").inert = false;
}

/**
 * Lets the button #name open the dialog #name-dialog.
 * @param {string} name
 * @param {() => void} prepare fills the dialog in
 * @param {(submitter: string) => Promise<string>} submit gets the id of the button pressed, and returns an error or ""
 */
export function offer(name, prepare, submit) {
  const dialog = find(`${name}-dialog`, HTMLDialogElement);
  const [form, error] = [dialog.querySelector("form"), dialog.querySelector(".error")];
  if (!form || !error) throw new Error(`#${dialog.id} needs a form and a place for errors`);
  const leave = () => {
    if (!dialog.open) return;
    closeDialogs();
    byId(name).focus();
  };

  byId(name).addEventListener("click", () => {
    closeDialogs();
    form.reset();
    error.textContent = "";
    prepare();
    dialog.show();
    byId("panels").inert = true;
  });
  dialog.querySelector(".cancel")?.addEventListener("click", leave);
  addEventListener("keydown", (e) => e.key === "Escape" && leave());
  form.addEventListener("submit", async (e) => {
    e.preventDefault();
    const button = e.submitter;
    if (form.ariaBusy === "true" || !button) return;
    form.ariaBusy = "true";
    const failure = await submit(button.id);
    form.ariaBusy = "false";
    error.textContent = failure;
    if (!failure) leave();
    else if (!dialog.open) refuse(name, failure);
  });
}

/**
 * Says in the bar that a request failed, until that is dismissed. An empty failure takes the notice away.
 * @param {string} name
 * @param {string} failure
 */
export function refuse(name, failure) {
  const remedy = name === "abort" ? " Use “entrain ctl abort”, or the stimulator’s own switch." : "";
  byId("refusal-text").textContent = failure && `Not confirmed (${name}): ${failure}.${remedy}`;
  byId("refusal").hidden = !failure;
}
