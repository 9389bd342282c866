"use strict";
// Users' text reaches the page only through textContent, or escaped by `plain` for Plotly.

const data = JSON.parse(document.getElementById("data").textContent);
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash", "longdashdot"];
const SHARED = " (runs shared the machine)";
const ENDINGS = { "max-epochs": "not converged", "max-seconds": "not converged" };

const isTermS = (name) => /^s_\d+$/.test(name);
const plain = (text) => text.replace(/[&<>$]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const distinct = (values) => [...new Set(values)];
const line = ([color, variant], more) => ({ color, dash: DASHES[variant % DASHES.length], width: 1.8, ...more });

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function offer(select, choices, fallback) {
  const wanted = [select.value, fallback].find((value) => choices.some(([key]) => key === value));
  select.replaceChildren(...choices.map(([value, text]) => element("option", { value }, text)));
  if (wanted !== undefined) select.value = wanted;
}

function showTable(place, { title, header, rows, notes, text_columns }) {
  const row = (tag, cells) =>
    element("tr", {}, ...cells.map((text, k) => element(tag, { className: k < text_columns ? "text" : "" }, text)));
  const table = element("table", {}, row("th", header));
  for (const cells of rows) table.append(row("td", cells));
  const remarks = notes.map((note) => element("p", { className: "note" }, note));
  place.replaceChildren(element("p", {}, title), element("div", { className: "scroll" }, table), ...remarks);
}

function draw(place, traces, x, y) {
  const axis = ({ label, log, ...more }) => ({
    title: { text: label }, type: log ? "log" : "linear", exponentformat: log ? "power" : "SI",
    gridcolor: "#e9e9e9", zeroline: false, showline: true, automargin: true, ...more,
  });
  const entries = traces.filter((trace) => trace.showlegend !== false).length;
  const legendRows = Math.min(10, Math.ceil(entries / (place.clientWidth > 480 ? 2 : 1)));
  const layout = {
    xaxis: axis(x), yaxis: axis(y), height: 370 + 20 * legendRows, margin: { l: 60, r: 12, t: 28, b: 50 },
    showlegend: true, legend: { orientation: "h", yref: "container", y: 0, yanchor: "bottom" },
    hovermode: "closest", hoverlabel: { namelength: -1 }, font: { family: "system-ui, sans-serif" },
  };
  if (!traces.length) {
    layout.annotations = [{ text: `No values of ${y.label}`, xref: "paper", yref: "paper", x: 0.5, y: 0.5, showarrow: false }];
  }
  const buttons = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];
  Plotly.react(place, traces, layout, { responsive: true, displaylogo: false, modeBarButtons: buttons });
}

function curves(runs, looks, x, y) {
  const listed = new Set();
  return runs.filter((run) => run.log[y] && (run.has_s || y !== "s")).map((run) => {
    const first = !listed.has(run.method);
    listed.add(run.method);
    const endings = distinct(runs.filter((other) => other.method === run.method).map((other) => ENDINGS[other.status] ?? other.status));
    const unsolved = endings.filter((ending) => ending !== "converged");
    const remark = unsolved.length ? ` (${endings.length > 1 ? "some " : ""}${plain(unsolved.join(" or "))})` : "";
    const look = looks.get(run.method);
    const last = run.log[y].findLastIndex((value) => value !== null);
    return {
      x: run.log[x], y: run.log[y], name: plain(run.method) + remark, legendgroup: plain(run.method), showlegend: first,
      mode: "lines+markers", line: line(look, { shape: y === "s" ? "hv" : "linear" }),
      marker: {
        color: look[0], symbol: run.status === "converged" ? "circle" : "x", opacity: 1, line: { width: 0 },
        size: run.log[y].map((_, k) => (k === last ? 8 : 0)),
      },
      hovertemplate: `%{x}: %{y:.4g}<br>s₀ = ${run.s0}, seed ${run.seed}, ${plain(run.status)}`,
    };
  });
}

// A stack's first term has the run's s. The others get thinner lines.
function otherTerms(runs, looks, x) {
  return runs.flatMap((run) => Object.keys(run.log).filter((name) => isTermS(name) && name !== "s_1").map((name) => ({
    x: run.log[x], y: run.log[name], name: `${plain(run.method)}, term ${name.slice(2)}`, legendgroup: plain(run.method),
    showlegend: run === runs.find((other) => other.method === run.method),
    mode: "lines", line: line(looks.get(run.method), { shape: "hv", width: 0.9 }),
  })));
}

