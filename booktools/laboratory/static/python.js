// Downloading Python, starting it in a worker, and putting requests to it with a time limit.
{
  const { files } = laboratory;
  const folder = new URL(".", document.currentScript.src);
  const SILENT_SECONDS = 45, STARTING_SECONDS = 120;
  const total = Object.values(files ?? {}).reduce((sum, { bytes }) => sum + bytes, 0);
  const megabytes = (bytes) => (bytes / 1e6).toFixed(1);
  laboratory.size = `${megabytes(total)} MB`;

  // Why Python cannot run on this page, if it cannot.
  laboratory.obstacle = (() => {
    if (!files) {
      return "This copy of the book was built without the laboratory's Python, which takes npm and "
        + "a network to fetch. Build it again with both, or use this page's notebook.";
    }
    if (location.protocol === "file:") {
      return "A browser will not start Python on a page that is opened from a file. In the book's "
        + "folder, run “make serve”, and open the address that it prints.";
    }
    const able = window.Worker && window.WebAssembly && window.DecompressionStream;
    return able ? "" : "This browser cannot run Python. Try a recent Chrome or Firefox.";
  })();

  // Both halves of the page share one download, and keep it for starting again after Stop.
  let downloading;
  const watchers = new Set();
  laboratory.downloaded = false;

  async function download() {
    const abandon = new AbortController();
    let received = 0, timer;
    const heard = (bytes) => {
      received = Math.min(received + bytes, total);
      clearTimeout(timer);
      timer = setTimeout(() => abandon.abort(), SILENT_SECONDS * 1000);
      for (const watcher of watchers) watcher(received / total);
    };
    const fetchOne = async ([name, { url }]) => {
      const response = await fetch(new URL(url, folder), { signal: abandon.signal });
      if (!response.ok) throw new Error(`the site answered ${response.status} for ${name}`);
      const reader = response.body.getReader(), chunks = [];
      for (let part; !(part = await reader.read()).done; heard(part.value.length)) chunks.push(part.value);
      return [name, new Blob(chunks)];
    };
    try {
      heard(0);
      const blobs = Object.fromEntries(await Promise.all(Object.entries(files).map(fetchOne)));
      laboratory.downloaded = true;
      dispatchEvent(new Event("laboratory-downloaded"));
      return blobs;
    } catch (error) {
      downloading = undefined;
      if (abandon.signal.aborted) throw new Error(`nothing arrived for ${SILENT_SECONDS} seconds`);
      abandon.abort();
      throw error instanceof TypeError ? new Error("the download failed; check your connection") : error;
    } finally {
      clearTimeout(timer);
    }
  }

  laboratory.Stopped = class extends Error {};

  laboratory.Python = class {
    #worker; #starting; #interrupt; #report;
    ready = false;

    // `report(words, share)` is told how starting goes. The share is undefined when it is unknown.
    constructor(report) { this.#report = report; }

    start() {
      return this.#starting ??= this.#start().catch((error) => {
        if (error instanceof laboratory.Stopped) throw error;
        this.stop();
        throw new Error(`Python could not start: ${error.message.replace(/\.$/, "")}. You can try again.`);
      });
    }

    async #start() {
      const watcher = (share) => this.#report(`Downloading ${laboratory.size}…`, share);
      watchers.add(watcher);
      const blobs = await new Promise((resolve, reject) => {
        this.#interrupt = reject;
        (downloading ??= download()).then(resolve, reject);
      }).finally(() => watchers.delete(watcher));
      this.#report("Starting Python…");
      this.#worker = new Worker(new URL("worker.js", folder), { type: "module" });
      await this.#send({ blobs }, STARTING_SECONDS, `it was not ready after ${STARTING_SECONDS} seconds`);
      this.ready = true;
    }

    // One request at a time, once `start` has finished.
    ask(request, seconds, print) {
      const late = `It was stopped at the time limit of ${seconds} seconds.`;
      const crashed = (why) => `Python crashed (${why}). It will start afresh next time.`;
      return this.#send({ request }, seconds, late, crashed, print);
    }

    #send(message, seconds, late, explain = String, print = () => {}) {
      let timer;
      return new Promise((resolve, reject) => {
        const fail = (why) => { reject(new Error(why)); this.stop(); };
        this.#interrupt = reject;
        timer = setTimeout(() => fail(late), seconds * 1000);
        this.#worker.onerror = (event) => {
          event.preventDefault();
          fail(explain(event.message ?? "its script, worker.js, did not load"));
        };
        this.#worker.onmessage = ({ data }) => {
          if ("printed" in data) return print(data.printed);
          if ("failure" in data) return fail(explain(data.failure));
          resolve(data.result);
          if (data.bloated) this.stop();
        };
        this.#worker.postMessage(message);
      }).finally(() => clearTimeout(timer));
    }

    // Running Python can be interrupted only with headers that GitHub Pages lacks, so it is ended.
    stop() {
      if (this.#worker) this.#worker.onmessage = this.#worker.onerror = null;
      this.#worker?.terminate();
      this.#interrupt?.(new laboratory.Stopped());
      this.#worker = this.#starting = this.#interrupt = undefined;
      this.ready = false;
    }
  };
}
