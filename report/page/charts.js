// @ts-check
// Error, speed and pulse trains, one above the other on one axis of time.

/** @typedef {{ name: string, seconds: Float64Array, values: Float64Array, most: number, colour: string, wash: string }} Series */

/**
 * @param {Run} run
 * @param {number} most
 * @returns {Series}
 */
function errorSeries(run, most) {
  return {
    name: "Error, steps",
    seconds: run.seconds,
    values: run.error,
    most: Math.max(most, 0.5),
    colour: COLOUR.red,
    wash: "#f8dcdc",
  };
}

/**
 * The tip's speed over chords of some dozens of steps: from one step to the next it is mostly rounding.
 * @param {Run} run
 * @returns {Series}
 */
function speedSeries(run) {
  const [seconds, values] = [[0], [0]];
  const perSecond = run.lengthUnit === "mm" ? 60 : 1e-3;
  const longSeconds = run.seconds[run.count - 1] / 300;
  const chordSteps = clamp(run.count / 40, 4, 64);
  let [from, steps] = [0, 0];
  for (let index = 1; index < run.count; index++) {
    if (run.toolLength[index] !== run.toolLength[from]) [from, steps] = [index, 0];
    steps += run.channels.reduce((most, _, channel) => Math.max(most, Math.abs(run.moved(channel, index))), 0);
    /** @type {(next: number) => boolean} */
    const waits = (next) => run.count > 2000 && run.seconds[next] - run.seconds[next - 1] > longSeconds;
    const corner = run.line[index + 1] !== run.line[index] && steps >= chordSteps / 3;
    const duration = run.seconds[index] - run.seconds[from];
    if (duration > 0 && (steps >= chordSteps || corner || waits(index) || waits(index + 1))) {
      const speed = (Math.hypot(...run.tip.map((part) => part[index] - part[from])) / duration) * perSecond;
      for (const part of duration > longSeconds ? [0.05, 0.95] : [0.5]) {
        seconds.push(run.seconds[from] + part * duration);
        values.push(speed);
      }
      [from, steps] = [index, 0];
    }
  }
  seconds.push(run.seconds[run.count - 1]);
  values.push(0);
  return {
    name: run.lengthUnit === "mm" ? "Speed, mm/min" : "Speed, steps/ms",
    seconds: Float64Array.from(seconds),
    values: Float64Array.from(values),
    most: values.reduce((most, value) => Math.max(most, value), 1e-3),
    colour: COLOUR.green,
    wash: "#d7efe7",
  };
}

class Charts {
  static LEFT_PX = 70;
  static RIGHT_PX = 16;
  static SERIES_PX = 86;
  static TRAIN_PX = 36;

  /**
   * @param {HTMLElement} canvas
   * @param {Cursor} cursor
   * @param {Series[]} series
   * @param {boolean} withTrains
   */
  constructor(canvas, cursor, series, withTrains) {
    const { run } = cursor;
    this.cursor = cursor;
    this.run = run;
    this.series = series;
    this.trains = withTrains ? run.channels.map((_, channel) => channel) : [];
    this.surface = new Surface(canvas, () => this.draw());
    this.wholeSeconds = Math.max(run.seconds[run.count - 1], 1e-9) * 1.005;
    this.window = { start: 0, seconds: this.wholeSeconds };
    const trainsPx = withTrains ? this.trains.length * Charts.TRAIN_PX + 22 : 0;
    canvas.style.height = `${series.length * Charts.SERIES_PX + trainsPx + 26}px`;
    this.surface.listen({
      plainWheel: false,
      click: (x) => cursor.moveTo(indexAtOrBefore(run.seconds, this.secondsAt(x + 3))),
      drag: (right) => this.show(this.secondsAt(Charts.LEFT_PX - right), this.window.seconds),
      zoom: (x, _, factor) => {
        const seconds = clamp(this.window.seconds / factor, 1e-6, this.wholeSeconds);
        this.show(this.secondsAt(x) - ((x - Charts.LEFT_PX) / this.widthPx()) * seconds, seconds);
      },
    });
    cursor.listeners.push(() => this.follow());
  }

