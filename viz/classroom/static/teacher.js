import { $, PRICING, complain, figure, make, poll, request, send, showRound, table, units } from "./common.js";

// The secret leaves the address bar at once, as this screen may be projected.
const KEY = "wattbid-teacher";
if (location.hash) localStorage.setItem(KEY, location.hash.slice(1));
history.replaceState(null, "", location.pathname);
window.onhashchange = () => location.reload();
const secret = localStorage.getItem(KEY);
let round;

async function act(action, message) {
  await send(`/api/teacher/${action}`, secret, message);
  await refresh();
}

function row(player, score) {
  const onclick = () => confirm(`Remove ${player.name} from the game?`) && act("remove", { player: player.id });
  const bid = !round.number ? "" : player.has_bid ? make("b", { className: "accepted" }, "In")
    : round.state === "open" ? "Waiting" : "None";
  return [player.name, player.firm, player.market, bid,
    figure(score?.profit), figure(score?.gain), figure(score?.missed),
    make("button", { className: "small", onclick }, "Remove")];
}

function show(state) {
  round = state.round;
  showRound(state);
  $("controls").hidden = $("roster").hidden = false;
  const between = round.state === "closed";
  $("advance").textContent = between ? `Open round ${round.number + 1}` : `Close round ${round.number}`;
  $("advance").disabled = round.state === "closing";
  if (!$("pricing").length) $("pricing").append(...state.pricings.map((value) => make("option", { value }, PRICING[value])));
  $("pricing").value = state.pricing;
  $("pricing").disabled = !between || state.pricings.length < 2;
  $("admitting").checked = state.admitting;
  const scores = new Map(state.standings.map((each) => [each.player, each]));
  $("roster").replaceChildren(
    make("h2", {}, `Players join at ${location.host} with the code ${state.code}`),
    table(["Player", "Firm", "Market", "Bid", "Profit", "Above baseline", "Missed", ""],
      state.players.map((each) => row(each, scores.get(each.id))), 4),
    make("p", { className: "hint" }, `Means over the rounds played, in ${units.rate}. The baseline is the firm's profit at a uniform price with no market power.`));
}

const refresh = poll(() => request("/api/teacher", secret), show, complain);
$("advance").onclick = async (event) => {
  if (event.detail > 1) return; // a double click must not close the round that it opened
  const closing = round.state === "open";
  $("advance").disabled = true;
  await act(closing ? "close" : "open", { round: round.number + (closing ? 0 : 1) });
  $("advance").disabled = round.state === "closing";
};
$("pricing").onchange = () => act("pricing", { pricing: $("pricing").value });
$("admitting").onchange = () => act("admit", { admitting: $("admitting").checked });
$("export").onclick = async () => {
  const answer = await send("/api/teacher/results.csv", secret);
  if (answer) make("a", { href: URL.createObjectURL(await answer.blob()), download: "results.csv" }).click();
};
