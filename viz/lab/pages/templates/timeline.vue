<template>
  <ol class="timeline" aria-label="The day's markets" v-show="stages.length">
    <li v-for="stage in stages" :key="stage.label" class="box">
      <h2>{{ stage.label }}</h2>
      <div class="figures">
        <span v-if="stage.price === 'none'">No price</span>
        <span v-else><b class="price">{{ stage.price }}</b> {{ stage.unit }}</span>
        <span><b class="volume">{{ stage.volume }}</b> MW</span>
      </div>
      <div v-if="stage.pinned" class="pinned">Pinned: {{ stage.pinned }}</div>
    </li>
  </ol>
</template>
