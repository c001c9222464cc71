// JupyterLite loads this in place of pyodide.js. It installs the packages, and starts HiGHS beside Python,
// because loading is asynchronous and a solve is not. browser_highs.py uses `highs` and `highsLog`.
self.loadPyodide = async (options) => {
  const at = (file) => options.indexURL + file;
  importScripts(at("highs.js"));
  const loadHighs = self.Module;
  importScripts(at("pyodide.js")); // which replaces this function
  self.highsLog = [];

  async function download(file) {
    const response = await fetch(at(file));
    if (!response.ok) throw new Error(`${file}: the download failed with status ${response.status}`);
    const stream = response.body.pipeThrough(new DecompressionStream("gzip"));
    return new Uint8Array(await new Response(stream).arrayBuffer());
  }

  const [python, highs, ...bundles] = await Promise.all([
    self.loadPyodide({ ...options, packages: ["openblas", "sqlite3", "ssl"] }),
    loadHighs({ locateFile: at, print: (line) => self.highsLog.push(line) }),
    download("packages.bin"),
    download("ilsp.bin"),
  ]);
  for (const bytes of bundles) {
    let start = bytes.indexOf(10) + 1; // the format is that of `_bundle` in runtime.py
    for (const [name, size] of JSON.parse(new TextDecoder().decode(bytes.subarray(0, start)))) {
      const path = `/lib/python3.12/site-packages/${name}`;
      python.FS.mkdirTree(python.PATH.dirname(path));
      python.FS.writeFile(path, bytes.subarray(start, (start += size)), { canOwn: true });
    }
  }
  self.highs = highs;
  return python;
};
