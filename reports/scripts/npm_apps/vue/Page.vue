<script setup>defineProps({ title: String, search: Boolean });</script>
<template><h1>{{ title }}</h1><p>We sell tea from small farms.</p><input v-if="search" name="q" /></template>
