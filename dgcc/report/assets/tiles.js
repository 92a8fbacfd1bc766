// The optional street map: the only part of the page that makes requests.

const TILE_PX = 256;
const MAX_TILE_ZOOM = 18;
// Tiles wait until the view has rested, so that a zoom does not fetch every level on its way.
const TILE_DELAY_MS = 200;
const NO_REFERRER =
  "OpenStreetMap may refuse a page opened from disk. If so, open it through a web server.";

class TileLayer {
  constructor(map) {
    this.map = map;
    this.shown = new Map();
    this.toggle = map.part(".toggle input");
    this.toggle.onchange = () => this.switched();
  }

  switched() {
    const on = this.toggle.checked;
    this.map.part(".tile-credit").hidden = !on;
    this.show(new Map());
    // A refusal can come as a picture, which no script can tell from a tile.
    const unnamed = location.protocol === "file:" && data.tiles.includes(".openstreetmap.org/");
    this.say(on && unnamed ? NO_REFERRER : "");
    this.follow();
  }

  say(message) {
    Object.assign(this.map.part(".map-message"), { textContent: message, hidden: !message });
  }

  /** Move the tiles with the view, and fetch those that it lacks once it rests. */
  follow() {
    this.place();
    clearTimeout(this.timer);
    if (this.toggle.checked) this.timer = setTimeout(() => this.show(this.inView()), TILE_DELAY_MS);
  }

  inView() {
    const { x, y, width, height, scale } = this.map;
    const zoom = clamp(Math.round(Math.log2((scale * 360) / TILE_PX)), 0, MAX_TILE_ZOOM);
    const count = 2 ** zoom;
    const index = (centre, pixels) => Math.floor(((centre + pixels / scale + 180) / 360) * count);
    const [top, bottom] = [index(y, -height / 2), index(y, height / 2)];
    const tiles = new Map();
    for (let row = Math.max(top, 0); row <= Math.min(bottom, count - 1); row++) {
      for (let column = index(x, -width / 2); column <= index(x, width / 2); column++) {
        const key = `${zoom}/${column}/${row}`;
        tiles.set(key, this.shown.get(key) ?? this.request(zoom, column, row));
      }
    }
    return tiles;
  }

  request(zoom, column, row) {
    const count = 2 ** zoom;
    const size = 360 / count;
    const address = { z: zoom, x: ((column % count) + count) % count, y: row };
    const image = svg("image", {
      href: data.tiles.replace(/\{([zxy])\}/g, (_, axis) => address[axis]),
      error: () => {
        image.style.display = "none";
        if (this.toggle.checked) this.say("The street map could not be loaded.");
      },
    });
    return { image, size, x: column * size - 180, y: row * size - 180 };
  }

  show(tiles) {
    this.shown = tiles;
    this.map.part(".tiles").replaceChildren(...Array.from(tiles.values(), ({ image }) => image));
    this.place();
  }

  place() {
    for (const tile of this.shown.values()) {
      // The extra half pixel closes the seams.
      const side = tile.size * this.map.scale + 0.5;
      fill(tile.image, { ...this.map.toScreen(tile), width: side, height: side }, []);
    }
  }
}
