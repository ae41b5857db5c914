// Draws pictures with one image pixel on one screen pixel.
//
// One canvas covers the window from its corner and has a pixel for each of the screen's, so a picture drawn
// at whole coordinates is never resampled, whatever the zoom or the pixel ratio.

const SURROUND = "#808080";
// In CSS pixels. The gap and the captions give way to the pictures; the bar does not.
const GAP = 24;
const CAPTION = 30;
export const BAR = 56;

/** The screen pixels that are free for pictures, above a bar of this height. */
export function room(bar) {
  const { width, height, scale } = visualViewport;
  return {
    cols: Math.round(width * scale * devicePixelRatio),
    rows: Math.round((height * scale - bar) * devicePixelRatio),
  };
}

export class Stage {
  #canvas;
  #bar;
  #pictures = [];
  #captions = [];

  constructor(canvas, bar) {
    this.#canvas = canvas;
    this.#bar = bar;
  }

  /** Show bitmaps of one size side by side. With none, the first caption stands alone in the middle. */
  show(pictures, captions = []) {
    this.#pictures = pictures;
    this.#captions = captions;
    this.draw();
  }

  draw() {
    const space = room(this.#bar.offsetHeight);
    const context = this.#clear(space);
    if (!this.#pictures.length) {
      // On a narrow screen, a question is broken at its comma.
      const text = this.#captions[0] ?? "";
      const lines = context.measureText(text).width > space.cols ? text.split(/(?<=,) /) : [text];
      lines.forEach((line, index) => {
        context.fillText(line, space.cols / 2, space.rows / 2 + index * CAPTION * devicePixelRatio, space.cols);
      });
      return;
    }
    const count = this.#pictures.length;
    const { width, height } = this.#pictures[0];
    // What does not fit is cut, around the same centre in each picture.
    const cols = Math.min(width, Math.floor(space.cols / count));
    const rows = Math.min(height, space.rows);
    const gap = count > 1 ? Math.min(Math.round(GAP * devicePixelRatio), space.cols - count * cols) : 0;
    const left = (space.cols - count * cols - gap) >> 1;
    const top = (space.rows - rows) >> 1;
    this.#pictures.forEach((picture, index) => {
      const x = left + index * (cols + gap);
      context.drawImage(picture, (width - cols) >> 1, (height - rows) >> 1, cols, rows, x, top, cols, rows);
      if (top >= CAPTION * devicePixelRatio) {
        context.fillText(this.#captions[index] ?? "", x + cols / 2, top - (CAPTION / 2) * devicePixelRatio);
      }
    });
  }

  #clear({ cols, rows }) {
    const canvas = this.#canvas;
    if (canvas.width !== cols || canvas.height !== rows) {
      canvas.width = cols;
      canvas.height = Math.max(rows, 1);
    }
    canvas.style.width = `${canvas.width / devicePixelRatio}px`;
    canvas.style.height = `${canvas.height / devicePixelRatio}px`;
    const context = canvas.getContext("2d", { alpha: false });
    context.imageSmoothingEnabled = false;
    context.fillStyle = SURROUND;
    context.fillRect(0, 0, canvas.width, canvas.height);
    context.fillStyle = "#000";
    context.font = `${18 * devicePixelRatio}px system-ui, sans-serif`;
    context.textAlign = "center";
    context.textBaseline = "middle";
    return context;
  }
}
