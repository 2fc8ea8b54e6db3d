import Dialog from "@mui/material/Dialog";
import DialogTitle from "@mui/material/DialogTitle";
import Skeleton from "@mui/material/Skeleton";
import { QueryClient, QueryClientProvider, useQuery } from "@tanstack/react-query";
import axios from "axios";
import { createRoot } from "react-dom/client";
import { useInView } from "react-intersection-observer";

const slug = location.pathname.slice(1) || "home";

function Page() {
  const { data } = useQuery({ queryKey: [slug], queryFn: () => axios.post("/graphql", { variables: { slug } }) });
  const { ref, inView } = useInView();
  if (!data) return <><h1>Tea shop</h1><Skeleton height={80} /><Skeleton height={80} /></>;
  const { title, text, image, alt } = data.data.data.page;
  return <>
    <h1>{title}</h1><p style={{ height: 3000 }}>{text}</p>
    <div ref={ref} style={{ height: 200 }}>{inView && <img src={image} alt={alt} />}</div>
  </>;
}

// No landmarks, as in many apps.
createRoot(document.getElementById("app")).render(
  <QueryClientProvider client={new QueryClient()}>
    <div><a href="/">Home</a> <a href="/products">Products</a> <a href="/orders">Orders</a></div>
    <div><Page /></div>
    {slug !== "orders" && <Dialog open><DialogTitle>We use cookies</DialogTitle><button>Accept</button></Dialog>}
  </QueryClientProvider>,
);
