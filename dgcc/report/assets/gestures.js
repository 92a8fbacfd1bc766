// Dragging, pinching, the wheel and the keyboard, turned into calls on a map.

const TAP_SLOP_PX = 5;
const KEY_STEP_PX = 60;
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

function listenForGestures(surface, map) {
  const pointers = new Map();
  let travelled = 0;

  function at(event) {
    const box = surface.getBoundingClientRect();
    return { x: event.clientX - box.left, y: event.clientY - box.top };
  }

  function grip() {
    const [first, second = first] = pointers.values();
    const spread = Math.hypot(first.x - second.x, first.y - second.y);
    return { x: (first.x + second.x) / 2, y: (first.y + second.y) / 2, spread };
  }

  surface.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    surface.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, at(event));
    travelled = pointers.size > 1 ? Infinity : 0;
  });
  surface.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return map.hover(at(event));
    const before = grip();
    pointers.set(event.pointerId, at(event));
    const after = grip();
    travelled += Math.hypot(after.x - before.x, after.y - before.y);
    map.pan(after.x - before.x, after.y - before.y);
    if (before.spread && after.spread) map.zoom(after.spread / before.spread, after);
  });
  surface.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < TAP_SLOP_PX) map.tap(at(event));
  });
  surface.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  surface.addEventListener("pointerleave", () => map.hover(null));
  surface.addEventListener("dblclick", (event) => map.zoom(2, at(event)));
  surface.addEventListener(
    "wheel",
    (event) => {
      // Until the map is clicked, the wheel scrolls the page. A trackpad's pinch comes with Ctrl.
      if (!event.ctrlKey && !event.metaKey && document.activeElement !== surface) return;
      event.preventDefault();
      map.zoom(2 ** (-clamp(event.deltaY, -40, 40) / 100), at(event));
    },
    { passive: false },
  );
  surface.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in ARROWS) map.pan(...ARROWS[event.key].map((sign) => sign * KEY_STEP_PX));
    else if (event.key === "+" || event.key === "=") map.zoom(2);
    else if (event.key === "-") map.zoom(0.5);
    else if (event.key === "Escape") map.pin(null);
    else return;
    event.preventDefault();
  });
}
