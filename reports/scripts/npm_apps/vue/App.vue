<template>
  <nav>
    <RouterLink to="/">Home</RouterLink> | <RouterLink to="/about">About</RouterLink> |
    <RouterLink to="/search">Search</RouterLink> | <RouterLink to="/order">Order</RouterLink> |
    <RouterLink to="/company">Company</RouterLink>
  </nav>
  <main><RouterView /></main>
</template>
