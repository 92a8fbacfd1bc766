// What is drawn on a map. Only what can be seen and told apart is drawn, which keeps it quick.

// A city narrower than this on screen is one dot.
const CITY_DOT_PX = 44;
const LABEL_HEIGHT_PX = 15;
const MAX_PLACE_LABELS = 40;
const MAX_LABEL_LETTERS = 28;
const PLACE_FONT = "11px system-ui";
const CITY_FONT = `600 ${cities.length > 12 ? 10 : 13}px system-ui`;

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
    this.view = [-20, -20, map.width + 20, map.height + 20];
    this.shapes = [];
    this.lines = [];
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

  /** Whether a city is large enough on screen for its places to be named in its stead. */
  isRoomy(city) {
    return cityShapes[city].width * this.map.scale >= 4 * CITY_DOT_PX;
  }

  /** Where a point is on screen, or null if it is out of view. */
  locate(point) {
    const { x, y } = this.map.toScreen(point);
    const [left, top, right, bottom] = this.view;
    return x > left && y > top && x < right && y < bottom ? { x, y } : null;
  }

  /** Where a place is drawn: at its own position, or on its city's dot. */
  anchor(place) {
    return this.map.toScreen(this.isOpen(place.city) ? place : cityShapes[place.city]);
  }

  line(from, to, attributes) {
    if (from.city === to.city && !this.isOpen(from.city)) return;
    // Dashes along a million pixels that nobody sees would stall the browser.
    const ends = clip([this.anchor(from), this.anchor(to)], this.view);
    if (!ends) return;
    const [{ x: x1, y: y1 }, { x: x2, y: y2 }] = ends;
    this.shapes.push(svg("line", { x1, y1, x2, y2, ...attributes }));
    this.lines.push(ends);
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

  /** A dot for each city too small to show its places, and the names of all but the roomy. */
  cities(fillOf) {
    cityShapes.forEach((shape, city) => {
      const at = this.locate(shape);
      if (!at || this.isRoomy(city)) return;
      const radius = this.isOpen(city) ? (shape.width * this.map.scale) / 2 : 7;
      if (!this.isOpen(city)) {
        const dot = { class: "city", cx: at.x, cy: at.y, r: radius, fill: fillOf(city) };
        this.shapes.push(svg("circle", dot));
        this.targets.push({ ...at, city });
        this.taken.push([at.x - radius, at.y - radius, at.x + radius, at.y + radius]);
      }
      this.labels.unshift({ at, name: cities[city], font: CITY_FONT, gap: radius + 4 });
    });
  }

  name(place, gap) {
    const at = this.isRoomy(place.city) && this.locate(place);
    if (!at || this.labels.some((label) => label.place === place)) return;
    this.labels.push({ at, place, name: place.name, font: PLACE_FONT, gap });
  }

  finish() {
    const wanted = this.labels.slice(0, cities.length + MAX_PLACE_LABELS);
    return [...this.shapes, ...wanted.map((label) => this.placeLabel(label)).filter(Boolean)];
  }

  placeLabel({ at, name, font, gap }) {
    const text = shortened(name, MAX_LABEL_LETTERS);
    ruler.font = font;
    const [width, height] = [ruler.measureText(text).width, LABEL_HEIGHT_PX];
    const corners = [
      [at.x + gap, at.y - height / 2],
      [at.x - gap - width, at.y - height / 2],
      [at.x - width / 2, at.y - gap - height],
      [at.x - width / 2, at.y + gap],
    ];
    const boxes = corners.map(([x, y]) => [x, y, x + width, y + height]);
    const free = boxes.filter((box) => this.isFree(box));
    const box = free.find((one) => !this.lines.some((line) => clip(line, one))) ?? free[0];
    if (!box) return null;
    this.taken.push(box);
    return svg(
      "text",
      { x: box[0], y: box[1] + height / 2, class: "label", style: `font: ${font}` },
      text,
    );
  }

  isFree([left, top, right, bottom]) {
    if (left < 2 || top < 2 || right > this.map.width - 2 || bottom > this.map.height) return false;
    return !this.taken.some(([l, t, r, b]) => left < r && right > l && top < b && bottom > t);
  }
}

/** The ends of the part of a segment that lies in a box, or null if none does. */
function clip([from, to], [left, top, right, bottom]) {
  let [enter, leave] = [0, 1];
  for (const [axis, ...edges] of [
    ["x", left, right],
    ["y", top, bottom],
  ]) {
    const [a, b] = edges.map((edge) => (edge - from[axis]) / (to[axis] - from[axis]));
    [enter, leave] = [Math.max(enter, Math.min(a, b)), Math.min(leave, Math.max(a, b))];
  }
  const along = (share) => ({
    x: from.x + share * (to.x - from.x),
    y: from.y + share * (to.y - from.y),
  });
  return enter < leave ? [along(enter), along(leave)] : null;
}
