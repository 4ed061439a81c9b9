// Wires the page up. The server renders all HTML; the scripts only fetch it and send forms.

import { submit } from "./actions.js";
import { onAttention, onKey } from "./keys.js";
import { follow } from "./live.js";
import { go, main, refresh, settle } from "./page.js";
import { showTimes } from "./times.js";

showTimes(main);
settle();
main.querySelector(".queue li [aria-current]")?.scrollIntoView({ block: "nearest" });
follow();

addEventListener("keydown", onKey);
addEventListener("focusin", onAttention);
addEventListener("pointerdown", onAttention);
addEventListener("popstate", refresh);
addEventListener("click", onClick);
// While it was open, a dialog was kept as the person saw it.
addEventListener("close", refresh, true);

addEventListener("submit", (event) => {
  event.preventDefault();
  if (event.target instanceof HTMLFormElement) submit(event.target, event.submitter);
});

addEventListener("input", ({ target }) => {
  if (target instanceof HTMLTextAreaElement) sessionStorage.setItem(target.id, target.value);
});

/** @param {MouseEvent} event */
function onClick(event) {
  const target = event.target instanceof Element && event.target.closest("a, button");
  if (!(target instanceof HTMLElement)) return;
  // The second half of a double click would land on the next gate.
  if (event.detail > 1 && target.closest(".decide")) return event.preventDefault();
  const wantsNewTab = event.metaKey || event.ctrlKey || event.shiftKey;
  if (target instanceof HTMLAnchorElement && target.hasAttribute("data-soft") && !wantsNewTab) {
    event.preventDefault();
    go(target.href);
  }
  const dialog = target.dataset.opens && document.getElementById(target.dataset.opens);
  if (dialog instanceof HTMLDialogElement) dialog.showModal();
  if (target.hasAttribute("data-closes")) target.closest("dialog")?.close();
  if (target.id === "theme") switchTheme();
}

/** Choosing what the system prefers goes back to following the system. */
function switchTheme() {
  const root = document.documentElement.dataset;
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const other = (root.theme || system) === "dark" ? "light" : "dark";
  root.theme = other === system ? "" : other;
  localStorage.setItem("theme", root.theme);
}
