const PATIENCE_MS = 10_000;

/** A user and password in the URL are sent as Basic authentication. */
export async function postJson(address: string, value: object): Promise<void> {
  const url = new URL(address);
  const login = `${decodeURIComponent(url.username)}:${decodeURIComponent(url.password)}`;
  const headers = new Headers({ "Content-Type": "application/json" });
  if (url.username) headers.set("Authorization", `Basic ${Buffer.from(login).toString("base64")}`);
  url.username = url.password = "";
  const body = JSON.stringify(value);
  const signal = AbortSignal.timeout(PATIENCE_MS);
  const response = await fetch(url, { method: "POST", headers, body, signal, redirect: "manual" });
  await response.body?.cancel();
  if (!response.ok) throw new Error(`it answered ${response.status}`);
}
