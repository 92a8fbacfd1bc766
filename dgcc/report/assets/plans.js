// Choosing a plan from the front, and keeping its map and timetable in step.

const PICK_NAMES = {
  balanced: "Balanced",
  "best-score": "Best score",
  cheapest: "Cheapest",
  "least-travel": "Least travel",
};

function drawRoute(sketch, days, focus) {
  const faded = (day) => (focus && day !== focus ? "faded" : "");
  const ordered = focus ? [...days.filter((day) => day !== focus), focus] : days;
  for (const place of places) sketch.marker(place, 3, { class: "unvisited" });
  for (const day of ordered) {
    for (const { place, leg } of day.stops) {
      if (leg)
        sketch.line(leg.origin, place, {
          class: `leg ${leg.method} ${faded(day)}`,
          stroke: colour(day.index),
        });
    }
  }
  const hotels = new Set();
  for (const day of ordered) {
    for (const { place, label } of day.stops) {
      if (place.hotel) hotels.add(place);
      else if (faded(day))
        sketch.marker(place, 5, { class: "stop faded", fill: colour(day.index) });
      else {
        sketch.marker(place, 10, { class: "stop", fill: colour(day.index) }, label);
        sketch.name(place, 14);
      }
    }
  }
  for (const hotel of hotels) {
    sketch.marker(hotel, 9, { class: "stop", fill: INK }, "H");
    sketch.name(hotel, 13);
  }
  sketch.cities((city) => colour(days.find((day) => day.cities.includes(city))?.index ?? 0));
}

/** For each plan, the number of days with a stop in each city. */
function frontSplits() {
  const visited = data.front.days.map(
    ([, , stops]) => new Set(stops.map(([node]) => places[node].city)),
  );
  return data.front.plans.map((plan) => {
    const split = cities.map(() => 0);
    for (const day of plan.days) for (const city of visited[day]) split[city]++;
    return split;
  });
}

async function startPlans() {
  const { plans, picks } = data.front;
  const [slider, axes, timetable] = ["plan-slider", "front-axes", "timetable"].map(byId);
  const byScore = plans.map((_, id) => id).sort((a, b) => plans[a].totals[2] - plans[b].totals[2]);
  let [chosen, days, focus] = [null, [], null];
  const stopsIn = (city) =>
    days
      .flatMap((day) => day.stops.map(({ place }) => place))
      .filter((place) => place.city === city);
  const map = new MapView(byId("plan-map"), (sketch) => drawRoute(sketch, days, focus), stopsIn);

  function setFocus(day) {
    focus = day;
    map.pin(null);
    press(
      byId("ribbon").querySelectorAll("button"),
      (button) => Number(button.dataset.day) === day?.index,
    );
    map.refresh();
  }

  function frameDay(day) {
    setFocus(day);
    // Frame the day's own city: the way there from the last one would dwarf it.
    const ends = day.stops.flatMap(({ place, leg }) => (leg ? [leg.origin, place] : [place]));
    const local = ends.filter((place) => day.cities.includes(place.city));
    if (local.length) map.fit(day.stops.length === 1 && day.stops[0].place.hotel ? ends : local);
    map.root.scrollIntoView({ block: "nearest" });
  }

  function turnTo(day) {
    timetable.scrollTop = timetable.children[day.index].offsetTop;
  }

  function showDay(day) {
    if (day === focus) return map.showCity("all");
    frameDay(day);
    turnTo(day);
  }

  function showStop(day, { place }) {
    frameDay(day);
    map.pin(place);
  }

  const drawFront = () => plotFront(plans, axes.value.split(",").map(Number), chosen);

  function choose(id) {
    chosen = id;
    days = daysOf(plans[id]);
    const names = Object.keys(picks)
      .filter((pick) => picks[pick] === id)
      .map((pick) => PICK_NAMES[pick]);
    byId("plan-head").replaceChildren(...planHead(id, plans[id], names));
    byId("ribbon").replaceChildren(...ribbon(days, showDay));
    timetable.replaceChildren(...days.map((day) => daySection(day, showDay, showStop)));
    press(byId("picks").querySelectorAll("button"), (button) => picks[button.dataset.pick] === id);
    slider.value = byScore.indexOf(id);
    slider.setAttribute("aria-valuetext", `Plan ${id}, score ${plans[id].shown[2]}`);
    // A city stays in view, so that its plans can be compared; a day of the last plan does not.
    if (focus || map.menu.value) map.showCity(map.menu.value || "all");
    setFocus(null);
    return drawFront();
  }

  for (const [pick, id] of Object.entries(picks)) {
    const [minutes, money, score] = plans[id].shown;
    const spoken = `${PICK_NAMES[pick]}: ${minutes} minutes, ${money} ${currency}, score ${score}`;
    const totals = plans[id].shown.map((text) => html("span", {}, text));
    const attributes = {
      type: "button",
      "data-pick": pick,
      "aria-label": spoken,
      click: () => choose(id),
    };
    byId("picks").append(html("button", attributes, html("b", {}, PICK_NAMES[pick]), totals));
  }
  slider.max = plans.length - 1;
  slider.oninput = () => choose(byScore[slider.value]);
  axes.onchange = drawFront;
  map.root.addEventListener("cityshown", ({ detail: city }) => {
    setFocus(null);
    turnTo(days.find((day) => day.cities.includes(city)) ?? days[0]);
  });
  const chart = await choose(picks.balanced);
  chart.on("plotly_click", ({ points }) => choose(points[0].pointIndex));
}
