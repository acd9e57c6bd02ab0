// Zooms and pans a picture, by mouse, touch and keyboard.

interface Point {
  x: number;
  y: number;
}

const MOST_ZOOM = 64;
const STEP = Math.SQRT2;
/** From this zoom on, pixels are shown as squares. */
const CRISP_ZOOM = 2;
const PAN_STEP = 80;
/** How far the wheel turns to double the zoom, by WheelEvent.deltaMode: in pixels, lines and pages. */
const WHEEL_DOUBLING = [300, 9, 1];
/** A pinch on a touchpad arrives as small turns of the wheel with the control key. */
const PINCH_GAIN = 3;

const clamp = (value: number, least: number, most: number) => Math.min(Math.max(value, least), most);

export class Stage {
  /** The screen's pixels to one of the picture's. */
  private zoom = 1;
  /** The picture's top left corner within the frame, in CSS pixels. */
  private corner: Point = { x: 0, y: 0 };
  /** Whether the zoom follows the size of the frame. */
  private fitted = true;
  private readonly pointers = new Map<number, Point>();

  constructor(
    private readonly frame: HTMLElement,
    private readonly picture: HTMLImageElement,
    private readonly onZoom: (zoom: number) => void,
  ) {
    new ResizeObserver(() => (this.fitted ? this.fit() : this.draw())).observe(frame);
    frame.addEventListener("wheel", (event) => this.turnWheel(event), { passive: false });
    frame.addEventListener("dblclick", (event) => (this.fitted ? this.zoomTo(this.zoom < 1 ? 1 : 4, this.locate(event)) : this.fit()));
    frame.addEventListener("pointerdown", (event) => {
      if (event.button === 0) {
        frame.setPointerCapture(event.pointerId);
        this.pointers.set(event.pointerId, this.locate(event));
      }
    });
    frame.addEventListener("pointermove", (event) => this.drag(event));
    for (const type of ["pointerup", "pointercancel"] as const) {
      frame.addEventListener(type, (event) => this.pointers.delete(event.pointerId));
    }
  }

  /** What each key does. */
  readonly keys: Partial<Record<string, () => void>> = {
    "+": () => this.zoomIn(),
    "=": () => this.zoomIn(),
    "-": () => this.zoomOut(),
    "0": () => this.fit(),
    "1": () => this.zoomTo(1),
    ArrowLeft: () => this.pan(PAN_STEP, 0),
    ArrowRight: () => this.pan(-PAN_STEP, 0),
    ArrowUp: () => this.pan(0, PAN_STEP),
    ArrowDown: () => this.pan(0, -PAN_STEP),
  };

  /** Shows the whole picture, but no larger than a page would. */
  fit(): void {
    this.zoom = this.fittingZoom();
    this.fitted = true;
    this.draw();
  }

  zoomIn(): void {
    this.zoomTo(this.zoom * STEP);
  }

  zoomOut(): void {
    this.zoomTo(this.zoom / STEP);
  }

  /** Zooms so that what is at `pivot` stays there. */
  zoomTo(zoom: number, pivot: Point = { x: this.frame.clientWidth / 2, y: this.frame.clientHeight / 2 }): void {
    const next = clamp(zoom, Math.min(this.fittingZoom(), 1) / 2, MOST_ZOOM);
    const ratio = next / this.zoom;
    this.corner = { x: pivot.x - (pivot.x - this.corner.x) * ratio, y: pivot.y - (pivot.y - this.corner.y) * ratio };
    this.zoom = next;
    this.fitted = false;
    this.draw();
  }

  private fittingZoom(): number {
    const { frame, picture } = this;
    return devicePixelRatio * Math.min(1, frame.clientWidth / (picture.naturalWidth || 1), frame.clientHeight / (picture.naturalHeight || 1));
  }

  private pan(x: number, y: number): void {
    this.corner = { x: this.corner.x + x, y: this.corner.y + y };
    this.draw();
  }

  private locate(event: MouseEvent): Point {
    const { left, top } = this.frame.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  }

  private turnWheel(event: WheelEvent): void {
    event.preventDefault();
    const doublings = (-event.deltaY / WHEEL_DOUBLING[event.deltaMode]) * (event.ctrlKey ? PINCH_GAIN : 1);
    this.zoomTo(this.zoom * 2 ** doublings, this.locate(event));
  }

  /** One pointer pans. Two pinch: the picture scales about the point between them, and follows it. */
  private drag(event: PointerEvent): void {
    const from = this.pointers.get(event.pointerId);
    if (!from) {
      return;
    }
    const to = this.locate(event);
    const other = [...this.pointers.values()].find((point) => point !== from);
    this.pointers.set(event.pointerId, to);
    if (!other) {
      this.pan(to.x - from.x, to.y - from.y);
      return;
    }
    const distance = (point: Point) => Math.max(1, Math.hypot(point.x - other.x, point.y - other.y));
    this.zoomTo((this.zoom * distance(to)) / distance(from), { x: (from.x + other.x) / 2, y: (from.y + other.y) / 2 });
    this.pan((to.x - from.x) / 2, (to.y - from.y) / 2);
  }

  private draw(): void {
    const { frame, picture } = this;
    const width = (picture.naturalWidth * this.zoom) / devicePixelRatio;
    const height = (picture.naturalHeight * this.zoom) / devicePixelRatio;
    // A picture is centred where it is smaller than the frame, and leaves no gap where it is larger.
    const place = (start: number, spare: number) => (spare >= 0 ? spare / 2 : clamp(start, spare, 0));
    this.corner = { x: place(this.corner.x, frame.clientWidth - width), y: place(this.corner.y, frame.clientHeight - height) };
    const snapped = (length: number) => `${Math.round(length * devicePixelRatio) / devicePixelRatio}px`;
    Object.assign(picture.style, { left: snapped(this.corner.x), top: snapped(this.corner.y), width: snapped(width), height: snapped(height) });
    picture.classList.toggle("magnified", this.zoom >= CRISP_ZOOM);
    this.onZoom(this.zoom);
  }
}
