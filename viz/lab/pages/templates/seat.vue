<template>
  <div class="steps" :data-busy="busy ? 'yes' : 'no'">
    <form class="box" novalidate @submit.prevent="bid(form.fields.map((_, i) => value(i)))">
      <h2>Your bid for round {{ last ? last.round + 1 : 1 }} <span class="spinner" :class="{ on: busy }"></span></h2>
      <div class="control">
        <label for="seat-agent">You are</label>
        <select id="seat-agent" :value="form.agent" @change="restart($event.target.value, form.period.index)">
          <option v-for="name in form.agents" :key="name" :value="name">{{ name }}</option>
        </select>
      </div>
      <div v-if="form.period.count > 1" class="control">
        <label for="seat-period">Period: {{ form.period.text }}</label>
        <div class="pair"><input id="seat-period" type="range" min="0" :max="form.period.count - 1" :value="form.period.index" @change="restart(form.agent, Number($event.target.value))" /></div>
      </div>
      <p v-for="text in form.facts" :key="text" class="fact">{{ text }}</p>
      <div v-for="(field, i) in form.fields" :key="form.agent + i" class="control">
        <label :for="'bid-' + i">{{ field.label }}</label>
        <div class="pair">
          <input v-if="field.slider" type="range" :aria-label="field.label" :min="field.slider.min" :max="field.slider.max" :step="field.slider.step" :value="value(i)" @input="edit(i, $event)" />
          <input :id="'bid-' + i" type="text" :value="value(i)" @input="edit(i, $event)" />
        </div>
        <p v-if="field.hint" class="hint">{{ field.hint }}</p>
        <p v-if="last" class="hint best">Best in round {{ last.round }}: <b>{{ last.best[i] }}</b></p>
      </div>
      <p v-if="error" class="message error-message" role="alert">{{ error }}</p>
      <div class="buttons">
        <button class="main" type="submit" :disabled="busy">Bid</button>
        <button type="button" :disabled="!last" @click="drafts = { ...last.best }">Copy the best bid</button>
        <button type="button" :disabled="!last && !busy" @click="restart(form.agent, form.period.index)">Start again</button>
      </div>
      <p class="hint patience" :class="{ on: busy }">Still working. With several markets a round can take minutes; Start again stops it.</p>
      <p class="links"><a :href="back" @click.exact.prevent="visit(back)">← Leave the seat, and watch</a></p>
    </form>
  </div>
</template>
<script>
module.exports = {
  data: () => ({ drafts: {} }),
  mounted() { for (let box = this.$el; box; box = box.parentElement) box.scrollTop = 0; },
  methods: {
    value(i) { return this.drafts[i] ?? this.form.fields[i].value; },
    edit(i, event) { this.drafts = { ...this.drafts, [i]: event.target.value }; },
    restart(agent, period) { this.drafts = {}; this.sit([agent, period]); },
  },
};
</script>
