import Link from "next/link";

export const metadata = { title: "Shop" };
export default function Layout({ children }) {
  return <html lang="en"><body>
    <nav><Link href="/">Home</Link> <Link href="/about">About</Link> <Link href="/cart">Cart</Link></nav>
    <main>{children}</main>
  </body></html>;
}
