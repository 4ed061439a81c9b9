// Brings a live element in line with a fresh copy, and keeps what the person has done to it:
// focus, scrolling, text being typed, folds opened, and a dialog being read.

/**
 * @param {Element} live
 * @param {Element} fresh
 */
export function morph(live, fresh) {
  if (live instanceof HTMLDialogElement && live.open) return;
  copyAttributes(live, fresh);
  if (live instanceof HTMLTextAreaElement) return;

  const named = new Map([...live.children].filter((child) => child.id).map((child) => [child.id, child]));
  const wanted = new Set([...fresh.children].map((child) => child.id));
  // Moving a node would cost it its focus, so what has gone is taken out first.
  for (const [id, child] of named) if (!wanted.has(id)) child.remove();

  let cursor = live.firstChild;
  for (const node of [...fresh.childNodes]) {
    if (isBlank(node) && !isText(cursor)) {
      live.insertBefore(node, cursor);
      continue;
    }
    while (cursor && isBlank(cursor) && !isText(node)) cursor = removed(cursor);
    const match = (node instanceof Element && named.get(node.id)) || cursor;
    if (!match || !isSameKind(match, node)) {
      live.insertBefore(node, cursor);
      continue;
    }
    while (cursor && cursor !== match && !(cursor instanceof Element && cursor.id)) cursor = removed(cursor);
    if (match === cursor) cursor = cursor.nextSibling;
    else live.insertBefore(match, cursor);
    if (match instanceof Element && node instanceof Element) morph(match, node);
    else if (match.nodeValue !== node.nodeValue) match.nodeValue = node.nodeValue;
  }
  while (cursor) cursor = removed(cursor);
}

/**
 * @param {Element} live
 * @param {Element} fresh
 */
function copyAttributes(live, fresh) {
  const isTheServers = (/** @type {string} */ name) => name !== "open" && name !== "aria-busy";
  for (const name of live.getAttributeNames().filter(isTheServers)) {
    if (!fresh.hasAttribute(name)) live.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (isTheServers(name) && live.getAttribute(name) !== value) live.setAttribute(name, value);
  }
}

/**
 * A button that does something else is another button, so that focus never slides onto it.
 * @param {Node} live
 * @param {Node} fresh
 */
function isSameKind(live, fresh) {
  if (!(live instanceof Element && fresh instanceof Element)) return live.nodeName === fresh.nodeName;
  const same = (/** @type {string} */ name) => live.getAttribute(name) === fresh.getAttribute(name);
  return live.nodeName === fresh.nodeName && ["id", "value", "data-opens"].every(same);
}

/** @param {Node | null} node */
function isText(node) {
  return node?.nodeType === Node.TEXT_NODE;
}

/** @param {Node} node */
function isBlank(node) {
  return isText(node) && !node.nodeValue?.trim();
}

/**
 * @param {ChildNode} node
 * @returns {ChildNode | null} the node that followed it
 */
function removed(node) {
  const next = node.nextSibling;
  node.remove();
  return next;
}
