// The picture: it draws frames, turns and cuts them in 3D, marks the probe, and gathers the pointer's stirs.
import { drawFlat } from "../draw/flat.js";
import { tidy } from "../draw/numbers.js";
import type { Picture } from "../draw/picture.js";
import type { Camera, Cut, Projection } from "../draw/projection.js";
import { drawTurned } from "../draw/turned.js";
import type { Stir } from "../scenes/scene.js";
import { byId } from "./dom.js";
import { followDrag, placeOf } from "./pointer.js";
import { type Look, pointIn } from "./state.js";

/** Every pixel is painted by hand, so a very fine screen gets fewer than it has. */
const MAX_PIXELS = 1200;
/** Radians for a drag across the whole picture. */
const TURN = 4;
const Z = 2;

interface Listeners {
  onProbe(point: number[]): void;
  onCut(cut: Cut): void;
}

export class Stage {
  readonly #element = byId("stage");
  readonly #canvas = byId<HTMLCanvasElement>("canvas");
  readonly #cells = byId<HTMLInputElement>("cells");
  readonly #axis = byId<HTMLSelectElement>("axis");
  readonly #slider = byId<HTMLInputElement>("cut");
  readonly #camera: Camera = { azimuth: 0.5, elevation: 0.55 };
  #picture: Picture | undefined;
  #projection: Projection | undefined;
  #look: Look = { probe: "" };
  #isMarked = false;
  #stir: Stir | undefined;
  #isDue = false;

  constructor(private readonly listeners: Listeners) {
    new ResizeObserver(() => this.#drawSoon()).observe(this.#element);
    this.#cells.oninput = () => this.#drawSoon();
    this.#slider.oninput = () =>
      listeners.onCut(this.#cutAt(this.#axis.selectedIndex, this.#slider.valueAsNumber));
    this.#axis.oninput = () => listeners.onCut(this.#cutAcross(this.#axis.selectedIndex));
    this.#element.onpointerdown = (press) =>
      followDrag(
        this.#element,
        press,
        (event, previous) => this.#drag(placeOf(previous), placeOf(event)),
        () => this.probe(press),
      );
  }

  /** In 3D, the plane that is drawn. */
  get cut(): Cut | undefined {
    const { min = [], max = [] } = this.#picture?.box ?? {};
    if (min.length !== 3) return undefined;
    const { cut } = this.#look;
    const isInBox = cut && cut.position >= min[cut.axis] && cut.position <= max[cut.axis];
    return isInBox ? cut : this.#cutAcross(cut?.axis ?? Z);
  }

  probe(click: PointerEvent): void {
    const point = this.#projection?.toBox(...placeOf(click));
    if (!point?.every(Number.isFinite)) return;
    const [{ min, max }, { cut }] = [this.#picture!.box, this];
    this.listeners.onProbe(
      point.map((value, axis) => (axis === cut?.axis ? value : tidy(value, max[axis] - min[axis]))),
    );
  }

  /** Without a picture, it empties the stage. */
  show(picture: Picture | undefined): void {
    this.#picture = picture;
    if (!picture) this.#projection = this.#stir = undefined;
    const isSolid = picture?.box.min.length === 3;
    this.#element.classList.toggle("turnable", isSolid);
    byId("cut-control").hidden = !isSolid;
    this.#drawSoon();
  }

  /** The probe is marked only while it has a reading. */
  look(look: Look, isMarked: boolean): void {
    const before = JSON.stringify(this.cut);
    [this.#look, this.#isMarked] = [look, isMarked];
    // While a drawing is due, the canvas may still show another cut.
    if (JSON.stringify(this.cut) === before && !this.#isDue) this.#placeMarker();
    else this.#drawSoon();
  }

  takeStir(): Stir | undefined {
    const stir = this.#stir;
    this.#stir = undefined;
    return stir;
  }

  #cutAt(axis: number, share: number): Cut {
    const { min, max } = this.#picture!.box;
    const side = max[axis] - min[axis];
    const position = Math.max(min[axis], Math.min(max[axis], tidy(min[axis] + share * side, side)));
    return { axis, position };
  }

  /** It passes through the probe, or else through the middle. */
  #cutAcross(axis: number): Cut {
    const { min, max } = this.#picture!.box;
    const position = pointIn(this.#look.probe)?.[axis] ?? NaN;
    return position >= min[axis] && position <= max[axis]
      ? { axis, position }
      : this.#cutAt(axis, 0.5);
  }

  #drag(from: [number, number], to: [number, number]): void {
    const [camera, projection] = [this.#camera, this.#projection];
    if (this.#element.classList.contains("turnable")) {
      camera.azimuth -= TURN * (to[0] - from[0]);
      camera.elevation = Math.max(
        -1.55,
        Math.min(1.55, camera.elevation + TURN * (to[1] - from[1])),
      );
      this.#drawSoon();
    } else if (projection && this.#element.classList.contains("stirrable")) {
      this.#stir = {
        from: this.#stir?.from ?? projection.toBox(...from),
        to: projection.toBox(...to),
      };
    }
  }

  #drawSoon(): void {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      this.#draw();
      this.#placeMarker();
    });
  }

  #draw(): void {
    const [canvas, picture, cells] = [this.#canvas, this.#picture, this.#cells.checked];
    const size = Math.max(
      64,
      Math.min(MAX_PIXELS, Math.round(canvas.clientWidth * devicePixelRatio)),
    );
    if (canvas.width !== size || canvas.height !== size) canvas.width = canvas.height = size;
    const context = canvas.getContext("2d")!;
    context.clearRect(0, 0, size, size);
    if (!picture) return;
    const { cut } = this;
    this.#projection = cut
      ? drawTurned(context, picture, cells, this.#camera, cut)
      : drawFlat(context, picture, cells);
    if (!cut) return;
    const [low, high] = [picture.box.min[cut.axis], picture.box.max[cut.axis]];
    this.#axis.selectedIndex = cut.axis;
    this.#slider.valueAsNumber = (cut.position - low) / (high - low);
    byId("cut-value").textContent = String(cut.position);
  }

  #placeMarker(): void {
    const marker = byId("marker");
    const [point, { cut }] = [pointIn(this.#look.probe), this];
    const isInPlane = cut
      ? point?.length === 3 && point[cut.axis] === cut.position
      : point?.length === 2;
    const place = this.#isMarked && isInPlane ? this.#projection?.toCanvas(point!) : undefined;
    marker.hidden = !place?.every((share) => share >= 0 && share <= 1);
    if (place) [marker.style.left, marker.style.top] = place.map((share) => `${100 * share}%`);
  }
}
