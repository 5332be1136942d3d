// Drawing a record on ECG paper. Lengths are in millimetres, and times in seconds.

const LEFT = 10; // room for the names of the leads
const WIDTH = 250;
const LANES = { p: 2.5, qrs: 6, r: 6, t: 9.5 }; // the height of each wave's dots
const TOP = 12;

const waveOf = (mark) => mark.name.split("_")[0];
const xOf = (view, time) => LEFT + ((time - view.start) / view.span) * WIDTH;
const timeOf = (view, x) => view.start + ((x - LEFT) / WIDTH) * view.span;
const isShown = (view, time) => time >= view.start && time <= view.start + view.span;
const rowHeight = (record) => (record.leads.length > 6 ? 12.5 : 25);
const heightOf = (record) => TOP + 8 + Math.max(record.leads.length, 2) * rowHeight(record);

function shape(tag, attributes, text = "") {
  const node = document.createElementNS(document.getElementById("ecg").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return node;
}

// One Int16Array a lead, from the deflated differences.
async function unpack(record) {
  const text = atob(record.signal);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  const samples = new Int16Array(await new Response(stream).arrayBuffer());
  for (let i = 1; i < samples.length; i++) samples[i] += samples[i - 1];
  return record.leads.map((_, row) => samples.subarray(row * record.length, (row + 1) * record.length));
}

function tracePath(record, lead, view, baseline) {
  const first = Math.ceil(view.start * record.rate);
  const shown = lead.subarray(first, Math.floor((view.start + view.span) * record.rate) + 1);
  const known = shown.filter((value) => value !== setup.missing).sort();
  const middle = known[known.length >> 1];
  let path = "";
  shown.forEach((value, i) => {
    if (value === setup.missing) return;
    const x = xOf(view, (first + i) / record.rate);
    const y = baseline - (value - middle) * setup.stepMv * view.gain;
    const pen = i && shown[i - 1] !== setup.missing ? "L" : "M";
    path += `${pen}${Math.round(x * 100) / 100} ${Math.round(y * 100) / 100}`;
  });
  return path;
}

function traceShapes(record, signal, view) {
  const bottom = heightOf(record) - 1;
  const shapes = record.leads.flatMap((name, row) => {
    const y = TOP + (row + 0.7) * rowHeight(record);
    const d = tracePath(record, signal[row], view, y);
    const trace = d ? shape("path", { class: "trace", d }) : shape("text", { class: "note", x: LEFT + 2, y }, "missing");
    return [shape("text", { x: 1, y }, name), trace];
  });
  for (const wave of ["p", "qrs", "t"]) {
    shapes.push(shape("text", { class: `lane ${wave}`, x: 1, y: LANES[wave] + 1.1 }, wave.toUpperCase()));
  }
  for (let tick = 0; tick < 10; tick++) {
    const time = view.start + (tick * view.span) / 10;
    shapes.push(shape("text", { class: "note", x: xOf(view, time), y: bottom }, `${toMilliseconds(time)} s`));
  }
  return shapes;
}

function intervalShape(record, view, kind, from, to) {
  const [left, right] = [from, to].map((time) => Math.max(LEFT, xOf(view, time))).sort((a, b) => a - b);
  return shape("rect", { class: kind, x: left, y: TOP, width: right - left, height: heightOf(record) - TOP });
}

function markShapes(record, view, mark, isPicked) {
  const [x, y] = [xOf(view, mark.time), LANES[waveOf(mark)]];
  const state = `${waveOf(mark)}${isPicked ? " picked" : ""}${mark.moved ? " moved" : ""}`;
  const names = { "data-beat": mark.beat, "data-mark": mark.name };
  const dot = shape("circle", { class: `dot ${state}`, cx: x, cy: y, r: isPicked ? 1.2 : 0.75, ...names });
  if (mark.name.endsWith("peak") && !isPicked && !mark.moved) return [dot];
  return [shape("path", { class: `mark ${state}`, d: `M${x} ${y}V${heightOf(record) - 5}` }), dot];
}
