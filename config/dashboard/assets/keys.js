// Keyboard shortcuts. An element names its own key, in `data-key` or, after `g`, in `data-go`.

import { toast } from "./actions.js";
import { isLeaving, main } from "./page.js";

let isAfterG = false;
/** Outlasts a box that an update takes away, so that the rest of the sentence decides nothing. */
let isWriting = false;

/** @param {Event} event a click, or a move of the focus */
export function onAttention({ target }) {
  isAfterG = false;
  isWriting = target instanceof HTMLTextAreaElement;
}

/** @param {KeyboardEvent} event */
export function onKey(event) {
  if (event.isComposing || event.metaKey || event.ctrlKey || event.altKey) return;
  if (event.target instanceof HTMLTextAreaElement) return onKeyWhileTyping(event, event.target);
  if (event.target instanceof HTMLInputElement || document.querySelector("dialog[open]")) return;
  if (event.key === "Escape" || event.key === "Tab") isWriting = false;
  if (isWriting) return toast("The box that you were writing in has closed. Press Esc to use the keys.");

  const isChord = isAfterG;
  isAfterG = event.key === "g";
  const target = document.querySelector(`[data-${isChord ? "go" : "key"}="${CSS.escape(event.key)}"]`);
  const isStep = event.key === "j" || event.key === "k";
  if (!(target instanceof HTMLElement) || !target.checkVisibility()) {
    if (isStep && !isChord) focusRow(event.key === "j" ? 1 : -1);
    return;
  }
  event.preventDefault();
  // A key that is held down must not decide one gate after another.
  if (isLeaving() || (event.repeat && !isStep)) return;
  if (target instanceof HTMLTextAreaElement || target.hasAttribute("data-confirms")) target.focus();
  else target.click();
}

/**
 * @param {KeyboardEvent} event
 * @param {HTMLTextAreaElement} box
 */
function onKeyWhileTyping(event, box) {
  const send = box.form?.querySelector("[data-send]");
  isWriting = event.key !== "Escape";
  if (!isWriting) box.blur();
  if (event.key === "Enter" && !event.shiftKey && send instanceof HTMLElement) {
    event.preventDefault();
    send.click();
  }
}

/** @param {1 | -1} step */
function focusRow(step) {
  const rows = [...main.querySelectorAll("[data-row]")].filter((row) => row.checkVisibility());
  const row = rows[rows.findIndex((row) => row === document.activeElement) + step];
  if (row instanceof HTMLElement) row.focus();
}