  /** @type {() => number} */
  widthPx = () => Math.max(this.surface.width - Charts.LEFT_PX - Charts.RIGHT_PX, 1);

  /** @type {(x: number) => number} */
  secondsAt = (x) => this.window.start + ((x - Charts.LEFT_PX) / this.widthPx()) * this.window.seconds;

  /** @type {(start: number, seconds: number) => void} */
  show = (start, seconds) => {
    this.window = { start: clamp(start, 0, this.wholeSeconds - seconds), seconds };
    this.draw();
  };

  /**
   * Some dozens of pulses around the cursor.
   * @returns {void}
   */
  showPulses() {
    const { run } = this;
    /** @type {(way: number) => number} */
    const edge = (way) => {
      let index = this.cursor.index;
      for (let pulses = 0; pulses < 30 && index + way >= 0 && index + way < run.count; index += way) {
        const leg = Math.max(index, index + way);
        if (run.followsGap(leg)) break;
        if (run.channels.some((_, channel) => run.moved(channel, leg) !== 0)) pulses++;
      }
      return run.seconds[index];
    };
    const seconds = clamp((edge(1) - edge(-1)) * 1.02, Math.min(1e-6, this.wholeSeconds), this.wholeSeconds);
    this.show(edge(-1), seconds);
  }

  /** @returns {void} */
  follow() {
    const { start, seconds } = this.window;
    const now = this.run.seconds[this.cursor.index];
    this.show(now < start || now > start + seconds ? now - seconds / 2 : start, seconds);
  }

  /**
   * Visits the points in the window and one on each side, with their distance from its left edge.
   * @param {Float64Array} seconds
   * @param {(index: number, x: number) => void} visit
   * @returns {void}
   */
  eachShown(seconds, visit) {
    const { start, seconds: span } = this.window;
    const pxPerSecond = this.widthPx() / span;
    const last = Math.min(indexAtOrBefore(seconds, start + span) + 1, seconds.length - 1);
    for (let index = Math.max(indexAtOrBefore(seconds, start) - 1, 0); index <= last; index++) {
      visit(index, (seconds[index] - start) * pxPerSecond);
    }
  }

  /** @returns {void} */
  draw() {
    const { surface, run } = this;
    const bottom = surface.height - 24;
    surface.clear();
    surface.context.translate(Charts.LEFT_PX, 0);
    this.drawTime(bottom);
    this.series.forEach((series, row) => this.drawSeries(series, row * Charts.SERIES_PX));
    const top = this.series.length * Charts.SERIES_PX + 22;
    const single = this.trains.map((channel, row) => this.drawTrain(channel, top + row * Charts.TRAIN_PX));
    if (single.length > 0) {
      const name = single.every(Boolean) ? "STEP pulses" : "Rate of STEP pulses";
      surface.text(`${name}: upward while DIR is positive`, 6, top - 5, "left", COLOUR.ink);
      surface.canvas.dataset.singlePulses = String(single.every(Boolean));
    }
    const x = ((run.seconds[this.cursor.index] - this.window.start) / this.window.seconds) * this.widthPx();
    if (x >= 0 && x <= this.widthPx()) surface.line(x, 4, x, bottom, "#1c253099", 1.5);
  }

  /**
   * @param {number} bottom
   * @returns {void}
   */
  drawTime(bottom) {
    const { start, seconds } = this.window;
    const [unit, width] = [timeUnit(start + seconds), this.widthPx()];
    let before = 0;
    this.eachShown(this.run.seconds, (index, x) => {
      const [left, right] = [Math.max(before, 0), Math.min(x, width)];
      if (this.run.followsGap(index) && right - left > 90 && seconds < this.wholeSeconds) {
        this.surface.box(left, 0, right - left, bottom, COLOUR.ground);
        this.surface.text("thinned out", (left + right) / 2, 34, "center");
      }
      before = x;
    });
    const [low, span] = [start / unit.seconds, seconds / unit.seconds];
    for (const { value, label } of roundValues(low, low + span, (span * 80) / width)) {
      const x = ((value - low) / span) * width;
      this.surface.line(x, 20, x, bottom, COLOUR.grid);
      if (x < width - 16) this.surface.text(`${label} ${unit.name}`, x, bottom + 16, "center");
    }
  }

