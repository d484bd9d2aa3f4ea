// Sends files in checksummed chunks. Declaring the same files again resumes their upload.
const AT_ONCE = 3;
const LONGEST_PAUSE_MS = 8000;
const STALLED_MS = 60000;
const MOST_FAULTS = 8;

export class Refusal extends Error {}

export class Transfer {
  #running = new Set();
  #stopped = false;
  #done = 0;

  // files: [{path, file}]. report({sent, total, waiting, resumed}) is called as things change.
  constructor(url, files, report) {
    Object.assign(this, { url, files, report, resumed: 0 });
    this.total = files.reduce((sum, { file }) => sum + file.size, 0);
  }

  // Resolves to the upload once the server has every byte.
  async run() {
    const manifest = { files: this.files.map(({ path, file }) => ({ path, size: file.size })) };
    const upload = await this.#request("POST", this.url, JSON.stringify(manifest));
    const queue = this.#chunks(upload);
    const sender = async () => { for (const chunk of queue) await this.#send(upload, chunk); };
    try {
      await Promise.all(Array.from({ length: AT_ONCE }, sender));
    } catch (error) {
      this.stop();
      throw error;
    }
    return this.#request("POST", `/api/v1/uploads/${upload.id}/finish`);
  }

  stop() {
    this.#stopped = true;
    for (const request of this.#running) request.abort();
  }

  *#chunks({ files, chunk_bytes: length }) {
    for (const [index, remote] of files.entries()) {
      const { file } = this.files[index];
      for (let number = 0; number * length < file.size; number++) {
        yield { remote, number, blob: file.slice(number * length, (number + 1) * length) };
      }
    }
  }

  async #send(upload, { remote, number, blob }) {
    if (!remote.problem) {
      const checksum = await sha256(await read(blob));
      if (remote.received[number] === checksum) {
        this.resumed += blob.size;
      } else {
        const url = `/api/v1/uploads/${upload.id}/files/${remote.id}/chunks/${number}?sha256=${checksum}`;
        const { problem } = await this.#request("PUT", url, blob);
        remote.problem ||= problem;
      }
    }
    this.#done += blob.size;
    this.#tell();
  }

  #tell(waiting = false) {
    const underWay = [...this.#running].reduce((sum, request) => sum + (request.sent ?? 0), 0);
    const sent = Math.min(this.#done + underWay, this.total);
    if (!this.#stopped) this.report({ sent, total: this.total, waiting, resumed: this.resumed });
  }

  // Waits out a lost connection for as long as it takes, and a server's fault for a while.
  async #request(method, url, body) {
    for (let attempt = 0, faults = 0; ; attempt++) {
      if (this.#stopped) throw new Refusal("The upload was paused. Choose the same files to go on.");
      const { status, response } = await this.#once(method, url, body);
      if (status >= 200 && status < 300) return response;
      // 409: the chunk was damaged on its way. 502 to 504: a proxy finds no server.
      const isAway = [0, 408, 429, 502, 503, 504].includes(status);
      const mayPass = (status === 409 || status >= 500) && faults++ < MOST_FAULTS;
      if (!isAway && !mayPass) throw new Refusal(explain(status, response));
      if (body instanceof Blob) await read(body.slice(0, 1)); // A lost file looks like a lost connection.
      this.#tell(true);
      if (!this.#stopped) await pause(Math.min(500 * 2 ** attempt, LONGEST_PAUSE_MS));
    }
  }

  #once(method, url, body) {
    return new Promise((resolve) => {
      const request = new XMLHttpRequest(); // fetch() cannot tell how much it has sent.
      let watchdog;
      const stillAlive = () => {
        clearTimeout(watchdog);
        watchdog = setTimeout(() => request.abort(), STALLED_MS);
      };
      request.open(method, url);
      request.responseType = "json";
      request.setRequestHeader("X-CSRFToken", document.body.dataset.csrf);
      request.setRequestHeader("Content-Type", method === "PUT" ? "application/octet-stream" : "application/json");
      request.upload.onprogress = ({ loaded }) => {
        stillAlive();
        if (method === "PUT") request.sent = loaded;
        this.#tell();
      };
      request.onloadend = () => {
        clearTimeout(watchdog);
        this.#running.delete(request);
        resolve(request);
      };
      this.#running.add(request);
      stillAlive();
      request.send(body);
    });
  }
}

function explain(status, response) {
  if (status === 401) return "You were signed out. Reload this page, sign in and choose the same files to go on.";
  if (status === 404) return "This upload or its study has been deleted.";
  if (status === 413) return "A proxy in front of the server refuses requests of 4 MiB. An administrator must raise its limit.";
  return response?.detail ?? `The server could not take the upload (error ${status}). Choose the same files to try again.`;
}

function read(blob) {
  return blob.arrayBuffer().catch(() => {
    throw new Refusal("A file was moved or changed while it was being sent. Choose the files again.");
  });
}

async function sha256(content) {
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", content));
  return Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

function pause(milliseconds) {
  return new Promise((resolve) => {
    setTimeout(resolve, milliseconds);
    addEventListener("online", resolve, { once: true });
  });
}