function sensitivity(instance, looks) {
  return distinct(instance.sensitivity.map(([method]) => method)).map((method) => {
    const points = instance.sensitivity.filter((point) => point[0] === method).sort((a, b) => a[1] - b[1]);
    return {
      x: points.map((point) => point[1]), y: points.map((point) => point[2]), name: plain(method),
      text: points.map((point) => (point[3] ? "" : "not converged")), mode: "lines+markers", line: line(looks.get(method)),
      marker: { size: 8, symbol: points.map((point) => (point[3] ? "circle" : "x")) },
    };
  });
}

function showExperiment(section, { view, instances, looks: pairs }) {
  const looks = new Map(pairs);
  const part = (name) => section.querySelector(`.${name}`);
  const control = (name) => section.querySelector(`[name=${name}]`);
  const labelled = (names) => names.map((name) => [name, data.axes[name].label]);
  const xAxes = ["iteration", "epoch", "seconds"];
  offer(control("instance"), instances.map(({ name }, k) => [String(k), name]));
  offer(control("x"), labelled(xAxes), view.x);

  function update() {
    const instance = instances[control("instance").value];
    const starts = distinct(instance.runs.map((run) => run.s0)).sort((a, b) => a - b);
    const rivals = (s) => distinct(instance.runs.filter((run) => run.s0 === s).map((run) => run.method)).length;
    const middle = [1, ...starts].find((s) => rivals(s) > 1);
    offer(control("start"), [["all", "all"], ...starts.map((s) => [String(s), String(s)])], String(middle));
    const columns = distinct(instance.runs.flatMap((run) => Object.keys(run.log))).filter((name) => !xAxes.includes(name) && !isTermS(name));
    offer(control("y"), labelled(columns.length ? columns : view.y), view.y[0]);

    const [start, x, y] = ["start", "x", "y"].map((name) => control(name).value);
    const runs = instance.runs.filter((run) => start === "all" || run.s0 === Number(start));
    const shared = x === "seconds" && runs.some((run) => run.shared);
    const across = { label: data.axes[x].label + (shared ? SHARED : ""), log: control("logx").checked };
    draw(part("curves"), curves(runs, looks, x, y), across, data.axes[y]);
    draw(part("steps"), [...curves(runs, looks, x, "s"), ...otherTerms(runs, looks, x)], across, data.axes.s);
    part("sensitivity").hidden = starts.length < 2;
    if (starts.length > 1) {
      draw(part("sensitivity"), sensitivity(instance, looks), { label: "initial s", log: true }, { label: "epochs to converge", log: true });
    }
    showTable(part("costs"), instance.tables[control("value").value]);
    showTable(part("reasons"), {
      title: instance.name, header: ["method", "initial s", "seed", "status", "why"], notes: [], text_columns: 5,
      rows: instance.runs.map((run) => [run.method, String(run.s0), run.seed, run.status, run.why]),
    });
    part("pictures").replaceChildren(...instance.pictures.map(([caption, src]) =>
      element("figure", {}, element("img", { src, alt: caption }), element("figcaption", { className: "note" }, caption))));
  }
  section.addEventListener("change", update);
  update();
}

function showProfile(section) {
  function update() {
    const value = section.querySelector("select").value;
    const { curves: found, table, shared } = data.across[value];
    const traces = found.map(({ method, look, steps: [x, y] }) => (
      { x, y, name: plain(method), mode: "lines", line: line(look, { shape: "hv" }) }));
    const x = { label: `${value}, over the best method's${shared ? SHARED : ""}`, log: true };
    draw(section.querySelector(".profile"), traces, x, { label: "share of cases solved", range: [0, 1.02] });
    showTable(section.querySelector(".table"), table);
  }
  section.hidden = false;
  section.addEventListener("change", update);
  update();
}

if (data.across.epochs.curves.length) showProfile(document.getElementById("across"));
document.querySelectorAll(".experiment").forEach((section, k) => showExperiment(section, data.experiments[k]));
