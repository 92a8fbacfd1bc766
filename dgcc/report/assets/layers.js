// What is drawn on a map. Only what can be seen and told apart is drawn, which keeps it quick.

// A city narrower than this on screen is one dot.
const CITY_DOT_PX = 44;
const LABEL_HEIGHT_PX = 16;
const MAX_PLACE_LABELS = 40;
const MAX_LABEL_LETTERS = 28;

const cityShapes = placesByCity.map((members) => {
  const mean = (axis) => members.reduce((sum, place) => sum + place[axis], 0) / members.length;
  const [x, y] = [mean("x"), mean("y")];
  const reach = Math.max(...members.map((place) => Math.hypot(place.x - x, place.y - y)));
  // A city of one place opens up at about the scale at which a real one does.
  return { x, y, width: Math.max(2 * reach, 0.05) };
});
const bestFirst = placesByCity.map((members) => [...members].sort((a, b) => b.score - a.score));
const ruler = document.createElement("canvas").getContext("2d");

/** One frame's shapes, with the labels that fit and the points that can be clicked. */
class Sketch {
  constructor(map) {
    this.map = map;
    this.shapes = [];
    this.labels = [];
    this.targets = [];
    // The controls and the scale bar.
    this.taken = [
      [0, 0, 270, 48],
      [map.width - 48, 0, map.width, 80],
      [0, map.height - 26, map.width, map.height],
    ];
  }

  isOpen(city) {
    return cityShapes[city].width * this.map.scale >= CITY_DOT_PX;
  }

  /** Where a point is on screen, or null if it is out of view. */
  locate(point) {
    const { x, y } = this.map.toScreen(point);
    const seen = x > -20 && y > -20 && x < this.map.width + 20 && y < this.map.height + 20;
    return seen ? { x, y } : null;
  }

  /** Where a place is drawn: at its own position, or on its city's dot. */
  anchor(place) {
    return this.map.toScreen(this.isOpen(place.city) ? place : cityShapes[place.city]);
  }

  line(from, to, attributes) {
    const ends = clip(this.anchor(from), this.anchor(to), this.map);
    if (ends) this.shapes.push(svg("line", { ...ends, ...attributes }));
  }

  /** A dot for a sight or a square for a hotel; `text` goes inside it. */
  marker(place, radius, attributes, text) {
    const at = this.isOpen(place.city) && this.locate(place);
    if (!at) return;
    const [x, y, side] = [at.x - radius, at.y - radius, 2 * radius];
    this.shapes.push(
      place.hotel
        ? svg("rect", { x, y, width: side, height: side, rx: radius / 3, ...attributes })
        : svg("circle", { cx: at.x, cy: at.y, r: radius, ...attributes }),
    );
    if (text) this.shapes.push(svg("text", { ...at, class: "digits" }, text));
    if (text) this.taken.push([x, y, x + side, y + side]);
    this.targets.push({ ...at, place });
  }

  /** A dot for each city too small to show its places, and every city's name. */
  cities(fillOf) {
    cityShapes.forEach((shape, city) => {
      const at = this.locate(shape);
      if (!at) return;
      const radius = this.isOpen(city) ? (shape.width * this.map.scale) / 2 : 7;
      if (!this.isOpen(city)) {
        const dot = { class: "city", cx: at.x, cy: at.y, r: radius, fill: fillOf(city) };
        this.shapes.push(svg("circle", dot));
        this.targets.push({ ...at, city });
        this.taken.push([at.x - radius, at.y - radius, at.x + radius, at.y + radius]);
      }
      this.labels.unshift({ at, text: cities[city], kind: "city-name", gap: radius + 4 });
    });
  }

  name(place, gap) {
    const roomy = cityShapes[place.city].width * this.map.scale > 4 * CITY_DOT_PX;
    const at = roomy && this.locate(place);
    if (at) this.labels.push({ at, text: place.name, kind: "place-name", gap });
  }

  finish() {
    const wanted = this.labels.slice(0, cities.length + MAX_PLACE_LABELS);
    return [...this.shapes, ...wanted.map((label) => this.placeLabel(label)).filter(Boolean)];
  }

  placeLabel({ at, text, kind, gap }) {
    const letters = [...text];
    if (letters.length > MAX_LABEL_LETTERS) text = `${letters.slice(0, MAX_LABEL_LETTERS - 1).join("")}…`;
    ruler.font = kind === "city-name" ? "600 13px system-ui" : "11px system-ui";
    const [width, height] = [ruler.measureText(text).width, LABEL_HEIGHT_PX];
    const corners = [
      [at.x + gap, at.y - height / 2],
      [at.x - gap - width, at.y - height / 2],
      [at.x - width / 2, at.y - gap - height],
      [at.x - width / 2, at.y + gap],
    ];
    const box = corners.map(([x, y]) => [x, y, x + width, y + height]).find((one) => this.isFree(one));
    if (!box) return null;
    this.taken.push(box);
    return svg("text", { x: box[0], y: box[1] + height / 2, class: kind }, text);
  }

  isFree([left, top, right, bottom]) {
    if (left < 2 || top < 2 || right > this.map.width - 2 || bottom > this.map.height) return false;
    return !this.taken.some(([l, t, r, b]) => left < r && right > l && top < b && bottom > t);
  }
}

/** The part of a segment near the view, or null. Dashes a million pixels long stall a browser. */
function clip(from, to, { width, height }) {
  let [enter, leave] = [0, 1];
  for (const [axis, size] of [["x", width], ["y", height]]) {
    const [a, b] = [-20, size + 20].map((edge) => (edge - from[axis]) / (to[axis] - from[axis]));
    [enter, leave] = [Math.max(enter, Math.min(a, b)), Math.min(leave, Math.max(a, b))];
  }
  if (!(enter < leave) || (from.x === to.x && from.y === to.y)) return null;
  const along = (axis, share) => from[axis] + share * (to[axis] - from[axis]);
  return { x1: along("x", enter), y1: along("y", enter), x2: along("x", leave), y2: along("y", leave) };
}
