import { createApp } from "vue";
import { createRouter, createWebHashHistory } from "vue-router";
import App from "./App.vue";
import Page from "./Page.vue";

const routes = [
  { path: "/", component: Page, props: { title: "Home" } },
  { path: "/about", component: Page, props: { title: "About" } },
  { path: "/search", component: Page, props: { title: "Search", search: true } },
  { path: "/order", component: () => import("./Order.vue") },
  { path: "/company", redirect: "/about" },
];
createApp(App).use(createRouter({ history: createWebHashHistory(), routes })).mount("#app");
