import { tryStorage } from './try-storage';

export type Unlock = () => void;

/** A hidden page's timers ring once a minute, so a mark outlasts a few of those. */
const RENEW_EVERY = 10_000;
const MARK_LASTS = 180_000;

/** Takes a lock that all tabs share, or gives `false` if one of them holds it. A page that crashes loses its locks. */
export function tryLock(name: string): Promise<Unlock | false> | Unlock | false {
  const locks = globalThis.navigator?.locks;
  if (!locks) return tryStorage('localStorage', (storage) => tryMark(storage, name)) ?? (() => {});
  return new Promise((resolve, reject) => {
    const hold = (lock: Lock | null) => (lock ? new Promise<void>(resolve) : resolve(false));
    locks.request(name, { ifAvailable: true }, hold).catch(reject);
  });
}

/** A page without HTTPS has no Web Locks. There the holder keeps renewing a mark, which expires after a crash. */
function tryMark(storage: Storage, name: string): Unlock | false {
  if (Date.now() - Number(storage.getItem(name)) < MARK_LASTS) return false;
  const renew = () => storage.setItem(name, `${Date.now()}`);
  renew();
  const renewing = setInterval(renew, RENEW_EVERY);
  return () => {
    clearInterval(renewing);
    storage.removeItem(name);
  };
}
