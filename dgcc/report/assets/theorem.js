// The map of every place, with the witnesses of Theorem 1.

const NAMED_PER_CITY = 12;

const endsOf = (edge) => [places[edge.origin], places[edge.destination]];

function drawWitnesses(sketch, { heaviest, lightest }) {
  for (const place of bestFirst.flat()) {
    const radius = place.hotel ? 4 : 2.5 + 0.45 * place.score;
    sketch.marker(place, radius, { class: "place", fill: colour(place.city) });
  }
  for (const edge of lightest ? [...heaviest, lightest] : heaviest) {
    const role = edge === lightest ? "between" : "within";
    sketch.line(...endsOf(edge), { class: `witness ${role} ${edge.method}` });
    for (const place of endsOf(edge)) {
      sketch.marker(place, 9, { class: `witness ${role}` });
      sketch.name(place, 13);
    }
  }
  for (const members of bestFirst) {
    for (const place of members.slice(0, NAMED_PER_CITY)) sketch.name(place, 9);
  }
  sketch.cities(colour);
}

/** A city at its own scale, since the whole map shows it as one dot. */
function inset(city, { heaviest, lightest }) {
  const { x, y, width, height } = bounds(placesByCity[city]);
  const scale = 92 / (Math.max(width, height) || 1);
  const at = (place) => [(place.x - x) * scale, (place.y - y) * scale];
  const dot = (place, r, attributes) => {
    const [cx, cy] = at(place);
    return svg("circle", { cx, cy, r, ...attributes });
  };
  const drawing = svg("g", { class: "drawing" });
  for (const place of placesByCity[city].filter(({ hotel }) => !hotel)) {
    drawing.append(dot(place, 2, { class: "place", fill: colour(city) }));
  }
  const edge = heaviest.find(({ origin }) => places[origin].city === city);
  if (edge) {
    const [[x1, y1], [x2, y2]] = endsOf(edge).map(at);
    drawing.append(svg("line", { x1, y1, x2, y2, class: `witness within ${edge.method}` }));
    drawing.append(...endsOf(edge).map((place) => dot(place, 3.5, { class: "witness within" })));
  }
  const gate = lightest && endsOf(lightest).find((place) => place.city === city);
  if (gate) drawing.append(dot(gate, 5.5, { class: "witness between" }));
  return svg("svg", { viewBox: "-54 -54 108 108", "aria-hidden": true }, drawing);
}

function startTheorem() {
  const section = byId("theorem");
  const buttons = section.querySelectorAll("button.weight");
  // Open on the inequality that fails, if only one does.
  let weight = data.theorem.time_min.holds && !data.theorem.cost.holds ? "cost" : "time_min";
  const map = new MapView(byId("theorem-map"), (sketch) =>
    drawWitnesses(sketch, data.theorem[weight]),
  );

  function choose(chosen) {
    weight = chosen;
    press(buttons, (button) => button.dataset.weight === weight);
    for (const table of section.querySelectorAll("table")) {
      table.hidden = table.dataset.weight !== weight;
    }
    const insets = cities.map((name, city) => {
      const attributes = { type: "button", click: () => map.showCity(city) };
      return html("button", attributes, inset(city, data.theorem[weight]), html("bdi", {}, name));
    });
    byId("insets").replaceChildren(...insets);
    map.refresh();
  }

  choose(weight);
  byId("insets").hidden = cities.length === 1;
  for (const button of buttons) button.onclick = () => choose(button.dataset.weight);
  for (const button of section.querySelectorAll("[data-origin]")) {
    button.onclick = () => {
      map.fit(endsOf(button.dataset));
      map.root.scrollIntoView({ block: "nearest" });
    };
  }
}
