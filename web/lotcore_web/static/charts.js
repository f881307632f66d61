// Draws each canvas that has data-chart (figures by period) or data-history (cost and bound over time).
// Series differ in shape or pattern as well as in colour.

export const COLOURS = ["#0d7680", "#c2620a", "#17324d", "#8a4fa3", "#b3261e", "#4c8b2b", "#2f6fd0", "#6b7480"];
export const DASHES = [[], [7, 4], [2, 3], [10, 3, 2, 3], [4, 4], [14, 5], [1, 5], [8, 3, 2, 3, 2, 3]];
const [TEAL, AMBER, INK, , RED] = COLOURS;
// First plans can cost many times the last, and would flatten all that follows.
const GAPS_IN_VIEW = 6;
const COSTS_IN_VIEW = 1.5; // while there is no bound

export function amount(value) {
  if (value == null) return "-";
  const size = Math.abs(value);
  const digits = size && size < 0.1 ? { maximumSignificantDigits: 2 } : { maximumFractionDigits: size >= 10000 ? 0 : 2 };
  return value.toLocaleString("en", digits);
}

Object.assign(Chart.defaults, { animation: false, maintainAspectRatio: false, locale: "en", color: "#55606c", borderColor: "#e6e9ed" });
Object.assign(Chart.defaults.interaction, { mode: "index", intersect: false });
Object.assign(Chart.defaults.plugins.legend, { position: "top", align: "end" });
Object.assign(Chart.defaults.plugins.legend.labels, { boxWidth: 24, boxHeight: 10 });
Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;

function hatching(colour, background) {
  const tile = Object.assign(document.createElement("canvas"), { width: 6, height: 6 }).getContext("2d");
  Object.assign(tile, { fillStyle: background, strokeStyle: colour, lineWidth: 1.6 });
  tile.fillRect(0, 0, 6, 6);
  tile.stroke(new Path2D("M-1 1l2-2M0 6l6-6M5 7l2-2"));
  return tile.createPattern(tile.canvas, "repeat");
}

const line = (colour, more) => ({ type: "line", borderColor: colour, backgroundColor: "#fff", borderWidth: 2, pointRadius: 0, order: 0, ...more });
const bar = (backgroundColor, more) => ({ type: "bar", backgroundColor, order: 1, maxBarThickness: 56, ...more });
const LOOKS = {
  bar: bar(TEAL, { stack: "made" }),
  hatched: bar(hatching(AMBER, "#fbe3c4"), { stack: "made" }),
  pale: bar("#dde2e8", { stack: "asked", borderColor: "#8b95a1", borderWidth: 1 }),
  taken: bar("#8b95a1", { stack: "asked" }),
  wasted: bar(hatching(INK, "#dde2e8"), { stack: "asked" }),
  alarm: bar(hatching(RED, "#fbdcd9"), { stack: "made" }),
  line: line(AMBER, { stack: "line", pointRadius: 3 }),
  dotted: line(RED, { stack: "dotted", borderDash: DASHES[2] }),
  limit: line(INK, { stack: "limit", borderDash: DASHES[1], stepped: "middle" }),
  // A fan's bands are bars from one percentile to another, one in front of the other.
  median: line(INK, { pointRadius: 3 }),
  planned: line(AMBER, { borderDash: DASHES[1] }),
  inner: bar("#5fb0b7", { grouped: false, maxBarThickness: undefined, barPercentage: 1, categoryPercentage: 0.96 }),
  outer: bar("#cfe7e9", { grouped: false, maxBarThickness: undefined, barPercentage: 1, categoryPercentage: 0.96, order: 2 }),
};

function drawByPeriod(canvas) {
  const { periods, unit, series, top, isFan } = JSON.parse(canvas.dataset.chart);
  new Chart(canvas, {
    type: "bar",
    data: { labels: periods, datasets: series.map(({ label, look, values }) => ({ label, data: values, ...LOOKS[look] })) },
    options: {
      scales: {
        x: { stacked: true, grid: { display: false }, ticks: { maxRotation: 0, autoSkipPadding: 12 } },
        y: { stacked: !isFan, suggestedMax: top, grid: { color: ({ tick }) => (isFan && tick?.value === 0 ? RED : Chart.defaults.borderColor) }, grace: "4%", title: { display: true, text: unit }, ticks: { maxTicksLimit: 6 } },
      },
      plugins: { tooltip: { callbacks: { label: (point) => `${point.dataset.label}: ${[point.raw].flat().map(amount).join(" to ")}` } } },
    },
  });
}

function drawHistory(canvas) {
  const datasets = [
    line(TEAL, { label: "Best plan", data: [], stepped: true, borderWidth: 2.5 }),
    line(AMBER, { label: "Bound", data: [], stepped: true, borderDash: DASHES[1] }),
  ];
  const scales = {
    x: { type: "linear", min: 0, bounds: "data", title: { display: true, text: "Seconds" }, ticks: { includeBounds: false, maxTicksLimit: 9 } },
    y: { title: { display: true, text: "Cost" }, ticks: { includeBounds: false, maxTicksLimit: 6 } },
  };
  const chart = new Chart(canvas, { type: "line", data: { datasets }, options: { scales } });
  for (const milestone of JSON.parse(canvas.dataset.history)) addMilestone(canvas.id, ...milestone);
  frame(chart);
}

/** A point for "now" only carries the lines on to the right, and gives way to the next point. */
export function addMilestone(id, x, cost, bound, { isNow = false } = {}) {
  const chart = Chart.getChart(id);
  chart.data.datasets.forEach(({ data }, index) => {
    if (data.at(-1)?.isNow) data.pop();
    if (x >= (data.at(-1)?.x ?? 0)) data.push({ x, y: index ? bound || null : cost, isNow });
  });
  if (isNow) frame(chart);
}

function frame(chart) {
  const [cost, bound] = chart.data.datasets.map(({ data }) => data.at(-1)?.y);
  if (cost != null && bound != null) {
    const [costs, bounds] = chart.data.datasets.map(({ data }) => data.map(({ y }) => y).filter((y) => y != null));
    const reach = GAPS_IN_VIEW * Math.max(cost - bound, 0.002 * cost);
    const [min, max] = [Math.max(Math.min(...bounds), bound - reach), Math.min(Math.max(...costs), cost + reach)];
    const margin = Math.max(0.1 * (max - min), 0.0005 * cost);
    Object.assign(chart.options.scales.y, { min: Math.max(0, min - margin), max: max + margin });
  } else if (cost) {
    const highest = Math.max(...chart.data.datasets[0].data.map(({ y }) => y ?? 0));
    chart.options.scales.y.max = highest > COSTS_IN_VIEW * cost ? COSTS_IN_VIEW * cost : undefined;
  }
  chart.update();
}

function drawNew() {
  for (const chart of Object.values(Chart.instances)) if (!chart.canvas.isConnected) chart.destroy();
  for (const canvas of document.querySelectorAll("canvas[data-chart], canvas[data-history]")) {
    if (!Chart.getChart(canvas)) (canvas.dataset.chart ? drawByPeriod : drawHistory)(canvas);
  }
}

document.addEventListener("replaced", drawNew);
drawNew();
