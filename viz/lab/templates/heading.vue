<template>
  <div class="heading">
    <h1 v-if="title">{{ title }}</h1>
    <p v-if="description" class="lead">{{ description }}</p>
    <p v-if="error" class="message error-message" role="alert">{{ error }}</p>
  </div>
</template>
