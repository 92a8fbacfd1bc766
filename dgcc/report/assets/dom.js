// The page's data, and the one way in which text reaches the page: as text nodes, never as markup.

const data = JSON.parse(document.getElementById("data").textContent);
const { cities, currency, places } = data;
const placesByCity = cities.map((_, city) => places.filter((place) => place.city === city));

// Dark enough to carry white digits. Colour is never the only cue: days and cities are labelled.
const PALETTE = [
  "#2563c9",
  "#c2571a",
  "#0f8570",
  "#a23b9b",
  "#8a6d00",
  "#c42f55",
  "#1a7f9e",
  "#6650c4",
];
const colour = (index) => PALETTE[index % PALETTE.length];

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

function shortened(text, most) {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}

function fill(node, attributes, children) {
  for (const name in attributes) {
    const value = attributes[name];
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

/** An element. Function-valued attributes are listeners; null, false and "" children are skipped. */
function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** A value of a place, starred if it was imputed. */
function valueOf(place, field, text) {
  if (!place.imputed.includes(field)) return html("bdi", {}, text);
  return html("bdi", { class: "soft", title: "imputed, not observed" }, `${text}*`);
}

/** Children with a dot between each two. */
function dotted(...parts) {
  return parts.filter(Boolean).flatMap((part, index) => (index ? [" · ", part] : [part]));
}

function placeFacts(place) {
  const price = valueOf(place, "price", `${place.price} ${currency}`);
  if (place.hotel) return [price, " a night"];
  return dotted(
    valueOf(place, "visit_min", `${place.visit} min`),
    price,
    valueOf(place, "score", `score ${place.score}`),
  );
}

function sourceOf(place) {
  return place.link
    ? html("a", { href: place.link, rel: "noreferrer" }, place.source)
    : place.source;
}

/** Press one button of a group and release the others. */
function press(buttons, isPressed) {
  for (const button of buttons) button.setAttribute("aria-pressed", isPressed(button));
}
