"use client";
import { useEffect, useState } from "react";

export default function Cart() {
  const [hydrated, setHydrated] = useState(false);
  useEffect(() => setHydrated(true), []);
  return <><h1>Cart</h1><p>One tin of green tea.</p>{hydrated && <button style={{ width: 32, height: 32 }} />}</>;
}
