import { $, PRICING, comparison, complain, download, figure, make, poll, request, send, showRound, table, units } from "./common.js";
import { showOptions, typedOptions } from "./options.js";

// The secret leaves the address bar at once, as this screen may be projected.
const KEY = "wattbid-teacher";
if (location.hash) localStorage.setItem(KEY, location.hash.slice(1));
history.replaceState(null, "", location.pathname);
window.onhashchange = () => location.reload();
const secret = localStorage.getItem(KEY);
let state;

async function act(action, message) {
  const answer = await send(`/api/teacher/${action}`, secret, message);
  if (!answer) $("error").scrollIntoView();
  await refresh();
  return answer?.json();
}

async function giveKey({ id, name }) {
  if (!confirm(`Sign out every device of ${name}, and make a key for a new one?`)) return;
  const answer = await act("key", { player: id });
  if (!answer) return;
  const done = make("button", { className: "small", onclick: () => { $("key").hidden = true; } }, "Hide");
  $("key").replaceChildren(make("span", { className: "row" }, `Give ${name} the seat key`, make("b", {}, answer.key), done));
  $("key").hidden = false;
  $("key").scrollIntoView({ block: "nearest" });
}

// Every firm, in the markets that are in use and one more.
function firmChooser(player) {
  const markets = 1 + Math.max(0, ...state.players.map((each) => each.market ?? 0));
  const seats = Array.from({ length: markets }, (_, n) => state.firms.map((firm) => ({ market: n + 1, firm }))).flat();
  const onchange = ({ target }) => act("assign", { player: player.id, ...seats[target.selectedIndex - 1] }).then(() => show(state));
  return make("select", { ariaLabel: `Firm of ${player.name}`, onchange }, make("option", { disabled: true, selected: !player.firm }, "Choose"),
    ...seats.map(({ market, firm }) => make("option", { selected: market === player.market && firm === player.firm }, `${firm} (${market})`)));
}

function row(player, score, balances) {
  const remove = () => confirm(`Remove ${player.name} from the game?`) && act("remove", { player: player.id });
  const bid = !state.round.number ? "" : player.has_bid ? make("b", { className: "accepted" }, "In")
    : state.round.state === "open" ? "Waiting" : "None";
  return [player.name, state.options.assigning ? firmChooser(player) : player.firm, player.market ?? "", bid,
    ...["rounds", "profit", "gain", "missed", ...(balances ? ["balance"] : [])].map((key) => figure(score?.[key])),
    make("span", {}, make("button", { className: "small", onclick: () => giveKey(player) }, "New key"), " ",
      make("button", { className: "small", onclick: remove }, "Remove"))];
}

function showDebrief(debrief) {
  const rows = debrief.teams.map((each) => [each.name, each.firm, ...["regret", "score", "above_equilibrium"].map((key) => figure(each[key]))]);
  $("debrief").replaceChildren(make("h2", {}, "Debrief"), make("p", {}, comparison(debrief)),
    table(["Team", "Firm", `Regret (${units.rate})`, "Above baseline", "Above equilibrium"], rows, 2));
}

function show(next) {
  const { round, ended, debrief, standings } = (state = next), between = round.state === "closed";
  showRound(state);
  showOptions(state);
  $("controls").hidden = $("roster").hidden = $("course").hidden = false;
  $("advance").textContent = between ? `Open round ${round.number + 1}` : `Close round ${round.number}`;
  $("advance").disabled = round.state === "closing" || ended;
  if (!$("pricing").length) $("pricing").append(...state.pricings.map((value) => make("option", { value }, PRICING[value])));
  $("pricing").value = state.pricing;
  $("pricing").disabled = !between || state.pricings.length < 2;
  $("admitting").checked = state.admitting;
  $("extend").hidden = round.state !== "open" || !round.closes_at;
  $("end").hidden = !between || !round.number;
  $("end").textContent = ended ? "Go on playing" : "End the game";
  $("debrief").hidden = !debrief;
  if (debrief) showDebrief(debrief);
  const scores = new Map(standings.map((each) => [each.player, each])), balances = standings.some((each) => "balance" in each);
  $("roster").replaceChildren(
    make("h2", {}, `Players join at ${location.host} with the code ${state.code}`),
    table(["Player", "Firm", "Market", "Bid", "Rounds", "Profit", "Above baseline", "Missed", ...(balances ? [`Balance (${units.money})`] : []), ""],
      state.players.map((each) => row(each, scores.get(each.id), balances)), 4),
    make("p", { className: "hint" }, `Means over the rounds played, in ${units.rate}. The baseline is the firm's profit under each round's rules with no market power.`));
}

const refresh = poll(() => request("/api/teacher", secret), show, complain);
$("advance").onclick = async (event) => {
  if (event.detail > 1) return; // a double click must not close the round that it opened
  const closing = state.round.state === "open";
  $("advance").disabled = true;
  await act(closing ? "close" : "open", { round: state.round.number + (closing ? 0 : 1) });
  $("advance").disabled = state.round.state === "closing";
};
$("pricing").onchange = () => act("pricing", { pricing: $("pricing").value }).then(() => show(state));
$("admitting").onchange = () => act("admit", { admitting: $("admitting").checked });
$("export").onclick = () => download("/api/teacher/results.csv", secret, "results.csv");
$("end").onclick = () => act("end", { ended: !state.ended });
$("extend").onclick = () => {
  const minutes = prompt("Minutes from now, or 0 for no timer:");
  if (minutes?.trim()) act("timer", { round: state.round.number, minutes: Number(minutes) });
};
$("options").onsubmit = async (event) => {
  event.preventDefault();
  const options = typedOptions();
  if (!options) return complain("One of the options is not a number.");
  if (await act("options", { options })) $("saved").textContent = "Saved. An open round keeps the terms that it has.";
};
