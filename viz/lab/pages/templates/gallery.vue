<template>
  <div class="gallery">
    <h1>Choose a question</h1>
    <p class="lead">Each scenario is a market whose agents learn their bids. Watch them round by round, change the rules, and compare the outcome with theory.</p>
    <template v-for="(topic, place) in topics">
      <section :key="topic.name" class="topic">
        <h2>{{ topic.name }}</h2>
        <div class="cards">
          <a v-for="card in topic.cards" :key="card.address" class="card" :href="card.address" @click.exact.prevent="visit(card.address)">
            <h3>{{ card.title }}</h3>
            <p>{{ card.description }}</p>
            <span>{{ card.name }} →</span>
          </a>
        </div>
      </section>
      <section v-if="place === 0" key="lessons" class="topic">
        <h2>Lessons <small>Make a prediction, move one control, and see why the market answers as it does.</small></h2>
        <div class="cards">
          <a v-for="(card, i) in lessons" :key="card.address" class="card" :href="card.address" @click.exact.prevent="visit(card.address)">
            <h3>{{ card.title }}</h3>
            <p>{{ card.description }}</p>
            <span>Lesson {{ i + 1 }} →</span>
          </a>
        </div>
      </section>
    </template>
  </div>
</template>
