// @ts-check
// The rate multiplier as a circuit: the counter's decades, their 8-4-2-1 outputs, and for each axis
// its register, AND gates and OR. What is lit was read from the gateware, not worked out here.
//
// The counter, the outputs, the registers and the gates have four bits a decade. The fastest decade,
// which serves the most significant digit, has the top four of sixteen.

const CIRCUIT = { left: 62, gatePitch: 22, decadePitch: 92, outputsY: 52, firstAxisY: 72, axisPitch: 62 };

/**
 * @param {string} tag
 * @param {string} className
 * @param {Record<string, number | string>} attributes
 * @param {string} [text]
 * @returns {SVGElement}
 */
function shape(tag, className, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries({ class: className, ...attributes }))
    made.setAttribute(name, String(value));
  made.textContent = text;
  return made;
}

/** @type {(className: string, on: boolean | number) => string} */
const litIf = (className, on) => (on ? `${className} lit` : className);

/** @type {(bcd: number, decades: number) => number[]} */
const digitsOf = (bcd, decades) => [12, 8, 4, 0].slice(0, decades).map((shift) => (bcd >> shift) & 15);

/**
 * @param {number} decades
 * @returns {{ x: number, bit: number, weight: number }[]} One column for each output.
 */
function outputColumns(decades) {
  return Array.from({ length: 4 * decades }, (_, column) => {
    const [decade, place] = [column >> 2, column & 3];
    const x = CIRCUIT.left + decade * CIRCUIT.decadePitch + (place + 0.5) * CIRCUIT.gatePitch;
    return { x, bit: 15 - column, weight: 8 >> place };
  });
}

/**
 * @param {number} counter
 * @param {number} decades
 * @returns {SVGElement[]}
 */
function counterShapes(counter, decades) {
  const digits = digitsOf(counter, decades);
  const clocked = digits.map((_, decade) => digits.slice(0, decade).every((digit) => digit === 9));
  return digits.flatMap((digit, decade) => {
    const [x, width] = [CIRCUIT.left + decade * CIRCUIT.decadePitch, 4 * CIRCUIT.gatePitch];
    return [
      shape("rect", litIf("part counter", clocked[decade]), { x: x + 2, y: 2, width: width - 4, height: 30, rx: 5 }),
      shape("text", "digit", { x: x + width / 2, y: 23 }, String(digit)),
    ];
  });
}

/**
 * @param {{ name: string, digits: number, passed: number }} axis
 * @param {number} decades
 * @param {number} y
 * @returns {SVGElement[]}
 */
function axisShapes({ name, digits, passed }, decades, y) {
  const orX = CIRCUIT.left + decades * CIRCUIT.decadePitch + 4;
  const busY = y + 47;
  const value = digitsOf(digits, decades).join("");
  const columns = outputColumns(decades);
  const shapes = [
    shape("text", "label", { x: 0, y: y + 11 }, `${name} = ${value}`),
    shape("text", "label", { x: 0, y: y + 34 }, "AND"),
    shape("path", "wire", { d: `M${columns[0].x} ${busY}H${orX + 4}` }),
    shape("path", litIf("wire", passed), { d: `M${orX + 28} ${busY}h14` }),
    shape("text", "", { x: orX + 18, y: busY - 18 }, "OR"),
  ];
  for (const { x, bit } of columns) {
    const [set, on] = [(digits >> bit) & 1 ? " set" : "", (passed >> bit) & 1];
    shapes.push(
      shape("path", "wire", { d: `M${x + 4} ${y + 14}v8` }),
      shape("rect", "part" + set, { x: x - 2, y, width: 11, height: 14, rx: 2 }),
      shape("text", set, { x: x + 3.5, y: y + 11 }, set ? "1" : "0"),
      shape("path", litIf("wire", on), { d: `M${x} ${y + 38}V${busY}${on ? `H${orX + 4}` : ""}` }),
      shape("path", litIf("part and", on), { d: `M${x - 8} ${y + 22}h16v8a8 8 0 0 1 -16 0z` }),
    );
  }
  shapes.push(
    shape("path", litIf("part or", passed), { d: `M${orX} ${busY - 13}q20 0 30 13q-10 13 -30 13q9 -13 0 -26z` }),
  );
  return shapes;
}

/**
 * @param {Run} run
 * @param {number} index
 * @returns {SVGElement}
 */
function multiplierCircuit(run, index) {
  const decades = run.decades[index];
  const axes = run.channels
    .map(({ name }, channel) => ({ name, digits: run.digits[channel][index], passed: run.passed[channel][index] }))
    .filter((axis, channel, all) => axis.digits !== 0 || (channel === 0 && all.every(({ digits }) => digits === 0)));
  const height = CIRCUIT.firstAxisY + axes.length * CIRCUIT.axisPitch;
  const width = CIRCUIT.left + Math.max(decades, 3) * CIRCUIT.decadePitch + 48;
  const circuit = shape("svg", "circuit", {
    viewBox: `0 0 ${width} ${height}`,
    role: "img",
    "aria-label": "The multiplier's gates",
  });
  circuit.append(
    shape("text", "label", { x: 0, y: 21 }, "counter"),
    shape("text", "label", { x: 0, y: CIRCUIT.outputsY + 2 }, "outputs"),
  );
  for (const { x, bit, weight } of outputColumns(decades)) {
    const on = (run.offered[index] >> bit) & 1;
    circuit.append(
      shape("path", litIf("wire", on), { d: `M${x - 5} 32V${height - CIRCUIT.axisPitch + 22}` }),
      shape("circle", litIf("part output", on), { cx: x - 5, cy: CIRCUIT.outputsY - 2, r: 8.5 }),
      shape("text", on ? "lit" : "", { x: x - 5, y: CIRCUIT.outputsY + 2 }, String(weight)),
    );
  }
  circuit.append(...counterShapes(run.counter[index], decades));
  axes.forEach((axis, row) =>
    circuit.append(...axisShapes(axis, decades, CIRCUIT.firstAxisY + row * CIRCUIT.axisPitch)),
  );
  return circuit;
}
