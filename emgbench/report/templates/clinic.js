// The PPV in a case mix, as stats/clinic.py computes it. A rate is [value, low, high].
function clinicPpv(rates, sizes, mix, target) {
  const others = mix.map((share, label) => (label === target ? 0 : share / (1 - mix[target])));
  const sum = (term) => others.reduce((total, weight, label) => total + term(weight, label), 0);
  const margin = (end) => Math.sqrt(sum((w, k) => (w * (rates[k][end] - rates[k][0])) ** 2));
  const wrong = sum((w, k) => w * rates[k][0]);
  const rate = wrong / (wrong + sum((w, k) => w * (1 - rates[k][0])));
  const mixed = [rate, Math.max(rate - margin(1), 0), Math.min(rate + margin(2), 1)];
  const inner = ([value, low, high], size) =>
    value % 1 ? value : Math.min(Math.max((value * size + 0.5) / (size + 1), low), high);
  const found = rates[target];
  const top = inner(found, sizes[target]);
  const bottom = inner(mixed, 1 / sum((w, k) => w ** 2 / sizes[k]));
  const ratio = found[0] || rate ? found[0] / rate : 1;
  const reach = (a, b) => Math.exp(Math.hypot(Math.log(a), Math.log(b)));
  const low = top / bottom / reach(top / found[1], mixed[2] / bottom);
  const high = (top / bottom) * reach(found[2] / top, bottom / mixed[1]);
  const chance = (each) => 1 - (1 - mix[target]) / (1 - mix[target] + mix[target] * each);
  return [ratio, Math.min(low, ratio), Math.max(high, ratio)].map(chance);
}

function drawPeople(row, data, amounts, target) {
  const total = amounts.reduce((a, b) => a + b);
  const order = [...new Set([target, ...data.labels.keys()])].filter((k) => amounts[k] > 0);
  const parts = order.map((label) => {
    const part = document.createElement("span");
    const percent = (100 * amounts[label]) / total;
    part.className = `class${label % 6}`;
    part.style.width = `${percent}%`;
    part.title = `${percent.toFixed(0)}% ${data.labels[label]}`;
    part.textContent = percent * row.cells[1].clientWidth >= 3300 ? `${percent.toFixed(0)}%` : "";
    return part;
  });
  const bar = row.querySelector(".people");
  bar.replaceChildren(...parts);
  bar.setAttribute("aria-label", parts.map((part) => part.title).join(", ") || "nobody");
}

function showClinic(panel, data, mix, choice) {
  const target = data.answers[choice].label;
  const outputs = panel.querySelectorAll("output");
  mix.forEach((share, k) => (outputs[k].textContent = `${Number((100 * share).toFixed(1))}%`));
  for (const input of panel.querySelectorAll("input")) input.value = 100 * mix[input.dataset.label];
  const [everyone, ...rows] = panel.querySelector("tbody").rows;
  drawPeople(everyone, data, mix, target);
  data.models.forEach((model, place) => {
    const rates = model.called[choice];
    drawPeople(rows[place], data, mix.map((share, k) => share * rates[k][0]), target);
    const cell = rows[place].cells[2];
    cell.textContent = "–";
    if (mix[target] <= 0 || mix[target] >= 1) return;
    const [value, ...ends] = clinicPpv(rates, model.sizes, mix, target).map((p) => p.toFixed(2));
    const interval = document.createElement("small");
    interval.textContent = data.intervals ? ends.join("–") : "";
    cell.replaceChildren(`${value} `, interval);
  });
}

// One class takes what the sliders leave. When nothing is left, the other sliders give way.
function movedMix(mix, label, share, rest) {
  const others = mix.reduce((total, each, k) => total + (k === label || k === rest ? 0 : each), 0);
  const scale = others > 1 - share ? (1 - share) / others : 1;
  const left = Math.max(1 - share - others, 0);
  return mix.map((each, k) => (k === label ? share : k === rest ? left : each * scale));
}

for (const panel of document.querySelectorAll(".clinic")) {
  const data = JSON.parse(panel.dataset.clinic);
  const menu = panel.querySelector("select");
  let moved = null;
  const choice = () => menu?.selectedIndex ?? 0;
  const mix = () => moved ?? data.answers[choice()].mix;
  const show = () => showClinic(panel, data, mix(), choice());
  panel.addEventListener("input", ({ target }) => {
    const [label, share] = [Number(target.dataset.label), target.valueAsNumber / 100];
    if (target !== menu) moved = movedMix(mix(), label, share, data.rest);
    show();
  });
  new ResizeObserver(() => requestAnimationFrame(show)).observe(panel); // a label needs room
  show();
}
