// Runs guest/boot.py on MicroPython, and carries its calls to micropython.py over standard input and output.
// Both are used as blocking descriptors. Touching process.stdin or process.stdout would end that.

import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { Worker } from "node:worker_threads";

const setup = JSON.parse(process.argv[2]);
const HEADER = 24;
const RETURN = 0;
const FREE_READS = 200; // of the clock, between two calls, before the guest counts as spinning

function fail(text) {
  fs.writeSync(2, `${text}\n`);
  process.exit(1);
}

// A guest in an endless loop never looks at its pipes, so a second thread ends it. `beat` is 0 while it waits.
const beat = new Int32Array(new SharedArrayBuffer(4));
let beats = 0;

function watch() {
  const { beat, stuckSeconds, parent } = require("node:worker_threads").workerData;
  let last = 0;
  let seconds = 0;
  setInterval(() => {
    const now = Atomics.load(beat, 0);
    seconds = now && now === last ? seconds + 1 : 0;
    last = now;
    if (seconds >= stuckSeconds || process.ppid !== parent) {
      require("node:fs").writeSync(2, `an endless loop: no use of the hardware or the clock in ${seconds} s\n`);
      process.kill(process.pid, "SIGKILL");
    }
  }, 1000);
}

const workerData = { beat, stuckSeconds: setup.stuckSeconds, parent: process.ppid };
new Worker(`(${watch})()`, { eval: true, stdout: true, stderr: true, workerData }).unref();

const { loadMicroPython } = await import(pathToFileURL(path.join(setup.runtime, "micropython.mjs")));
const log = (line) => fs.writeSync(2, `${line}\n`);
const python = await loadMicroPython({
  url: path.join(setup.runtime, "micropython-ulab.wasm"),
  heapsize: 8 << 20,
  pystack: 16 << 10,
  stdout: log,
  stderr: log,
});
const wasm = python._module;

function copySources(from, to) {
  python.FS.mkdirTree(to);
  for (const name of fs.readdirSync(from)) {
    const source = path.join(from, name);
    if (name.endsWith(".py")) {
      python.FS.writeFile(`${to}/${name}`, fs.readFileSync(source));
    } else if (name !== "__pycache__" && fs.statSync(source).isDirectory()) {
      copySources(source, `${to}/${name}`);
    }
  }
}

let outgoing = Buffer.alloc(1 << 16);
let incoming = Buffer.alloc(1 << 16);
let queued = 0;
let stateAt = 0;

function grown(buffer, size) {
  return size <= buffer.length ? buffer : Buffer.concat([buffer], 2 * size);
}

// Buffers arrive as an address in MicroPython's memory and a length.
function queue(number, values) {
  const start = queued;
  outgoing = grown(outgoing, (queued += HEADER));
  outgoing.writeInt32LE(number, start);
  let next = 0;
  let field = start + 4;
  for (const kind of setup.calls[number]?.takes ?? ["int"]) {
    let value = Number(values[next++] ?? 0);
    if (kind === "bytes" || kind === "str") {
      const length = values[next++];
      outgoing = grown(outgoing, queued + length);
      outgoing.set(wasm.HEAPU8.subarray(value, value + length), queued);
      queued += value = length;
    }
    field = outgoing.writeInt32LE(value, field);
    if (kind === "into") field = outgoing.writeInt32LE(values[next++], field);
  }
}

function receive(have, wanted) {
  incoming = grown(incoming, wanted);
  while (have < wanted) {
    const count = fs.readSync(0, incoming, have, incoming.length - have, null);
    if (!count) process.exit(0);
    have += count;
  }
  return have;
}

// The call's result, or null if the guest's `state` says that something else must happen first.
function call(number, ...values) {
  queue(number, values);
  beat[0] = 0;
  try {
    for (let sent = 0; sent < queued; ) sent += fs.writeSync(1, outgoing, sent, queued - sent);
    const have = receive(0, HEADER);
    receive(have, HEADER + incoming.readInt32LE(20));
  } catch (error) {
    fail(error);
  }
  queued = 0;
  beat[0] = beats = (beats & 0xffffff) + 1;
  wasm.HEAPU8.set(incoming.subarray(0, 16), stateAt);
  wasm.HEAPU8[stateAt + 16] = FREE_READS;
  const address = incoming.readInt32LE(16);
  if (address) take(address);
  return incoming.readInt32LE(0) === RETURN ? incoming.readInt32LE(4) : null;
}

function take(address) {
  wasm.HEAPU8.set(incoming.subarray(HEADER, HEADER + incoming.readInt32LE(20)), address);
}

for (const [to, from] of Object.entries(setup.folders)) copySources(from, to);
python.registerJsModule("node", {
  calls: JSON.stringify(setup.calls),
  call,
  post: (number, ...values) => queue(number, values),
  take,
  fail,
  share: (address) => void (stateAt = address),
  reenter: () => void python.runPython("pass"),
});
python.runPython("import sys; sys.path[:] = ['/firmware', '/guest', '/lib']");

// This build collects garbage only on the outermost call from JavaScript, and main.py never returns.
// A test for an attribute is not counted as a call, so entering that way leaves `reenter` the outermost.
"main" in python.pyimport("boot").entry;
fail("main.py was not run");
