import { hashText } from '../model/hash';
import { encodeKey, type KeyId } from '../model/keys';
import type { SketchForm } from './holistic';

/** The values' hashes while they are few, then the registers of a HyperLogLog. */
type Sketch = Set<number> | Uint8Array;

const EXACT_UP_TO = 1024;
const REGISTERS = 16_384;

export const distinctSketch: SketchForm<KeyId, Sketch, number> = {
  create: () => new Set(),
  add: (sketch, id) => include(sketch, hashText(encodingOf(id))),
  merge(sketch, other) {
    if ('size' in other) return [...other].reduce(include, sketch);
    const registers = toRegisters(sketch);
    for (let i = 0; i < REGISTERS; i++) registers[i] = Math.max(registers[i], other[i]);
    return registers;
  },
  getResult: (sketch) => ('size' in sketch ? sketch.size : Math.round(estimate(sketch))),
};

/** What `encodeKey` gives for the key with this id. An id that starts with NUL holds that, a long one with padding. */
function encodingOf(id: KeyId): string {
  if (typeof id !== 'string' || id[0] !== '\0') return encodeKey(id);
  return id
    .slice(1)
    .replace(/^-?\d+/, '')
    .trimEnd();
}

function include(sketch: Sketch, hash: number): Sketch {
  if ('size' in sketch) return sketch.add(hash).size > EXACT_UP_TO ? toRegisters(sketch) : sketch;
  const register = Math.floor(hash / 2 ** 32) % REGISTERS;
  sketch[register] = Math.max(sketch[register], Math.clz32(hash) + 1);
  return sketch;
}

function toRegisters(sketch: Sketch): Uint8Array {
  return 'size' in sketch
    ? ([...sketch].reduce<Sketch>(include, new Uint8Array(REGISTERS)) as Uint8Array)
    : sketch;
}

/** Ertl's estimator (2017), whose series for the empty registers leaves no bias to correct at small counts. */
function estimate(registers: Uint8Array): number {
  let empty = 0;
  let sum = 0;
  for (let i = 0; i < REGISTERS; i++) {
    if (registers[i]) sum += 0.5 / 2 ** (registers[i] - 1);
    else empty++;
  }
  let power = empty / REGISTERS;
  let series = power;
  for (let weight = 1; power > 0; weight *= 2) series += (power *= power) * weight;
  return (REGISTERS * REGISTERS) / (2 * Math.LN2 * (sum + REGISTERS * series));
}
