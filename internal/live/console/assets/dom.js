// Ways to fill the page. All of them set text, never HTML, so a name cannot become markup.

/**
 * Returns the page's element with an id.
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function find(id, type) {
  const node = document.getElementById(id);
  if (!(node instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return node;
}

/** @param {string} id */
export const byId = (id) => find(id, HTMLElement);

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {string} className
 * @param {...(Node | string)} children
 */
export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {...(Node | string)} children
 */
export function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  node.append(...children);
  return node;
}

/**
 * Replaces only the children that differ, so that selections, tooltips and screen readers are left in peace.
 * @param {Element} parent
 * @param {Node[]} children
 */
export function fill(parent, children) {
  const old = [...parent.childNodes];
  children.forEach((child, i) => {
    if (i >= old.length) parent.append(child);
    else if (!old[i].isEqualNode(child)) old[i].replaceWith(child);
  });
  for (const extra of old.slice(children.length)) extra.remove();
}

/**
 * @param {string} id
 * @param {string} text
 */
export function setText(id, text) {
  fill(byId(id), [new Text(text)]);
}

/**
 * Fills a list of labelled values.
 * @param {string} id
 * @param {Record<string, string>} facts
 */
export function setFacts(id, facts) {
  const rows = Object.entries(facts).flatMap(([label, value]) => [element("dt", "", label), element("dd", "", value)]);
  fill(byId(id), rows);
}

/**
 * @param {string} className
 * @param {...string} cells
 */
export const row = (className, ...cells) => element("tr", className, ...cells.map((cell) => element("td", "", cell)));
