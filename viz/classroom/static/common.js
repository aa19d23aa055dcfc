// What the three pages share. All text enters a page as text nodes, never as markup.
export const $ = (id) => document.getElementById(id);
export const PRICING = { uniform: "Uniform price", pay_as_bid: "Pay-as-bid" };
export const units = { price: "", rate: "" }; // in the game's currency, once a state has come
const POLL = 500; // ms

export function make(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function figure(value, digits = 0) {
  if (value == null) return "–";
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return (Number(value.toFixed(digits)) + 0).toLocaleString("en-US", options);
}

// Columns from `numeric` on are set to the right.
export function table(head, rows, numeric) {
  const line = (tag, cells) => make("tr", {}, ...cells.map(
    (cell, index) => make(tag, { className: index >= numeric ? "number" : "" }, cell)));
  return make("table", {}, line("th", head), ...rows.map((cells) => line("td", cells)));
}

export function complain(text) {
  $("error").textContent = text;
  $("error").hidden = !text;
}

export async function request(path, secret, message) {
  const response = await fetch(path, {
    method: message ? "POST" : "GET",
    headers: secret ? { Authorization: `Bearer ${secret}` } : {},
    body: message && JSON.stringify(message),
    signal: AbortSignal.timeout?.(message ? 60000 : 8000),
  });
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({ error: "The server failed." }));
  throw Object.assign(new Error(error), { status: response.status });
}

// Resolves to the server's answer, or shows why there is none.
export async function send(path, secret, message) {
  complain("");
  try {
    return await request(path, secret, message);
  } catch (error) {
    complain(error.status ? error.message : "No answer from the server. Try again.");
  }
}

// Calls `show` whenever the state changes. Returns a function that asks again at once.
export function poll(ask, show, refused) {
  let shown, timer, latest = 0;
  async function refresh() {
    const turn = ++latest;
    clearTimeout(timer);
    let text, failure;
    try {
      text = await (await ask())?.text();
    } catch (error) {
      failure = error;
    }
    if (turn !== latest) return;
    timer = setTimeout(refresh, POLL);
    $("offline").hidden = !failure || failure.status === 403;
    if (failure?.status === 403) refused(failure.message);
    if (text && text !== shown) show(JSON.parse((shown = text)));
  }
  document.addEventListener("visibilitychange", refresh);
  refresh();
  return refresh;
}

export function showRound({ title, currency, round, players }) {
  Object.assign(units, { price: `${currency}/MWh`, rate: `${currency}/h` });
  const states = { open: "is open", closing: "is clearing", closed: "is closed" };
  $("title").textContent = title;
  $("badge").className = `badge ${round.state}`;
  $("badge").textContent = round.number ? `Round ${round.number} ${states[round.state]}` : "Waiting for round 1";
  const series = Object.entries(round.conditions ?? {}).map(
    ([name, value]) => `${name}\u00a0${figure(value, Math.abs(value) < 100 ? 2 : 0)}`);
  $("conditions").textContent = [PRICING[round.pricing], round.time, ...series].filter(Boolean).join(" · ");
  if (!players) return;
  const bids = players.filter((each) => each.has_bid).length;
  $("count").textContent = round.state === "open" ? `${bids} of ${players.length} have bid`
    : `${players.length} player${players.length === 1 ? "" : "s"}`;
}
