// The map of every place, with the witnesses of Theorem 1.

function startTheorem() {
  const section = byId("theorem");
  const buttons = section.querySelectorAll("button.weight");
  // Open on the inequality that fails, if only one does.
  let weight = data.theorem.time_min.holds && !data.theorem.cost.holds ? "cost" : "time_min";

  const map = new MapView(byId("theorem-map"), (sketch) => {
    const { heaviest, lightest } = data.theorem[weight];
    const witnesses = heaviest.map((edge) => [edge, "within"]);
    if (lightest) witnesses.push([lightest, "between"]);
    for (const place of bestFirst.flat()) {
      const radius = place.hotel ? 4 : 2.5 + 0.45 * place.score;
      sketch.marker(place, radius, { class: "place", fill: colour(place.city) });
    }
    for (const [edge, role] of witnesses) {
      const ends = [places[edge.origin], places[edge.destination]];
      sketch.line(...ends, { class: `witness ${role} ${edge.method}` });
      for (const place of ends) {
        sketch.marker(place, 9, { class: `witness ${role}` });
        sketch.name(place, 13);
      }
    }
    const named = new Set(witnesses.flatMap(([edge]) => [places[edge.origin], places[edge.destination]]));
    for (const members of bestFirst) {
      for (const place of members.slice(0, 12)) if (!named.has(place)) sketch.name(place, 9);
    }
    sketch.cities(colour);
  });

  function choose(chosen) {
    weight = chosen;
    press(buttons, (button) => button.dataset.weight === weight);
    for (const table of section.querySelectorAll("table")) table.hidden = table.dataset.weight !== weight;
    map.refresh();
  }

  choose(weight);
  for (const button of buttons) button.onclick = () => choose(button.dataset.weight);
  for (const button of section.querySelectorAll("[data-origin]")) {
    button.onclick = () => {
      map.fit([places[button.dataset.origin], places[button.dataset.destination]]);
      map.root.scrollIntoView({ block: "nearest" });
    };
  }
}
