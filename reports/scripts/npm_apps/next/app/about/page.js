export const dynamic = "force-dynamic";
export default function About() { return <><h1>About</h1><p>This page is rendered for each request.</p></>; }
