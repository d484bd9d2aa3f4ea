// The JSON API, with every failure as one sentence.
export async function call(method, path, body) {
  let response;
  try {
    response = await fetch(`/api/v1${path}`, {
      method,
      headers: { "Content-Type": "application/json", "X-CSRFToken": document.body.dataset.csrf },
      body: body && JSON.stringify(body),
    });
  } catch {
    throw new Error("The server did not answer.");
  }
  if (response.ok) return response.status === 204 ? null : response.json();
  const known = { 401: "You are signed out. Reload the page to sign in.", 404: "It is no longer there: someone may have deleted it." };
  const detail = known[response.status] ?? (await response.json().catch(() => ({}))).detail;
  throw Object.assign(new Error(detail ?? `The server answered ${response.status}.`), { status: response.status });
}

export function decodeFloats(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  return new Float32Array(bytes.buffer);
}
