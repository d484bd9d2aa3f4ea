// The JSON API, with every failure as one sentence.
const SIGNED_OUT = "You are signed out. Reload the page to sign in.";
let isSignedOut = false;

/** After the first 401 it asks the server nothing more, and the window gets a `signed-out` event. */
export async function call(method, path, body, options = {}) {
  if (isSignedOut) throw Object.assign(new Error(SIGNED_OUT), { status: 401 });
  let response;
  try {
    response = await fetch(`/api/v1${path}`, {
      ...options,
      method,
      headers: { "Content-Type": "application/json", "X-CSRFToken": document.body.dataset.csrf },
      body: body && JSON.stringify(body),
    });
  } catch {
    throw new Error("The server did not answer.");
  }
  if (response.ok) return response.status === 204 ? null : response.json();
  if (response.status === 401) {
    isSignedOut = true;
    dispatchEvent(new Event("signed-out"));
  }
  const known = { 401: SIGNED_OUT, 404: "It is no longer there: someone may have deleted it." };
  const detail = known[response.status] ?? (await response.json().catch(() => ({}))).detail;
  throw Object.assign(new Error(detail ?? `The server answered ${response.status}.`), { status: response.status });
}

export function decodeFloats(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  return new Float32Array(bytes.buffer);
}
