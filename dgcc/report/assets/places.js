// Each city's table of places, made when it is first opened.

function placeTable(members) {
  const cell = (...children) => html("td", {}, ...children);
  const figure = (child) => html("td", { class: "figure" }, child);
  const rows = members.map((place) =>
    html(
      "tr",
      {},
      figure(String(places.indexOf(place))),
      cell(valueOf(place, "name", place.name), place.hotel && html("small", {}, "hotel")),
      figure(!place.hotel && valueOf(place, "score", place.score)),
      figure(valueOf(place, "price", place.price)),
      figure(!place.hotel && valueOf(place, "visit_min", place.visit)),
      cell(valueOf(place, "lat", place.position)),
      cell(place.hours && valueOf(place, "opening_hours", place.hours)),
      cell(sourceOf(place)),
    ),
  );
  const titles = [
    "Node",
    "Name",
    "Score",
    `Price, ${currency}`,
    "Visit, min",
    "Position",
    "Opening hours",
    "Source",
  ];
  const head = titles.map((title, column) =>
    html("th", [0, 2, 3, 4].includes(column) ? { class: "figure" } : {}, title),
  );
  const table = html("table", {}, html("thead", {}, html("tr", {}, head)), html("tbody", {}, rows));
  return html("div", { class: "scroll", tabindex: 0 }, table);
}

function startPlaces() {
  for (const details of byId("places").querySelectorAll("details")) {
    const city = Number(details.dataset.city);
    details.querySelector(".swatch").style.background = colour(city);
    const open = () => details.append(placeTable(placesByCity[city]));
    details.addEventListener("toggle", open, { once: true });
  }
}
