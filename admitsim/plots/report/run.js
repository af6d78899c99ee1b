"use strict";
const element = (id) => document.getElementById(id);
const run = JSON.parse(element("data").textContent);
const [BLUE, VERMILION, GREEN, ORANGE, PURPLE, INK, GREY] =
  ["#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#222222", "#999999"];
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["toImage", "resetScale2d"]] };
const MARGIN = { l: 60, r: 10, t: 30, b: 40 };
const LEGEND = { orientation: "h", y: 1.01, yanchor: "bottom" };
const WHY = {
  "admit at-arrival": "admitted as it arrived",
  "admit after-wait": "admitted after waiting",
  "admit again": "admitted again",
  "block interference": "blocked: it could be served alone, but the policy left it out",
  "block never-servable": "blocked: it cannot meet its target even alone",
  "drop channel": "dropped: the channel changed, and the admitted links no longer fitted together",
  "drop policy": "dropped: the admitted links still fitted together, but the policy chose another set",
  "drop handover": "dropped: after a handover, the admitted links no longer fitted together",
  "switch channel": "switched: the channel changed, and the links on its band no longer fitted together",
  "switch policy": "switched: the policy moved it",
  "depart finished": "departed",
  "depart impatient": "gave up waiting",
  "depart blocked": "left, being blocked",
  "depart dropped": "left, being dropped",
  "arrive ": "arrived",
};
const HAS_BANDS = run.band_colours.length > 1;
let chosen = null;
let marked = new Set();  // the rivals at one of the chosen link's blocks or drops
let player = null;

// Plotly reads a few HTML tags in its labels, so the user's text is escaped on its way in.
const literal = (text) => text.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const frameNumber = () => Number(element("slider").value);

/** A network that starts full admits many links at once, which would flatten the later changes. */
function rangeWithoutFirstDecision() {
  const largest = (keys, from, to) => keys.flatMap((key) => (run.series[key]?.[1] ?? []).slice(from, to)).reduce((a, b) => Math.max(a, b), 0);
  const upward = ["admissions", "switches", "handovers"];
  const first = (run.series.admissions?.[1] ?? []).findIndex((count) => count > 0);
  const later = largest(upward, first + 1);
  const isOutsized = later > 0 && largest(["admissions"], first, first + 1) > 2 * later;
  return isOutsized ? [-1.1 * largest(["drops"], 0) - 0.1, 1.3 * later] : null;
}

function drawSeries() {
  const line = (key, name, color, yaxis) => {
    const [x, y] = run.series[key] ?? [[], []];
    return { x: [...x, run.end_s], y: [...y, y.at(-1)], name, yaxis, mode: "lines", line: { color, width: 1.2, shape: "hv" } };
  };
  const stems = (key, color, sign) => {
    const [times, counts] = run.series[key] ?? [[], []];
    const points = times.flatMap((time, i) => counts[i] ? [[time, 0], [time, sign * counts[i]], [null, null]] : []);
    return { x: points.map((p) => p[0]), y: points.map((p) => p[1]), name: key, yaxis: "y3", mode: "lines", line: { color, width: 1 } };
  };
  const axis = (text, domain) => ({ title: { text }, domain, fixedrange: true, rangemode: "tozero", exponentformat: "power" });
  const changes = axis("Changes", [0.22, 0.41]);
  const range = rangeWithoutFirstDecision();
  element("clipped").hidden = !range;
  element("thinned").hidden = !run.series.thinned;
  return Plotly.newPlot("series", [
    line("present", "present", INK, "y"),
    line("admitted", "admitted", HAS_BANDS ? GREY : BLUE, "y"),
    ...run.band_colours.flatMap((color, band) => run.series[`band ${band}`] ? [line(`band ${band}`, `band ${band}`, color, "y")] : []),
    line("sent_w", "power sent", GREY, "y2"),
    line("total_power_w", "least needed", ORANGE, "y2"),
    stems("admissions", GREEN, 1),
    stems("drops", VERMILION, -1),
    ...(HAS_BANDS ? [stems("switches", INK, 1)] : []),
    ...(run.series.handovers ? [stems("handovers", BLUE, 1)] : []),
    { ...line("outage", "outage", PURPLE, "y4"), showlegend: false },
  ], {
    height: 560, margin: MARGIN, legend: LEGEND, hoverdistance: -1,
    xaxis: { title: { text: "Time (s)" }, anchor: "y4", range: [0, run.end_s] },
    yaxis: axis("Links", [0.68, 1]), yaxis2: axis("Power (W)", [0.45, 0.64]),
    yaxis3: range ? { ...changes, range } : changes, yaxis4: axis("Outage (%)", [0, 0.18]),
  }, CONFIG);
}

