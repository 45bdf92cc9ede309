"use strict";
// Draws every chart on the page. A figure with `days` is long, and is shown one day at a time.
const CONFIG = { responsive: true, displaylogo: false, showSendToCloud: false };

function decoded(values) {
  if (!values || !values.bdata) return values;
  const text = atob(values.bdata);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return values.dtype === "f4" ? new Float32Array(bytes.buffer) : new Float64Array(bytes.buffer);
}

function firstAtOrAfter(count, valueAt, wanted) {
  let low = 0, high = count;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (valueAt(middle) < wanted) low = middle + 1; else high = middle;
  }
  return low;
}

function oneDay(trace, day) {
  const valueAt = trace.x ? (i) => trace.x[i] : (i) => trace.x0 + i * trace.dx;
  const first = Math.max(firstAtOrAfter(trace.y.length, valueAt, day.start) - 1, 0);
  const stop = Math.min(firstAtOrAfter(trace.y.length, valueAt, day.stop) + 1, trace.y.length);
  const x = Array.from({ length: stop - first }, (_, i) => new Date(valueAt(first + i) + day.shift).toISOString());
  return { ...trace, x, y: Array.from(trace.y.slice(first, stop)) };
}

function drawByDay(holder, figure) {
  const picker = document.getElementById("day");
  const traces = figure.data.map((trace) => ({ ...trace, x: decoded(trace.x), y: decoded(trace.y) }));
  const show = (index) => {
    const day = figure.days[index];
    if (!day) return;
    picker.value = day.date;
    const layout = structuredClone(figure.layout);
    layout.xaxis.range = [day.start, day.stop].map((ms) => new Date(ms + day.shift).toISOString());
    layout.xaxis.title = { text: day.zone };
    return Plotly.react(holder, traces.map((trace) => oneDay(trace, day)), layout, CONFIG);
  };
  const indexOf = (date) => figure.days.findIndex((day) => day.date === date);
  picker.onchange = () => show(indexOf(picker.value));
  document.getElementById("earlier").onclick = () => show(indexOf(picker.value) - 1);
  document.getElementById("later").onclick = () => show(indexOf(picker.value) + 1);
  document.getElementById("overview").on("plotly_click", (click) => show(indexOf(click.points[0].x)));
  return show(indexOf(picker.value));
}

(async () => {
  for (const holder of document.querySelectorAll(".chart")) {
    const figure = JSON.parse(document.getElementById(`${holder.id}-figure`).textContent);
    await (figure.days ? drawByDay(holder, figure) : Plotly.newPlot(holder, figure.data, figure.layout, CONFIG));
  }
  document.body.dataset.drawnAfterMs = Math.round(performance.now());
})();
