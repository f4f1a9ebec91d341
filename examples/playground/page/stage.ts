// The picture: it draws frames, turns them in 3D, marks the probe, and gathers the pointer's stirs.
import { drawFlat } from "../draw/flat.js";
import type { Picture } from "../draw/picture.js";
import type { Camera, Projection } from "../draw/projection.js";
import { drawTurned } from "../draw/turned.js";
import type { Scene, Stir } from "../scenes/scene.js";
import { byId } from "./dom.js";
import { tidy } from "./handles.js";
import { followDrag, placeOf } from "./pointer.js";

/** Every pixel is painted by hand, so a very fine screen gets fewer than it has. */
const MAX_PIXELS = 1200;
/** Radians for a drag across the whole picture. */
const TURN = 4;

export class Stage {
  readonly #element = byId("stage");
  readonly #canvas = byId<HTMLCanvasElement>("canvas");
  readonly #cells = byId<HTMLInputElement>("cells");
  readonly #cut = byId<HTMLInputElement>("cut");
  readonly #camera: Camera = { azimuth: 0.5, elevation: 0.55 };
  #picture: Picture | undefined;
  #projection: Projection | undefined;
  #marked: number[] | undefined;
  #stir: Stir | undefined;
  #isDue = false;

  constructor(private readonly onProbe: (point: number[]) => void) {
    new ResizeObserver(() => this.#drawSoon()).observe(this.#element);
    this.#cells.oninput = this.#cut.oninput = () => this.#drawSoon();
    this.#element.onpointerdown = (press) =>
      followDrag(
        this.#element,
        press,
        (event, previous) => this.#drag(placeOf(previous), placeOf(event)),
        () => this.probe(press),
      );
  }

  probe(click: PointerEvent): void {
    const point = this.#projection?.toBox(...placeOf(click));
    if (point) this.onProbe(point.map((value) => tidy(value, this.#picture!.box)));
  }

  /** Empties the stage for another scene. */
  prepare(scene: Scene, dimension: number): void {
    this.#element.classList.toggle("turnable", dimension === 3);
    this.#element.classList.toggle("stirrable", scene.stirrable === true);
    byId("cut-control").hidden = dimension !== 3;
    this.#picture = this.#projection = this.#stir = undefined;
    this.#drawSoon();
  }

  show(picture: Picture): void {
    this.#picture = picture;
    this.#drawSoon();
  }

  mark(point: number[] | undefined): void {
    this.#marked = point;
    this.#placeMarker();
  }

  takeStir(): Stir | undefined {
    const stir = this.#stir;
    this.#stir = undefined;
    return stir;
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
    this.#projection =
      picture.box.min.length === 2
        ? drawFlat(context, picture, cells)
        : drawTurned(context, picture, cells, this.#camera, this.#cut.valueAsNumber);
  }

  #placeMarker(): void {
    const marker = byId("marker");
    const place = this.#marked && this.#projection?.toCanvas(this.#marked);
    marker.hidden = !place?.every((share) => share >= 0 && share <= 1);
    if (place) [marker.style.left, marker.style.top] = place.map((share) => `${100 * share}%`);
  }
}
