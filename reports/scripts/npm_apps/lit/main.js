import "@lit-labs/virtualizer";
import "@shoelace-style/shoelace/dist/components/dialog/dialog.js";
import "@shoelace-style/shoelace/dist/themes/light.css";
import { LitElement, html } from "lit";

const row = (n) => html`<p style="height:100px">Tea ${n} ${n === 30 && location.pathname === "/teas" ? html`<button></button>` : ""}</p>`;
const rows = html`<lit-virtualizer .items=${[...Array(60).keys()]} .renderItem=${row}></lit-virtualizer>`;
const views = { "/": rows, "/teas": rows, "/offer": html`<p style="color:#bbb">Half price today.</p>` };

customElements.define("tea-shop", class extends LitElement {
  render = () => html`
    <nav><a href="/">Home</a> <a href="/teas">Teas</a> <a href="/offer">Offer</a></nav>
    <main><h1>Tea at ${location.pathname}</h1>${views[location.pathname] ?? "Page not found"}</main>
    <sl-dialog open label="We use cookies"><button>Accept</button></sl-dialog>`;
});
