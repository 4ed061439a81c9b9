// Keyboard shortcuts. An element names its own key, in `data-key` or, after `g`, in `data-go`.

import { isLeaving, main } from "./page.js";

const CHORD_MS = 1500;

let chordEnds = 0;

/** @param {KeyboardEvent} event */
export function onKey(event) {
  if (event.isComposing || event.metaKey || event.ctrlKey || event.altKey) return;
  if (event.target instanceof HTMLTextAreaElement) return onKeyWhileTyping(event, event.target);
  if (event.target instanceof HTMLInputElement || document.querySelector("dialog[open]")) return;

  const isChord = performance.now() < chordEnds;
  chordEnds = event.key === "g" && !isChord ? performance.now() + CHORD_MS : 0;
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
  if (event.key === "Escape") box.blur();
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
