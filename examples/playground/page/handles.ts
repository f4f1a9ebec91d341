// The shapes over the picture, which the pointer and the keyboard move, resize and remove.
import type { Picture } from "../draw/picture.js";
import { flatProjection } from "../draw/projection.js";
import type { Body } from "../scenes/bodies.js";
import { byId } from "./dom.js";
import { followDrag, placeOf } from "./pointer.js";
import { MAX_BODIES, type State } from "./state.js";

type Box = Picture["box"];

const KEY_MOVES: Record<string, number[]> = {
  ArrowLeft: [-1, 0, 0],
  ArrowRight: [1, 0, 0],
  ArrowUp: [0, 1, 0],
  ArrowDown: [0, -1, 0],
  "+": [0, 0, 1],
  "-": [0, 0, -1],
};

interface Listeners {
  onChange: () => void;
  /** A press on a shape that did not move it. */
  onClick: (press: PointerEvent) => void;
}

export function showHandles(state: State, box: Box, listeners: Listeners): void {
  const { onChange } = listeners;
  const { min, max } = box;
  const overlay = byId<SVGSVGElement>("bodies");
  overlay.setAttribute("viewBox", `${min[0]} ${-max[1]} ${max[0] - min[0]} ${max[1] - min[1]}`);
  overlay.replaceChildren(
    ...state.bodies.map((body) => {
      const remove = (): void => {
        state.bodies = state.bodies.filter((other) => other !== body);
        showHandles(state, box, listeners);
        onChange();
      };
      return handleOf(body, box, listeners, state.scene.newBodySize ? remove : undefined);
    }),
  );
  for (const kind of ["circle", "square"] as const) {
    const button = byId<HTMLButtonElement>(`add-${kind}`);
    button.hidden = !state.scene.newBodySize;
    button.disabled = state.bodies.length >= MAX_BODIES;
    button.onclick = () => {
      state.bodies.push({ kind, ...freePlace(state.bodies, box), size: state.scene.newBodySize! });
      showHandles(state, box, listeners);
      onChange();
    };
  }
}

function handleOf(
  body: Body,
  box: Box,
  { onChange, onClick }: Listeners,
  remove: (() => void) | undefined,
): SVGElement {
  const span = box.max[0] - box.min[0];
  const [group, hint, outline, grip] = ["g", "title", "rect", "circle"].map((tag) =>
    document.createElementNS("http://www.w3.org/2000/svg", tag),
  );
  const set = (element: SVGElement, attributes: Record<string, string | number>): void => {
    for (const [name, value] of Object.entries(attributes))
      element.setAttribute(name, String(value));
  };
  const draw = (): void => {
    const { kind, x, y, size } = body;
    const rx = kind === "circle" ? size : 0;
    set(outline, {
      class: "outline",
      x: x - size,
      y: -y - size,
      width: 2 * size,
      height: 2 * size,
      rx,
    });
    set(grip, { class: "grip", cx: x + size, cy: -y, r: span / 160 });
  };
  const change = (x: number, y: number, size: number): void => {
    const within = (value: number, low: number, high: number): number =>
      tidy(Math.max(low, Math.min(high, value)), box);
    body.x = within(x, box.min[0], box.max[0]);
    body.y = within(y, box.min[1], box.max[1]);
    body.size = within(size, span / 100, span / 2);
    draw();
    onChange();
  };

  const pointOf = (event: PointerEvent): number[] => flatProjection(box).toBox(...placeOf(event));
  group.onpointerdown = (press) => {
    press.stopPropagation();
    const [start, [fromX, fromY]] = [{ ...body }, pointOf(press)];
    followDrag(
      group,
      press,
      (event) => {
        const [x, y] = pointOf(event);
        if (press.target === grip) change(start.x, start.y, start.size + x - fromX);
        else change(start.x + x - fromX, start.y + y - fromY, start.size);
      },
      () => onClick(press),
    );
  };
  group.ondblclick = remove ?? null;
  group.onkeydown = (event) => {
    if (event.key === "Delete" || event.key === "Backspace") return remove?.();
    if (!(event.key in KEY_MOVES) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    const [dx, dy, growth] = KEY_MOVES[event.key].map((steps) => (steps * span) / 100);
    change(body.x + dx, body.y + dy, body.size + growth);
  };
  set(group, {
    class: "body",
    tabindex: 0,
    role: "img",
    "aria-label": `A ${body.kind}, which the arrow keys move`,
  });
  hint.textContent = `Drag it, or its dot to resize it.${remove ? " Double-click to remove it." : ""}`;
  group.append(hint, outline, grip);
  draw();
  return group;
}

/** The place on a ring around the middle that is farthest from the other shapes. */
function freePlace(bodies: readonly Body[], box: Box): { x: number; y: number } {
  const places = Array.from({ length: 16 }, (_, i) => {
    const angle = (i * Math.PI) / 8;
    const [x, y] = flatProjection(box).toBox(
      0.5 + 0.22 * Math.cos(angle),
      0.5 + 0.22 * Math.sin(angle),
    );
    const room = Math.min(...bodies.map((body) => Math.hypot(body.x - x, body.y - y) - body.size));
    return { x, y, room };
  });
  const { x, y } = places.reduce((best, place) => (place.room > best.room ? place : best));
  return { x: tidy(x, box), y: tidy(y, box) };
}

/** Rounds a coordinate to about a pixel, so that links and problem files stay short. */
export function tidy(value: number, { min, max }: Box): number {
  return Number(value.toFixed(Math.max(0, 3 - Math.floor(Math.log10(max[0] - min[0])))));
}