/** The warm-up, the chosen link's spells of service, and the time of the map. */
function markSeries() {
  const band = (x0, x1, fillcolor) => ({ type: "rect", yref: "paper", x0, x1, y0: 0, y1: 1, fillcolor, line: { width: 0 }, layer: "below" });
  const shapes = run.warmup_s ? [band(0, run.warmup_s, "#E9E9E9")] : [];
  const { events, left_out } = run.histories[chosen] ?? { events: [] };
  const changes = events.filter(([, event]) => event !== "handover");
  changes.slice(0, 400).forEach(([time, event], i) => {
    if (event === "admit" || event === "switch") shapes.push(band(time, changes[i + 1]?.[0] ?? (left_out ? time : run.end_s), "#CFE7F7"));
  });
  if (!run.no_map) {
    const now = run.times_s[frameNumber()];
    shapes.push({ type: "line", yref: "paper", x0: now, x1: now, y0: 0, y1: 1, line: { color: INK, width: 1 } });
  }
  Plotly.relayout("series", { shapes });
}

function drawMap() {
  const rows = run.frames[frameNumber()];
  const serving = new Map(run.serving[frameNumber()]?.map((pair, i) => [rows[i][0], pair]));
  const cellOf = (link) => serving.get(link)?.[0] ?? -1;
  const trace = (name, members, color, width, dash) => {
    const label = ([link, , , , , dbm, sinr, band]) =>
      literal(`${run.links[link]} (${run.classes[link]})`) + (cellOf(link) < 0 ? "" : `<br>cell ${literal(run.cells[cellOf(link)])}`)
      + (dbm === undefined ? "<br>waiting" : `<br>${dbm} dBm, SINR ${sinr} dB${HAS_BANDS ? `, band ${band}` : ""}`);
    const size = rows.length > 300 ? 4 : 5 + 1.5 * width;
    return {
      name, mode: "lines+markers", hoverinfo: "text", line: { color, width, dash },
      x: members.flatMap((row) => [row[1], row[3], null]),
      y: members.flatMap((row) => [row[2], row[4], null]),
      customdata: members.flatMap((row) => [row[0], row[0], null]),
      text: members.flatMap((row) => [label(row), label(row), ""]),
      marker: {
        color, symbol: members.flatMap(() => ["triangle-up", "circle", "circle"]), opacity: 1, line: { width: 0 },
        size: members.flatMap(([link]) => [0, 1, 1].map((end) => end === serving.get(link)?.[1] ? 0 : size)),
      },
    };
  };
  const admitted = rows.filter((row) => row.length > 5);
  element("clock").textContent = `${run.times_s[frameNumber()]} s`;
  const inUse = new Set(rows.flatMap((row) => [`${row[1]},${row[2]}`, `${row[3]},${row[4]}`]));
  const idle = run.wedges.length ? [] : run.sites.filter((site) => !inUse.has(site.join()));
  const handedOver = new Set(run.handed_over?.[frameNumber()]);
  const busy = new Set(admitted.map(([link]) => cellOf(link)));
  const outlines = (shapes) => ({
    x: shapes.flatMap((shape) => [...shape.map(([x]) => x), null]),
    y: shapes.flatMap((shape) => [...shape.map(([, y]) => y), null]),
  });
  const wedges = (name, isBusy, fillcolor) => {
    const cells = [...run.wedges.keys()].filter((cell) => busy.has(cell) === isBusy);
    return {
      name, mode: "lines", fill: "toself", fillcolor, line: { color: "#555555", width: 0.8 }, hoveron: "points", hoverinfo: "text",
      ...outlines(cells.map((cell) => run.wedges[cell])),
      text: cells.flatMap((cell) => [...run.wedges[cell].map((_, corner) => corner % 2 ? literal(run.cells[cell]) : ""), ""]),
    };
  };
  return Plotly.react("map", [
    trace(`waiting (${rows.length - admitted.length})`, rows.filter((row) => row.length === 5), GREY, 1, "dot"),
    ...run.band_colours.map((color, band) => {
      const members = admitted.filter((row) => row[7] === band);
      const name = `${HAS_BANDS ? `band ${band}` : "admitted"} (${members.length})`;
      return { ...trace(name, members, color, 2, "solid"), showlegend: run.band_colours.length <= 8 };
    }),
    trace("chosen", rows.filter((row) => row[0] === chosen), VERMILION, 3.5, "solid"),
    trace("in its way", rows.filter((row) => marked.has(run.links[row[0]])), INK, 3.5, "solid"),
    {
      name: "idle site", mode: "markers", hoverinfo: "skip", x: idle.map(([x]) => x), y: idle.map(([, y]) => y),
      marker: { color: GREY, size: 6, symbol: "x" },
    },
    { mode: "lines", hoverinfo: "skip", showlegend: false, line: { color: "#D0D0D0", width: 0.8 }, ...outlines(run.hexagons) },
    wedges("serving cell", true, "#555555"),
    wedges("idle cell", false, "#FFFFFF"),
    {
      name: run.handover_label, mode: "lines", hoverinfo: "skip", opacity: 0.35, line: { color: VERMILION, width: 8 },
      ...outlines(rows.filter(([link]) => handedOver.has(link)).map((row) => [row.slice(1, 3), row.slice(3, 5)])),
    },
  ], {
    height: 530, margin: MARGIN, showlegend: true, legend: LEGEND, uirevision: "kept",
    xaxis: { title: { text: "x (m)" }, range: run.extent.slice(0, 2), zeroline: false },
    yaxis: { title: { text: "y (m)" }, range: run.extent.slice(2), zeroline: false, scaleanchor: "x" },
  }, CONFIG);
}

