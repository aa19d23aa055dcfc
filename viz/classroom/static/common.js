// What the three pages share. All text enters a page as text nodes, never as markup.
export const $ = (id) => document.getElementById(id);
export const PRICING = { uniform: "Uniform price", pay_as_bid: "Pay-as-bid" };
export const units = { money: "", price: "", rate: "" }; // in the game's currency, once a state has come
const POLL = 500; // ms
let closesAt = null, skew = 0; // in ms; the skew is how far the server's clock is ahead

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
  const ahead = Date.parse(response.headers.get("Date")) + 1000 - Date.now();
  skew = Math.abs(ahead) > 3000 ? ahead : 0;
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

export async function download(path, secret, name) {
  const answer = await send(path, secret);
  if (answer) make("a", { href: URL.createObjectURL(await answer.blob()), download: name }).click();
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
    if (failure?.status === 403) refused((shown = failure.message));
    if (text && text !== shown) show(JSON.parse((shown = text)));
  }
  document.addEventListener("visibilitychange", refresh);
  refresh();
  return refresh;
}

function showClock() {
  const left = Math.max(0, Math.ceil((closesAt - Date.now() - skew) / 1000));
  const when = { weekday: "short", day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" };
  $("clock").hidden = !closesAt;
  $("clock").textContent = left < 3600 ? `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")} left`
    : `Closes ${new Date(closesAt).toLocaleString(undefined, when)}`;
}
setInterval(showClock, 500);

export function showRound({ title, currency, round, players, ended }) {
  Object.assign(units, { money: currency, price: `${currency}/MWh`, rate: `${currency}/h` });
  const states = { open: "is open", closing: "is clearing", closed: "is closed" };
  $("title").textContent = title;
  $("badge").className = `badge ${round.state}`;
  $("badge").textContent = ended ? "The game is over"
    : round.number ? `Round ${round.number} ${states[round.state]}` : "Waiting for round 1";
  closesAt = round.state === "open" && round.closes_at && 1000 * round.closes_at;
  showClock();
  const series = Object.entries(round.conditions ?? {}).map(
    ([name, value]) => `${name}\u00a0${figure(value, Math.abs(value) < 100 ? 2 : 0)}`);
  const when = round.times?.length > 1 ? [`${round.times.length} hours`] : [round.time, ...series];
  $("conditions").textContent = ended ? "" : [
    PRICING[round.pricing], ...when, round.forecast_error && "demand is a forecast",
    round.carbon_price && `carbon\u00a0${round.carbon_price}\u00a0${currency}/t`].filter(Boolean).join(" · ");
  if (!players) return;
  const bids = players.filter((each) => each.has_bid).length;
  $("count").textContent = round.state === "open" ? `${bids} of ${players.length} have bid`
    : `${players.length} player${players.length === 1 ? "" : "s"}`;
}

export const tile = (name, value, unit = "") => make("p", {}, make("small", {}, name), make("b", {}, value), ` ${unit}`);

export const againstForecast = (share) => `${figure(100 * Math.abs(share - 1), 1)}% ${share < 1 ? "under" : "over"} the forecast`;

// The class against the equilibrium, at the end.
export function comparison({ prices, compared, rounds }) {
  if (!compared) return "No round has an equilibrium to compare the class with.";
  const over = compared < rounds ? `Over the ${compared} of ${rounds} rounds with an equilibrium, the` : "The";
  return `${over} class's mean price was ${figure(prices.class, 2)} ${units.price}, against ${figure(prices.equilibrium, 2)} in equilibrium and ${figure(prices.competitive, 2)} under competition.`;
}
