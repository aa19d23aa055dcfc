<template>
  <div class="picture">
    <div class="bar">
      <div class="buttons" v-show="stages.length > 1">
        <button v-for="(each, i) in stages" :key="each.label" :class="{ main: each === stage }" :aria-pressed="String(each === stage)" @click="place = i">{{ each.label }}</button>
      </div>
      <p class="hint key"><span class="power">power</span><span class="money">money</span></p>
    </div>
    <div class="scene">
      <div v-for="(rows, side) in stage.sides" :key="side" :class="['rows', side ? 'buyers' : 'sellers']">
        <div v-for="row in rows" :key="row.name" class="party" :class="{ absent: !row.takes_part }">
          <button class="who" :class="{ chosen: row.chosen }" :disabled="row.index === undefined" :aria-pressed="String(!!row.chosen)" @click="choose(row.index)">
            <svg viewBox="0 0 24 24" :style="{ fill: row.colour }" aria-hidden="true"><path fill-rule="evenodd" :d="icons[row.kind]" /></svg>
            <span><b>{{ row.name }}</b><small>{{ row.was || row.role }}</small></span>
          </button>
          <div class="lanes" v-if="row.takes_part">
            <div class="power"><i :class="way(row.sale)" :style="width(row.sale)"></i><span>{{ row.power }}</span></div>
            <div class="money"><i :class="way(-row.income)" :style="width(row.income)"></i><span>{{ row.money }}</span></div>
          </div>
        </div>
      </div>
      <div class="hub"><b>ISO</b><span v-for="text in stage.hub" :key="text">{{ text }}</span></div>
    </div>
    <dl class="chosen-agent" role="status">
      <div class="name"><dt>Agent</dt><dd>{{ agent.name }}</dd></div>
      <div><dt>Profit</dt><dd>{{ agent.profit }}</dd></div>
      <div title="The most that it could still gain by changing its own bid"><dt>Regret</dt><dd>{{ agent.regret }}</dd></div>
      <div v-for="bid in agent.bids" :key="bid.market"><dt>{{ bid.market }} bid</dt><dd>{{ bid.text }}</dd></div>
    </dl>
  </div>
</template>
<script>
module.exports = {
  data: () => ({
    place: 0,
    icons: {
      generator: "M2 22V10l6 4v-4l6 4V2h5v10h3v10z",
      lse: "M12 2l11 10h-3v10h-5v-7H9v7H4V12H1z",
      aggregator: "M9 2h6v9h5l-8 8-8-8h5zM3 20h18v3H3z",
      store: "M9 1h6v2h4v20H5V3h4zM13 6l-5 8h3v6l5-8h-3z",
      outside: "M12 1a11 11 0 100 22 11 11 0 000-22zM6 10.5h8V7l5 5-5 5v-3.5H6z",
    },
  }),
  computed: { stage() { return this.stages[this.place] || this.stages[0]; } },
  methods: {
    way(share) { return share > 0 ? "inward" : share < 0 ? "outward" : "still"; },
    width(share) { return { "--width": `${2 + 9 * Math.abs(share)}px` }; },
  },
};
</script>
