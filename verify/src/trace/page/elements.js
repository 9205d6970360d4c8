// Making elements. Text always goes in as text nodes, never as markup.

const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
  element.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

const html = (tag, classes, ...children) => filled(document.createElement(tag), { class: classes }, children);

const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS(byId("timeline").namespaceURI, tag), attributes, children);

function show(id, ...children) {
  byId(id).replaceChildren();
  filled(byId(id), {}, children);
}

const queryColour = (query) => `q${query % 6}`;
const queryTag = (query) => html("span", `tag ${queryColour(query)}`, queryName(query));
