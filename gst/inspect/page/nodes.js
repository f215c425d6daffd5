// Makes elements. Strings become text nodes, so nothing from a feed is ever parsed as markup.

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.filter((child) => child));
  return node;
}

export function element(name, attributes, ...children) {
  return filled(document.createElement(name), attributes, children);
}

export function shape(name, attributes, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", name), attributes, children);
}

export function linkToFrame(feed, frame, text) {
  return element("a", { href: "#timeline", "data-feed": feed.index, "data-frame": frame }, text);
}

export const byId = (id) => document.getElementById(id);
