// Helpers for building and wording. Users' text only ever becomes text nodes.

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const most = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const pairs = (values) => Array.from({ length: values.length / 2 }, (_, i) => values.slice(2 * i, 2 * i + 2));
const shorten = (text, length) => (text.length > length ? text.slice(0, length - 1) + "\u2026" : text);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "style") Object.assign(element.style, value);
    else if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else element.setAttribute(name, value);
  }
  return show(element, ...children);
}

/** Replace an element's children. Lists are flattened, and null and false are left out. */
function show(element, ...children) {
  element.replaceChildren();
  for (const child of children.flat(Infinity)) if (child) element.append(child);
  return element;
}

/** Leaves the text alone if it is the same, or a screen reader would read it out again. */
const say = (element, text) => element.textContent === text || show(element, text);
const count = (number, thing) => `${number} ${thing}${number === 1 ? "" : "s"}`;

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS(byId("map").namespaceURI, tag), attributes, children);

/** Path data through pixel positions. A null breaks the line. */
const through = (points) =>
  points.map((p, i) => (p ? `${points[i - 1] ? "L" : "M"}${p[0].toFixed(1)} ${p[1].toFixed(1)}` : "")).join("");

function duration(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  const two = (value) => String(value).padStart(2, "0");
  const minutes = Math.floor(whole / 60);
  return `${minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes % 60)}`}:${two(whole % 60)}`;
}

function amount(value, unit) {
  if (value === null) return "\u2013";
  if (unit === "J" && Math.abs(value) >= 1000) return amount(value / 1000, "kJ");
  if (unit === "m" && Math.abs(value) >= 10000) return amount(value / 1000, "km");
  const size = Math.abs(value);
  return `${value.toFixed(size >= 100 || !size ? 0 : size >= 10 && unit !== "kJ" ? 1 : 2)} ${unit}`.trim();
}

const percent = (fraction) => (fraction === null ? "\u2013" : `${Math.round(fraction * 100)}%`);

/** The least of 1, 2, 5, 10, 20 and so on that is at least `value`. */
function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return [1, 2, 5, 10].map((step) => step * power).find((step) => step >= value);
}
