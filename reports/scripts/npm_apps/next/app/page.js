export default function Home() { return <><h1>Home</h1><p>We sell tea from small farms.</p></>; }
