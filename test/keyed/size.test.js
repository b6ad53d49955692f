import { execFileSync } from 'node:child_process';
import { Subject } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it, vi } from 'vitest';
import { itself } from '../support.js';

/** Runs a program on the built package with a small heap, and gives what it prints. */
function underHeapOf(megabytes, program) {
  const code = `import * as w from 'rxjs-windowing'; import { Subject } from 'rxjs';
    function liveBytes() { gc(); gc(); const { heapUsed, arrayBuffers } = process.memoryUsage(); return heapUsed + arrayBuffers; }
    ${program}`;
  const flags = [`--max-old-space-size=${megabytes}`, '--expose-gc', '--input-type=module', '-e', code];
  return JSON.parse(execFileSync(process.execPath, flags, { encoding: 'utf8' }));
}

describe('dedupe', () => {
  it('takes under 100 bytes an id while ids come and go, and gives them back', () => {
    const program = `const source = new Subject(); let most = 0;
      source.pipe(w.dedupe((id) => id, 100_000)).subscribe();
      const before = liveBytes();
      for (let id = 0; id < 600_000; id++) {
        source.next(w.stamped(id, id));
        source.next(w.watermark(id));
        if (id > 200_000 && id % 25_000 === 0) most = Math.max(most, liveBytes() - before);
      }
      source.next(w.watermark(1e9));
      console.log(JSON.stringify({ perId: most / 200_000, left: liveBytes() - before }));`;
    const { perId, left } = underHeapOf(40, program);
    expect(perId).toBeLessThan(100);
    expect(left).toBeLessThan(1e6);
  });

  it('holds a million ids through a restart', () => {
    const program = `const store = w.memoryStore(); const passed = [0, 0];
      for (const run of [0, 1]) {
        const source = new Subject();
        const section = w.checkpointed(w.dedupe((id) => id, '1d'), { store });
        const subscription = source.pipe(section).subscribe(() => passed[run]++);
        for (let i = 0; i < 1_000_000 + run; i++) source.next(w.stamped('id-' + i, i));
        subscription.unsubscribe();
      }
      console.log(JSON.stringify(passed));`;
    expect(underHeapOf(150, program)).toEqual([1_000_000, 1]);
  });
}, 120_000);

describe('one key that comes and goes among many idle ones', () => {
  const comesAndGoes = `w.keyedProcess((key) => key, {
    onElement: (key, context) => (context.state = context.state ? undefined : 1) ? undefined : [key],
  })`;

  it('fits a small heap in keyedProcess', () => {
    const program = `const source = new Subject(); let gone = 0;
      source.pipe(${comesAndGoes}).subscribe(() => gone++);
      for (let key = 0; key < 140_000; key++) source.next(w.stamped('idle-' + key, 0));
      for (let i = 0; i < 1_000_000; i++) source.next(w.stamped('hot', 0));
      console.log(gone);`;
    expect(underHeapOf(60, program)).toBe(500_000);
  }, 120_000);

  const toggle = (_key, context) => void (context.state = context.state ? undefined : 1);

  // In V8, each deletion of the same key makes the next look-up of it longer, until the whole map is rebuilt.
  it.each([
    ['keyedProcess', w.keyedProcess(itself, { onElement: toggle })],
    ['funnel', w.funnel(itself, [() => true, () => true], { within: '1d' })],
  ])('is not deleted from the map of %s each time', (_, operator) => {
    const source = new Subject();
    const outputs = [];
    source.pipe(operator).subscribe((output) => outputs.push(output));
    for (let key = 1; key <= 2000; key++) source.next(w.stamped(key, 0));
    const deletion = vi.spyOn(Map.prototype, 'delete');
    for (let time = 1; time <= 1000; time++) {
      source.next(w.stamped('hot', time));
      source.next(w.watermark(time));
    }
    const deleted = deletion.mock.calls.map(([key]) => key);
    deletion.mockRestore();
    expect(outputs.at(-1)).toEqual(w.watermark(1000));
    expect(deleted).not.toContain('hot');
  });
});
