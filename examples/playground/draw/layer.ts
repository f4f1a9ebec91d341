// Pixels that are written one by one, and then drawn as an image. They are kept between frames.

export class Layer {
  readonly #context = document.createElement("canvas").getContext("2d")!;
  #image = new ImageData(1, 1);

  /** Transparent pixels to write on. */
  clear(width: number, height: number): ImageData {
    if (this.#image.width === width && this.#image.height === height) this.#image.data.fill(0);
    else {
      this.#image = new ImageData(width, height);
      Object.assign(this.#context.canvas, { width, height });
    }
    return this.#image;
  }

  /** What was written, ready for `drawImage`. */
  finish(): HTMLCanvasElement {
    this.#context.putImageData(this.#image, 0, 0);
    return this.#context.canvas;
  }
}
