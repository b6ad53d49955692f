import { emitParts, isUnseenWithdrawal } from '../core/revisions';
import { check } from '../model/checks';
import { revisionIn } from '../model/lineage';
import type { WindowResult } from '../model/window';
import { KeyedState } from '../state/keyed-state';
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

export function processExtension(
  process: (result: WindowResult<unknown, unknown>, context: WindowContext) => Iterable<unknown>,
): CreateExtension {
  return ({ context, results, time }) => {
    const keyStates = new KeyedState(context.state, 'state of processWindow');
    const now = () => context.now() - context.clockError;
    // The windows' states are saved with the windows. This keeps a stage without processWindow from dropping them.
    let hasWindowState: true | undefined;
    context.state?.cell(
      'window state of processWindow',
      () => hasWindowState,
      (saved) => (hasWindowState = saved),
    );

    results.presenter = (of, result, timestamp, lineage) => {
      const { output } = context;
      const own: WindowContext = {
        watermark: time.shownWatermark,
        now,
        windowState: of.windowState,
        keyState: keyStates.get(of.id),
      };
      const hadState = keepsState(own);
      if (!hadState && isUnseenWithdrawal(output, lineage)) return output.revise(lineage);
      const outputs = process(result, own);
      // A string is iterable too, but letter by letter is never what was meant.
      const iterable = typeof outputs === 'object' && outputs?.[Symbol.iterator];
      check(
        iterable,
        'What processWindow returns',
        'an array or another iterable, such as [output]',
        outputs,
      );
      const revision = revisionIn(lineage);
      // A generator has only set its state once it has run.
      const parts = revision && [...outputs];
      // With state, the function works out changes of its own, and those add up.
      if (parts && !hadState && !keepsState(own)) {
        emitParts(output, parts, timestamp, revision!);
      } else {
        results.reviser?.onShown();
        const plain = lineage && { tile: lineage.tile };
        for (const value of parts ?? outputs) {
          output.element(value, timestamp, plain);
          if (context.closed) return;
        }
      }
      if (own.windowState !== of.windowState) {
        hasWindowState = true;
        of.windowState = own.windowState;
      }
      keyStates.set(of.id, of.key, own.keyState);
    };
    return {};
  };
}

function keepsState({ windowState, keyState }: WindowContext): boolean {
  return windowState !== undefined || keyState !== undefined;
}
