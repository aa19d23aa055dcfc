import { forgetTyping, hourButtons, showBidding, typedBid } from "./bidding.js";
import { $, againstForecast, comparison, complain, download, figure, make, poll, request, send, showRound, table, tile, units } from "./common.js";

const KEY = "wattbid-player", LARGEST_FILE = 14000; // bytes
let secret = localStorage.getItem(KEY), state, resultHour = 0;

function showResult(last, hour = resultHour) {
  resultHour = hour = Math.min(hour, last.hours.length - 1);
  const own = last.hours[hour], count = last.labels.length, isBest = own.missed < 0.005;
  const byPlant = own.ran && last.fields.slice(0, count).every((each) => each.plant) && own.ran.length === count;
  const rows = last.labels.map((label, i) => {
    const at = hour * count + i, { plant, places } = last.fields[at];
    return [`${label}${plant ? "" : " (MW)"}`, figure(last.bid[at], places), figure((isBest ? last.bid : last.best)[at], places),
      ...(byPlant ? [figure(own.ran[i])] : [])];
  });
  const plants = state.briefing?.plants.filter((each) => each.firm === last.firm) ?? [];
  const ran = byPlant || !(own.ran?.length > 1) ? "" : ` By plant: ${own.ran.map((mw, i) => `${plants[i]?.name ?? i + 1} ${figure(mw)}`).join(", ")}.`;
  const paid = last.pricing === "pay_as_bid" ? ` The mean price paid was ${figure(own.price, 2)}.` : "";
  const load = last.realised.length ? `Demand was ${againstForecast(last.realised[hour])}. ` : "";
  const several = last.hours.length > 1;
  $("result").replaceChildren(
    make("h2", {}, `Your result in round ${last.round}`),
    make("div", { className: "tiles" }, tile("Profit made", figure(last.profit), units.rate), tile("Profit missed", figure(last.missed), units.rate)),
    make("div", { className: "hours", hidden: !several }, ...hourButtons(last.hours.length, hour, (n) => showResult(last, n))),
    make("p", {}, `${several ? `In hour ${hour + 1} you made ${figure(own.profit)} and missed ${figure(own.missed)}. ` : ""}${load}Your market cleared at ${figure(own.marginal_price, 2)} ${units.price}.${paid} Your energy: ${figure(own.energy)} MW.${ran}`),
    table(["", last.defaulted ? "Default bid" : "Your bid", "Best bid", ...(byPlant ? ["Ran (MW)"] : [])], rows, 1),
    make("p", { className: "hint" }, isBest ? "No better bid was found."
      : "The best bid would have earned the missed profit too, given what the others bid."));
}

function showStanding({ standing }) {
  const place = (rank) => (standing.is_ranked ? `${rank} of ${standing.of}` : "not yet");
  $("standing").replaceChildren(...(standing ? [
    tile("Rank by profit", place(standing.rank)), tile("Rank by regret", place(standing.regret_rank)),
    ...("balance" in standing ? [tile("Balance", figure(standing.balance), units.money)] : [])] : []));
}

function showFleets({ plants }) {
  const zones = Boolean(plants[0]?.bus);
  const rows = plants.map((each) => [
    each.name.startsWith(each.firm) ? each.name : `${each.firm}: ${each.name}`, ...(zones ? [each.bus] : []),
    each.capacity == null ? "no limit" : figure(each.capacity),
    figure(each.cost, 2) + (each.slope ? ` + ${Number(each.slope.toPrecision(3))} a MW` : "")]);
  $("plants").replaceChildren(table(["Plant", ...(zones ? ["Zone"] : []), "MW", `Cost (${units.price})`], rows, 1 + zones));
}

function showHistory(history) {
  const rows = history.map((each) => [each.round, ...["marginal_price", "profit", "baseline", "missed"].map((key, i) => figure(each[key], i ? 0 : 2))]);
  const shown = table(["Round", "Price", "Made", "Baseline", "Missed"], rows.reverse(), 1), lines = [...shown.rows];
  [...history].reverse().forEach(({ bid }, i) => bid && lines[i + 1].after(make("tr", {},
    make("td", { colSpan: 5, className: "hint" }, `You bid ${bid.map((each) => figure(each, 2)).join(" / ")}`))));
  $("rounds").replaceChildren(shown, make("p", { className: "hint" }, `Profits are in ${units.rate}. The baseline is your firm's under competition.`));
}

function showDebrief({ debrief, standing }) {
  const own = debrief.teams.find((each) => each.player === standing?.player), gap = own?.above_equilibrium;
  $("debrief").replaceChildren(make("h2", {}, "How it went"), ...[
    own && `On average you made ${figure(own.profit)} ${units.rate}, and better bids would have added ${figure(own.missed)}.`,
    gap != null && `You made ${figure(Math.abs(gap))} ${units.rate} ${gap < 0 ? "less" : "more"} than your firm would in equilibrium.`,
    comparison(debrief)].filter(Boolean).map((text) => make("p", {}, text)));
}

function show(next) {
  const { name, firm, market, last, briefing, history, debrief, key } = (state = next);
  showRound(state);
  $("firm").textContent = firm ? `${name}, you run ${firm} in market ${market}` : `${name}, your teacher will give you a firm`;
  const parts = { join: false, return: false, seat: true, result: last, fleets: briefing?.plants.length, history: history.length, debrief, past: state.past_bids, team: key };
  for (const [id, isShown] of Object.entries(parts)) $(id).hidden = !isShown;
  $("seat-key").textContent = key ?? "";
  showStanding(state);
  showBidding(state);
  showHistory(history);
  if (last) showResult(last);
  if (briefing) showFleets(briefing);
  if (debrief) showDebrief(state);
}

function showJoin() {
  secret = null;
  showBidding({});
  for (const part of document.querySelector("main").children) part.hidden = !["join", "return"].includes(part.id);
}

async function enter(event, path, message) {
  event.preventDefault();
  event.submitter.disabled = true;
  const answer = await send(path, null, message);
  event.submitter.disabled = false;
  if (!answer) return;
  localStorage.setItem(KEY, (secret = (await answer.json()).secret));
  refresh();
}

$("code").value = location.hash.slice(1, 9);
if (!secret) showJoin();
const refresh = poll(() => secret && request("/api/player", secret) || undefined, show, showJoin);

$("join").onsubmit = (event) => enter(event, "/api/join", { code: $("code").value, name: $("name").value });
$("rejoin").onsubmit = (event) => enter(event, "/api/rejoin", { key: $("key").value });
$("bidding").onsubmit = async (event) => {
  event.preventDefault();
  const bid = typedBid();
  if (bid) await send("/api/bid", secret, { round: state.round.number, bid });
  refresh();
};
$("upload").onchange = async () => {
  const [file] = $("upload").files, round = state.round.number;
  if (file?.size > LARGEST_FILE) complain(`${file.name} is too large to be a bid.`);
  else if (file && await send("/api/upload", secret, { round, csv: await file.text() })) {
    forgetTyping();
    show(await (await request("/api/player", secret)).json());
  }
  $("upload").value = "";
};
$("form").onclick = () => download("/api/form.csv", secret, `round_${state.round.number}.csv`);
$("past").onclick = () => download("/api/bids.csv", secret, "bids.csv");