  /**
   * Where many points share a column of pixels, the largest stands for them.
   * @param {Series} series
   * @param {number} top
   * @returns {void}
   */
  drawSeries(series, top) {
    const { surface } = this;
    const [bottom, heightPx, width] = [top + Charts.SERIES_PX, Charts.SERIES_PX - 26, this.widthPx()];
    /** @type {(value: number) => number} */
    const yOf = (value) => bottom - (value / series.most) * heightPx;
    for (const { value, label } of roundValues(0, series.most * 1.02, series.most / 3)) {
      surface.line(0, yOf(value), width, yOf(value), value === 0 ? COLOUR.frame : COLOUR.grid);
      surface.text(label, -8, yOf(value) + 4, "right");
    }
    surface.text(series.name, 6, top + 17, "left", COLOUR.ink);
    /** @type {[number, number][]} */
    const points = [];
    this.eachShown(series.seconds, (index, x) => {
      const [last, y] = [points.at(-1), yOf(series.values[index])];
      if (last && x - last[0] < 1.5) last[1] = Math.min(last[1], y);
      else points.push([x, y]);
    });
    const curve = new Path2D();
    for (const point of points) curve.lineTo(...point);
    const area = new Path2D(curve);
    area.lineTo(points[points.length - 1][0], bottom);
    area.lineTo(points[0][0], bottom);
    surface.context.save();
    surface.context.clip(new Path2D(`M0 ${top}h${width}v${Charts.SERIES_PX + 1}H0z`));
    Object.assign(surface.context, { fillStyle: series.wash + "b0" }).fill(area);
    surface.stroke(curve, series.colour, 1.2);
    surface.context.restore();
  }

  /**
   * Pulses for each column of pixels, positive ones first. Those thinned out are spread evenly.
   * @param {number} channel
   * @returns {{ counts: Float64Array[], spread: boolean }}
   */
  countPulses(channel) {
    const width = Math.ceil(this.widthPx());
    const counts = [new Float64Array(width), new Float64Array(width)];
    let [before, spread] = [-1, false];
    this.eachShown(this.run.seconds, (index, x) => {
      const moved = this.run.moved(channel, index);
      const way = counts[moved > 0 ? 0 : 1];
      if (moved !== 0 && this.run.followsGap(index) && x > 0 && before < width - 1) {
        const [first, last] = [Math.floor(before), Math.floor(x)];
        for (let column = Math.max(first, 0); column <= Math.min(last, width - 1); column++) {
          const share = x > before ? (Math.min(x, column + 1) - Math.max(before, column)) / (x - before) : 1;
          way[column] += Math.abs(moved) * share;
        }
        spread ||= Math.min(x, width) - Math.max(before, 0) > width / 20;
      } else if (x >= 0 && x < width) {
        way[Math.floor(x)] += Math.abs(moved);
      }
      before = x;
    });
    return { counts, spread };
  }

  /**
   * @param {number} channel
   * @param {number} top
   * @returns {boolean} Whether single pulses show.
   */
  drawTrain(channel, top) {
    const { surface } = this;
    const [middle, reach] = [top + Charts.TRAIN_PX / 2, Charts.TRAIN_PX / 2 - 3];
    const { counts, spread } = this.countPulses(channel);
    const most = Math.max(...counts[0], ...counts[1]);
    const single = most <= 2 && !spread;
    surface.line(0, middle, this.widthPx(), middle, COLOUR.frame);
    surface.text(this.run.channels[channel].name, -8, middle + 4, "right", COLOUR.ink);
    counts.forEach((way, negative) =>
      way.forEach((count, x) => {
        if (count === 0 || (single && count < 1)) return;
        const height = single ? reach : Math.max((count / most) * reach, 1.5);
        surface.box(x, negative ? middle : middle - height, single ? 2 : 1, height, COLOUR.blue);
      }),
    );
    return single;
  }
}
