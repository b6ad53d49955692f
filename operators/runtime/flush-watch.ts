import { Observable } from 'rxjs';
import { warnOnce } from '../../src/model/warn';
import { stageActivity } from '../../src/window/activity';
import { Port } from './port';
import { SURROUNDINGS, type Link } from './surroundings';

/** The inputs of those `flushOn`s that stand after a stage, and before none that can be seen. */
const suspects = new WeakSet<object>();

/** The input of a `flushOn`, which warns if that stands after the last stage. */
export function watchPlace<T>(source: Observable<T>): Observable<T> {
  return new Observable((port) => {
    const { starts } = stageActivity;
    source.subscribe(port);
    if (stageActivity.starts === starts || !(port instanceof Port)) return;
    const fate = fateOfFlushAfter(port);
    if (fate === 'dropped') warnOfPlace();
    if (fate === 'leaves') suspects.add(port.owner);
  });
}

/** A subscriber may hand a flush on to a stage, as a subject or a `share()` does. Only sending one can tell. */
export function watchFlush(context: object, send: () => void): void {
  const { flushes } = stageActivity;
  send();
  if (suspects.has(context) && stageActivity.flushes === flushes) warnOfPlace();
}

function fateOfFlushAfter(port: Link): 'mayBeUsed' | 'dropped' | 'leaves' {
  let hasPassedForeign = false;
  for (let link = port.destination; link; link = link.destination) {
    if (link instanceof Port) {
      const { operator } = link.owner;
      // A foreign operator, such as `tap`, may have handed it to a stage elsewhere.
      if (operator.dropsSignals) return hasPassedForeign ? 'leaves' : 'dropped';
      if (operator.flush) return 'mayBeUsed';
    } else if (link[SURROUNDINGS]) {
      // A section or a reader, which may pass it on later.
      return 'mayBeUsed';
    } else {
      hasPassedForeign = true;
    }
  }
  return 'leaves';
}

function warnOfPlace(): void {
  warnOnce(
    'flushOn stands after the last window stage, so it fires no window. Put it before keyedWindow or windowAll',
  );
}