function showFrame(number) {
  element("slider").value = number;
  if (!run.no_map) drawMap();
  markSeries();
}

/** Marks these rivals on the map, in its first frame from this time. */
function buttonToMark(ids, time) {
  const onclick = () => {
    marked = new Set(ids);
    const frame = run.times_s.findIndex((each) => each >= time);
    showFrame(frame < 0 ? run.times_s.length - 1 : frame);
    element("map").scrollIntoView({ block: "nearest" });
  };
  return Object.assign(document.createElement("button"), { textContent: "Show", onclick });
}

function choose(link) {
  chosen = link;
  marked = new Set();
  element("link").value = link ?? "";
  const table = element("history");
  table.replaceChildren();
  const { events, rivals, left_out } = run.histories[link] ?? { events: [] };
  const addRow = (...cells) => {
    const row = table.insertRow();
    for (const text of cells) row.insertCell().textContent = text;
    return row;
  };
  if (link !== null) table.createCaption().textContent = `${run.links[link]} (class ${run.classes[link]})`;
  for (const [index, [time, event, cause, band, ...others]] of events.entries()) {
    if (event === "handover") {
      addRow(`${time} s`, `handed over from ${others[0]} to ${others[1]}`);
      continue;
    }
    const instead = others.length ? `. Admitted at that moment: ${others.join(", ")}` : "";
    const [obstacle, ids] = rivals[index] ?? ["", []];
    const what = (WHY[`${event} ${cause}`] ?? event) + (HAS_BANDS && band >= 0 ? ` (band ${band})` : "") + instead;
    const row = addRow(`${time} s`, what, obstacle);
    if (ids.length && !run.no_map) row.insertCell().append(buttonToMark(ids, time));
  }
  if (left_out) addRow("", `${left_out} later events are in the run's events table`);
  const shows = (frame) => frame.some((row) => row[0] === link);
  const first = run.no_map || shows(run.frames[frameNumber()]) ? -1 : run.frames.findIndex(shows);
  showFrame(first < 0 ? frameNumber() : first);
}

function togglePlay() {
  const step = () => showFrame((frameNumber() + 1) % run.frames.length);
  player = player === null ? setInterval(step, 200) : clearInterval(player) ?? null;
  element("play").textContent = player === null ? "Play" : "Pause";
}

async function start() {
  const options = document.createDocumentFragment();
  run.links.forEach((name, link) => options.append(new Option(name, link)));
  element("link").append(options);
  element("link").onchange = ({ target }) => choose(target.value === "" ? null : Number(target.value));
  if (run.links_left_out) element("link-note").textContent = `${run.links_left_out} more links are in the run's tables.`;
  element("rivals-note").textContent = run.rivals_note;
  const series = await drawSeries();
  if (run.no_map) {
    element("map-panel").hidden = true;
    Object.assign(element("no-map"), { hidden: false, textContent: `There is no map: ${run.no_map}.` });
  } else {
    const settled = run.times_s.findIndex((time, i) => time >= run.warmup_s && run.frames[i].length);
    Object.assign(element("slider"), { max: run.frames.length - 1, value: Math.max(settled, 0) });
    element("slider").oninput = () => showFrame(frameNumber());
    element("play").onclick = togglePlay;
    (await drawMap()).on("plotly_click", ({ points }) => choose(points[0].customdata ?? chosen));
    series.on("plotly_click", ({ points }) => showFrame(Math.max(run.times_s.findLastIndex((time) => time <= points[0].x), 0)));
  }
  markSeries();
  document.body.dataset.ready = "yes";
}

start();
