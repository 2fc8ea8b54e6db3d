import * as Dialog from "@radix-ui/react-dialog";
import { createRoot } from "react-dom/client";
import { BrowserRouter, Link, Route, Routes } from "react-router";
import { Client, Provider, cacheExchange, fetchExchange, gql, useQuery } from "urql";

// urql sends short queries by GET unless told otherwise.
const client = new Client({ url: "/graphql", exchanges: [cacheExchange, fetchExchange], preferGetMethod: false });
const query = gql`query Page($slug: String!) { page(slug: $slug) { title text image alt } }`;

function Page({ slug }) {
  const [{ data }] = useQuery({ query, variables: { slug } });
  if (!data) return <p>Loading…</p>;
  const { title, text, image, alt } = data.page;
  return <><h1>{title}</h1><p>{text}</p><img src={image} alt={alt} /></>;
}

const Offer = () => <>
  <Page slug="offer" /><input name="code" />
  <Dialog.Root defaultOpen><Dialog.Portal>
    <Dialog.Overlay style={{ position: "fixed", inset: 0, background: "#0008" }} />
    <Dialog.Content style={{ position: "fixed", top: "30%", left: "35%", padding: 32, background: "#fff" }}>
      <Dialog.Title>Newsletter</Dialog.Title>
      <Dialog.Description>Hear of new teas once a month.</Dialog.Description>
      <Dialog.Close>Close</Dialog.Close>
    </Dialog.Content>
  </Dialog.Portal></Dialog.Root>
</>;

createRoot(document.getElementById("app")).render(
  <Provider value={client}><BrowserRouter>
    <header><nav>
      <Link to="/">Home</Link> <Link to="/about">About</Link> <Link to="/products">Products</Link>{" "}
      <Link to="/offer">Offer</Link> <Link to="/orders">Orders</Link>
    </nav></header>
    <main><Routes>
      <Route index element={<Page slug="home" />} />
      {["about", "products", "orders"].map((slug) => <Route key={slug} path={slug} element={<Page key={slug} slug={slug} />} />)}
      <Route path="offer" element={<Offer />} />
      <Route path="*" element={<h1>Page not found</h1>} />
    </Routes></main>
  </BrowserRouter></Provider>,
);
