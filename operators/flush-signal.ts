import { checkOptions } from '../src/model/checks';
import { flushSignal, type Flush } from '../src/model/notifications';
import { enableRollUps } from '../src/roll-up/enable';

/** A flush: windows with unshown elements fire, and are emptied unless `keep` is set. */
export const flush: (options?: { keep?: boolean }) => Flush = /* @__PURE__ */ defineFlush();

/**
 * A checkpoint may hold results that a flush has shown, and is restored before the next flush is made. So roll-ups are
 * enabled as soon as `flush` is in the program. The call is marked as pure, so that a bundle without `flush` drops it.
 */
function defineFlush() {
  enableRollUps();
  return (options: { keep?: boolean } = {}) => {
    checkOptions(options, ['keep']);
    return flushSignal(options.keep ?? false);
  };
}
