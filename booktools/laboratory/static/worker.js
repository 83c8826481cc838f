// Python, off the page's thread. The first message brings its files, and each later one a request.

// Python's heap could grow to 4 GB, and take the tab with it. Refusing makes a MemoryError.
const MOST_BYTES = 512 * 2 ** 20, PAGE_BYTES = 2 ** 16;
// A heap never shrinks, so a Python that has grown beyond this asks to be replaced.
const BLOATED_BYTES = 256 * 2 ** 20;
let heapBytes = 0;
const { grow } = WebAssembly.Memory.prototype;
WebAssembly.Memory.prototype.grow = function (pages) {
  const wanted = this.buffer.byteLength + pages * PAGE_BYTES;
  if (wanted > MOST_BYTES) throw new RangeError("The laboratory allows no more memory.");
  heapBytes = wanted;
  return grow.call(this, pages);
};

async function unpacked(blob) {
  // Some hosts declare a .gz file to be encoded, and then the browser has unpacked it already.
  const [first, second] = new Uint8Array(await blob.slice(0, 2).arrayBuffer());
  if (first !== 0x1f || second !== 0x8b) return blob.arrayBuffer();
  return new Response(blob.stream().pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
}

async function start(blobs) {
  const files = Object.fromEntries(await Promise.all(
    Object.entries(blobs).map(async ([name, blob]) => [name, await unpacked(blob)]),
  ));
  // Pyodide never reports WebAssembly that it cannot use: it waits for ever.
  if (!WebAssembly.validate(files["pyodide.asm.wasm"])) {
    throw new Error("this browser is too old for it, or its files are damaged");
  }
  // Pyodide asks for its files by address. It gets those that the page downloaded, and no others.
  self.fetch = async (address) => {
    const name = String(address).split("/").pop();
    if (!files[name]) throw new TypeError("The laboratory does not use the network.");
    const type = name.endsWith(".wasm") ? "application/wasm" : "application/octet-stream";
    return new Response(files[name], { headers: { "Content-Type": type } });
  };
  const load = (name) =>
    import(URL.createObjectURL(new Blob([files[name]], { type: "text/javascript" })));
  const [{ loadPyodide }, runtime] = await Promise.all(["pyodide.mjs", "pyodide.asm.mjs"].map(load));
  const here = new URL(".", location).href, ignore = () => {};
  const pyodide = await loadPyodide({
    indexURL: here,
    packageBaseUrl: here,
    createPyodideModule: runtime.default,
    stdout: ignore,
    stderr: ignore,
  });
  const extractDir = pyodide.runPython("import site; site.getsitepackages()[0]");
  for (const name of ["numpy.zip", "book.zip"]) pyodide.unpackArchive(files[name], "zip", { extractDir });
  for (const name in files) delete files[name];
  return pyodide.pyimport("laboratory.requests").answer;
}

let answer;
onmessage = async ({ data: { blobs, request } }) => {
  try {
    if (blobs) {
      answer = await start(blobs);
      postMessage({ result: {} });
    } else {
      const result = JSON.parse(answer(JSON.stringify(request), (printed) => postMessage({ printed })));
      postMessage({ result, bloated: heapBytes > BLOATED_BYTES });
    }
  } catch (error) {
    postMessage({ failure: String(error?.message ?? error).trim().split("\n").pop() });
  }
};
