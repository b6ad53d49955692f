import { check } from '../model/checks';
import { keyId, type KeyId } from '../model/keys';
import { checkRoomForKey } from '../model/limits';
import type { WindowResult } from '../model/window';
import type { CreateExtension } from './extension';

/** What `processWindow` knows besides the result. Assign to the states to keep them. */
export interface WindowContext<WindowState = unknown, KeyState = unknown> {
  readonly watermark: number;
  now(): number;
  /** Lasts until the window is dropped. Merged sessions keep that of the earliest that has one. */
  windowState: WindowState | undefined;
  /** Shared by the key's windows, and lasts until it is set to `undefined`. */
  keyState: KeyState | undefined;
}

type KeyState = [key: unknown, state: unknown];

export function processExtension(
  process: (result: WindowResult<unknown, unknown>, context: WindowContext) => Iterable<unknown>,
): CreateExtension {
  return (engine) => {
    const keyStates = new Map<KeyId, KeyState>();
    const now = () => engine.host.now();
    return {
      name: 'processWindow',
      present(pane, result, timestamp) {
        const context: WindowContext = {
          watermark: engine.context.watermark,
          now,
          windowState: pane.extras?.windowState,
          keyState: keyStates.get(pane.id)?.[1],
        };
        const outputs = process(result, context);
        // A string is iterable too, but letter by letter is never what was meant.
        const iterable = typeof outputs === 'object' && outputs?.[Symbol.iterator];
        check(
          iterable,
          'What processWindow returns',
          'an array or another iterable, such as [output]',
          outputs,
        );
        for (const output of outputs) {
          engine.host.emitElement(output, timestamp);
          if (engine.host.closed) return;
        }
        if (context.windowState !== pane.extras?.windowState)
          (pane.extras ??= {}).windowState = context.windowState;
        if (context.keyState === undefined) return void keyStates.delete(pane.id);
        if (!keyStates.has(pane.id)) checkRoomForKey(keyStates.size);
        keyStates.set(pane.id, [pane.key, context.keyState]);
      },
      save(checkKey) {
        for (const [key] of keyStates.values()) checkKey(key);
        return [...keyStates.values()];
      },
      restore(saved: KeyState[]) {
        for (const entry of saved) keyStates.set(keyId(entry[0]), entry);
      },
    };
  };
}
