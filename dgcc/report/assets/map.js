// A Web Mercator map in SVG. Plotly's own maps need WebGL, and fetch outlines or fonts.

const KM_PER_DEGREE = 111.195;
const MAX_SCALE = (TILE_PX * 2 ** MAX_TILE_ZOOM) / 360;
// Closer than this many pixels a degree, outlines at 1:50 million would put harbours out at sea.
const OUTLINE_SCALE = 450;
const REACH_PX = 14;

/** The centre and size of the box around some points. */
function bounds(points) {
  const [[west, east], [north, south]] = ["x", "y"].map((axis) => {
    const values = points.map((point) => point[axis]);
    return [Math.min(...values), Math.max(...values)];
  });
  return {
    x: (west + east) / 2,
    y: (north + south) / 2,
    width: east - west,
    height: south - north,
  };
}

class MapView {
  /**
   * `draw(sketch)` adds what lies on the map, and is called again whenever the view moves.
   * `placesOf(city)` gives the places to frame when a city is asked for.
   */
  constructor(root, draw, placesOf = (city) => placesByCity[city]) {
    root.append(byId("map-template").content.cloneNode(true));
    this.part = (selector) => root.querySelector(selector);
    Object.assign(this, { root, draw, placesOf, targets: [], pinned: null });
    this.part(".land").setAttribute("d", data.land);
    this.menu = this.part("select");
    this.menu.append(
      html("option", { value: "", hidden: "" }, "Go to…"),
      html("option", { value: "all" }, cities.length > 1 ? "All cities" : "All places"),
      ...cities.map((name, city) => html("option", { value: city }, name)),
    );
    this.menu.onchange = () => this.showCity(this.menu.value);
    this.part(".zoom-in").onclick = () => this.zoom(2);
    this.part(".zoom-out").onclick = () => this.zoom(0.5);
    this.tiles = new TileLayer(this);
    listenForGestures(this.part("svg"), this);
    this.measure();
    this.showCity("all");
    new ResizeObserver(() => {
      this.measure();
      if (this.fitted) this.fit(this.fitted, this.menu.value);
      else this.refresh();
    }).observe(root);
  }

  measure() {
    this.width = this.root.clientWidth;
    this.height = this.root.clientHeight;
  }

  toScreen({ x, y }) {
    return {
      x: (x - this.x) * this.scale + this.width / 2,
      y: (y - this.y) * this.scale + this.height / 2,
    };
  }

  showCity(city) {
    this.pinned = null;
    this.fit(city === "all" ? places : this.placesOf(Number(city)), city);
    this.root.dispatchEvent(new CustomEvent("cityshown", { detail: Number(city) }));
  }

  /** Frame the points, clear of the controls. */
  fit(points, menuValue = "") {
    const { x, y, width, height } = bounds(points);
    const room = Math.min((this.width - 110) / width, (this.height - 130) / height);
    this.moveTo(x, y, Math.min(room || 0, MAX_SCALE / 4));
    this.fitted = points;
    this.menu.value = menuValue;
  }

  moveTo(x, y, scale) {
    const [west, north, east, south] = data.window;
    const widest = Math.max(this.width / (east - west), this.height / (south - north));
    this.scale = clamp(scale, widest, MAX_SCALE);
    const [across, down] = [this.width / 2 / this.scale, this.height / 2 / this.scale];
    this.x = clamp(x, west + across, east - across);
    this.y = clamp(y, north + down, south - down);
    this.fitted = null;
    this.menu.value = "";
    this.refresh();
  }

  pan(right, down) {
    this.moveTo(this.x - right / this.scale, this.y - down / this.scale, this.scale);
  }

  /** Zoom so that what lies under `anchor` stays there. */
  zoom(factor, anchor = { x: this.width / 2, y: this.height / 2 }) {
    const scale = Math.min(this.scale * factor, MAX_SCALE);
    const shift = 1 / this.scale - 1 / scale;
    const [right, down] = [anchor.x - this.width / 2, anchor.y - this.height / 2];
    this.moveTo(this.x + right * shift, this.y + down * shift, scale);
  }

  refresh() {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = null;
      this.render();
    });
  }

  render() {
    const origin = this.toScreen({ x: 0, y: 0 });
    const outlined = this.scale < OUTLINE_SCALE;
    this.root.classList.toggle("outlined", outlined);
    if (outlined) {
      const transform = `translate(${origin.x} ${origin.y}) scale(${this.scale})`;
      this.part(".land").setAttribute("transform", transform);
    }
    const sketch = new Sketch(this);
    this.draw(sketch);
    this.part(".drawing").replaceChildren(...sketch.finish());
    this.targets = sketch.targets;
    this.renderScale();
    this.showTip(this.pinned);
    this.tiles.follow();
  }

  renderScale() {
    const kmPerPixel = KM_PER_DEGREE / Math.cosh((this.y * Math.PI) / 180) / this.scale;
    const power = 10 ** Math.floor(Math.log10(100 * kmPerPixel));
    const km = [5, 2, 1].map((step) => step * power).find((length) => length <= 100 * kmPerPixel);
    const bar = this.part(".scale");
    bar.style.width = `${km / kmPerPixel}px`;
    bar.textContent = km < 1 ? `${Math.round(km * 1000)} m` : `${Math.round(km)} km`;
  }

  nearest(point) {
    let [best, least] = [null, REACH_PX];
    for (const target of this.targets) {
      const distance = Math.hypot(target.x - point.x, target.y - point.y);
      if (distance <= least) [best, least] = [target, distance];
    }
    return best;
  }

  hover(point) {
    const target = point && this.nearest(point);
    this.root.classList.toggle("pointing", Boolean(target));
    if (!this.pinned) this.showTip(target?.place);
  }

  tap(point) {
    const target = this.nearest(point);
    if (target && !target.place) this.showCity(target.city);
    else this.pin(target?.place);
  }

  /** Keep a place's details open, so that its link can be reached. */
  pin(place) {
    this.pinned = place;
    this.showTip(place);
  }

  showTip(place) {
    const tip = this.part(".tip");
    const { x, y } = place ? this.toScreen(place) : {};
    tip.hidden = !(x >= 0 && x <= this.width && y >= 0 && y <= this.height);
    if (tip.hidden) return;
    tip.classList.toggle("pinned", place === this.pinned);
    tip.replaceChildren(
      html("b", {}, valueOf(place, "name", place.name)),
      html("span", {}, placeFacts(place)),
      place.hours ? valueOf(place, "opening_hours", place.hours) : "",
      valueOf(place, "lat", place.position),
      html("small", {}, dotted(html("bdi", {}, cities[place.city]), sourceOf(place))),
    );
    const above = y - tip.offsetHeight - 16;
    tip.style.left = `${clamp(x - tip.offsetWidth / 2, 6, this.width - tip.offsetWidth - 6)}px`;
    tip.style.top = `${above > 6 ? above : y + 16}px`;
  }
}
